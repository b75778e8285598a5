// SPDX-License-Identifier: GPL-3.0-or-later
// Alphabets, channels and pilot layouts.
#include "frames.h"
#include "paths.h"
#include <gnuradio/ddwave/alphabet.h>
#include <gnuradio/ddwave/instruction_set.h>
#include <gnuradio/ddwave/pilot_layout.h>
#include <gnuradio/ddwave/tap_channel.h>

namespace gr::ddwave::bindings {
namespace {

using py::arg;

template <class T>
std::vector<T> to_vector(const array<T>& values)
{
    return { values.data(), values.data() + values.size() };
}

std::pair<complex_array, float_array> soft_symbols(const alphabet& points, const float_array& bits)
{
    const std::size_t count = view(bits).size() / points.bits_per_symbol();
    require(count * points.bits_per_symbol() == view(bits).size(), "a symbol has ",
            points.bits_per_symbol(), " soft bits, which does not divide ", bits.size());
    auto means = new_array<sample>(count);
    auto variances = new_array<float>(count);
    points.soft_map(view(bits), mutable_view(means), mutable_view(variances));
    return { means, variances };
}

void bind_alphabet(py::module_& m)
{
    py::class_<alphabet, alphabet::sptr>(m, "alphabet", "Constellation points at unit mean power.")
        .def(py::init([](const complex_array& points) {
                 return std::make_shared<alphabet>(to_vector(points));
             }),
             arg("points"))
        .def_static("qam", &alphabet::qam, arg("bits_per_symbol"), "Gray-coded BPSK or square QAM.")
        .def_property_readonly(
            "points", [](const alphabet& a) { return to_array(a.points()); },
            "A point's index is its bits, most significant first.")
        .def_property_readonly("bits_per_symbol", &alphabet::bits_per_symbol, "In one point.")
        .def(
            "map",
            [](const alphabet& a, const byte_array& bits) {
                auto symbols = new_array<sample>(view(bits).size() / a.bits_per_symbol());
                a.map(view(bits), mutable_view(symbols));
                return symbols;
            },
            arg("bits"), "Bits, one in each byte, to points.")
        .def(
            "soft_bits",
            [](const alphabet& a, const complex_array& values, const float_array& variance) {
                auto llrs = new_array<float>(view(values).size() * a.bits_per_symbol());
                a.soft_bits(view(values), view(variance), mutable_view(llrs));
                return llrs;
            },
            arg("values"), arg("variance"),
            "Log-likelihood ratios, positive for 1, of points in noise of one variance or one "
            "each.")
        .def("soft_symbols", &soft_symbols, arg("soft_bits"),
             "The mean and the variance of each symbol, given independent soft bits.")
        .def("__repr__", [](const alphabet& a) {
            return describe("alphabet of {} points", a.points().size());
        });
}

auto through(void (tap_channel::*method)(samples_in, samples_out) const)
{
    return for_each_frame<tap_channel>(method, &tap_channel::size, &tap_channel::size);
}

void bind_channels(py::module_& m)
{
    py::class_<tap_channel>(m, "tap_channel",
                            "One frame's channel, as a filter whose taps move with time.\n\nEach "
                            "path is (gain, delay in "
                            "samples, Doppler in cycles per frame). `prefix` is the time between "
                            "the waveform's blocks.")
        .def(py::init([](const waveform& wave, const py::object& paths, std::size_t prefix,
                         double rolloff, bool chirp_periodic) {
                 return tap_channel::from_paths(wave, to_paths(paths), prefix, rolloff,
                                                chirp_periodic);
             }),
             arg("waveform"), arg("paths"), arg("prefix") = 0, arg("rolloff") = 0.1,
             arg("chirp_periodic") = false)
        .def_static(
            "from_gains",
            [](const waveform& wave, std::vector<int> delays, const complex_array& gains) {
                require(gains.ndim() == 2 &&
                            static_cast<std::size_t>(gains.shape(1)) == delays.size(),
                        "the gains must be [sample, tap], with a tap for each delay");
                return tap_channel::from_gains(wave, std::move(delays), view(gains));
            },
            arg("waveform"), arg("delays"), arg("gains"),
            "From rising whole delays, and each tap's gain at each sample, as [sample, tap].")
        .def_readonly("delays", &tap_channel::delays, "Of the taps, in samples.")
        .def_readonly("blocks", &tap_channel::blocks, "Within each of which it is cyclic.")
        .def_property_readonly("size", &tap_channel::size, "Samples in a frame.")
        .def("power", &tap_channel::power, "The taps' powers, summed, and averaged over the frame.")
        .def("apply", through(&tap_channel::apply), arg("samples"),
             "One frame without its prefix, or a batch [..., size], through the channel.")
        .def("apply_adjoint", through(&tap_channel::apply_adjoint), arg("samples"),
             "The conjugate transpose of apply(): the matched filter.")
        .def(
            "gains",
            [](const tap_channel& channel) {
                const std::size_t taps = channel.delays.size();
                complex_array gains({ channel.size(), taps });
                for (std::size_t n = 0; n < channel.size(); ++n)
                    channel.gains_at(n, mutable_view(gains).subspan(n * taps, taps));
                return gains;
            },
            "Each tap's gain at each sample, as [sample, tap].")
        .def("__repr__", [](const tap_channel& channel) {
            return describe("tap_channel: {} taps over {} samples, power {:.3g}",
                            channel.delays.size(), channel.size(), channel.power());
        });
    py::class_<channel_state>(m, "channel_state",
                              "A channel for each receive antenna, and the noise level.")
        .def(py::init([](std::vector<tap_channel> antennas, float noise_variance) {
                 require(!antennas.empty(), "give a tap_channel for each receive antenna");
                 return channel_state{ std::move(antennas), noise_variance };
             }),
             arg("antennas"), arg("noise_variance"))
        .def_readonly("antennas", &channel_state::antennas, "A tap_channel for each.")
        .def_readonly("noise_variance", &channel_state::noise_variance, "In one sample.")
        .def_readonly("estimation_error", &channel_state::estimation_error,
                      "The expected power of what the taps miss.")
        .def_property_readonly(
            "noise_covariance",
            [](const channel_state& state) -> std::optional<array<std::complex<double>>> {
                if (state.noise_covariance.empty())
                    return std::nullopt;
                const std::size_t antennas = state.antennas.size();
                return array<std::complex<double>>({ antennas, antennas },
                                                   state.noise_covariance.data());
            },
            "Between the antennas; None if their noise is equal and independent.")
        .def("__repr__", [](const channel_state& state) {
            return describe("channel_state: {} antenna(s), power {:.3g}, noise variance {:.3g}",
                            state.antennas.size(), state.power(), state.noise_variance);
        });
}

void despread_copy(const pilot_layout& layout, samples_in samples, samples_out data)
{
    std::vector<sample> copy(samples.begin(), samples.end());
    layout.despread(copy, data);
}

void bind_layout(py::module_& m)
{
    using cells = array<std::uint32_t>;
    const auto from_data = [](auto method) {
        return for_each_frame<pilot_layout>(method, &pilot_layout::data_size, &pilot_layout::size);
    };
    py::class_<pilot_layout, pilot_layout::sptr>(m, "pilot_layout",
                                                 "Where a frame's data and pilots lie.")
        .def(py::init([](waveform::sptr wave, const complex_array& pilots, const cells& reserved,
                         waveform::sptr domain, float amplitude, std::array<std::size_t, 3> windows,
                         const cells& quiet, waveform::sptr inset) {
                 return std::make_shared<pilot_layout>(
                     pilot_layout::config{ std::move(wave),
                                           std::move(domain),
                                           to_vector(reserved),
                                           to_vector(pilots),
                                           amplitude,
                                           { windows[0], windows[1], windows[2] },
                                           to_vector(quiet),
                                           std::move(inset) });
             }),
             arg("waveform"), arg("pilots") = py::tuple(), arg("reserved") = py::tuple(),
             arg("pilot_domain") = nullptr, arg("data_amplitude") = 1,
             arg("windows") = py::make_tuple(1, 0, 0), arg("quiet") = py::tuple(),
             arg("inset") = nullptr)
        .def_property_readonly("waveform", &pilot_layout::wave, "The one that it was made for.")
        .def_property_readonly("size", &pilot_layout::size, "Symbols in a frame.")
        .def_property_readonly("data_size", &pilot_layout::data_size, "Data symbols in a frame.")
        .def_property_readonly(
            "data_cells", [](const pilot_layout& l) { return to_array(l.data_cells()); },
            "The symbols that carry data, in order.")
        .def_property_readonly("kept_share", &pilot_layout::kept_share,
                               "Of a data symbol's energy, where a guard erases part of it.")
        .def_property_readonly(
            "data_amplitude", [](const pilot_layout& l) { return l.settings().data_amplitude; },
            "The factor on each data symbol.")
        .def_property_readonly(
            "pilot_samples", [](const pilot_layout& l) { return to_array(l.pilot_samples()); },
            "A frame's samples, without data.")
        .def_property_readonly(
            "pilots", [](const pilot_layout& l) { return to_array(l.settings().pilots); },
            "A value for each cell; empty if there are none.")
        .def("insert", from_data(&pilot_layout::insert), arg("data"),
             "The symbols that the modulator takes.")
        .def("spread", from_data(&pilot_layout::spread), arg("data"),
             "The data's samples, without pilots.")
        .def("despread",
             for_each_frame<pilot_layout>(&despread_copy, &pilot_layout::size,
                                          &pilot_layout::data_size),
             arg("samples"), "Samples back to data: it undoes spread(), times kept_share.")
        .def("__repr__", [](const pilot_layout& l) {
            return describe("pilot_layout for {}: data in {} of {} symbols", l.wave()->shape().name,
                            l.data_size(), l.size());
        });
}

void bind_objects(py::module_& m)
{
    bind_alphabet(m);
    bind_channels(m);
    bind_layout(m);
    m.attr("max_frame_size") = max_frame_size;
    m.def("instruction_set", &instruction_set);
    m.def("instruction_sets", &instruction_sets);
    m.def("use_instruction_set", &use_instruction_set, arg("name"));
}

const registration objects_entry(stage::core, bind_objects);

} // namespace
} // namespace gr::ddwave::bindings

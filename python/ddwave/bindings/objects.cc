// SPDX-License-Identifier: GPL-3.0-or-later
// Waveforms, alphabets, channels and pilot layouts.
#include "paths.h"
#include <gnuradio/ddwave/alphabet.h>
#include <gnuradio/ddwave/instruction_set.h>
#include <gnuradio/ddwave/pilot_layout.h>
#include <gnuradio/ddwave/tap_channel.h>

namespace gr::ddwave::bindings {
namespace {

using py::arg;

//! Binds `method(in, out)` as a function that returns `out`, of the size that `size_of` gives.
template <class Object, class Size>
auto returning(void (Object::*method)(samples_in, samples_out) const, Size size_of)
{
    return [method, size_of](const Object& object, const complex_array& values) {
        auto result = new_array<sample>(std::invoke(size_of, object));
        const samples_in in = view(values);
        const samples_out out = mutable_view(result);
        {
            const py::gil_scoped_release unlocked;
            (object.*method)(in, out);
        }
        return result;
    };
}

template <class T>
std::vector<T> to_vector(const array<T>& values)
{
    return { values.data(), values.data() + values.size() };
}

void bind_waveforms(py::module_& m)
{
    py::class_<waveform, waveform::sptr>(
        m, "waveform", "A unitary transform between a frame's symbols and its samples.")
        .def_property_readonly("size", &waveform::size)
        .def_property_readonly("block_length", &waveform::block_length)
        .def_property_readonly("name", [](const waveform& w) { return w.shape().name; })
        .def_property_readonly("blocks", [](const waveform& w) { return w.shape().blocks; })
        .def_property_readonly("delay_bins", [](const waveform& w) { return w.shape().delay_bins; })
        .def_property_readonly("prefix_chirp",
                               [](const waveform& w) { return w.shape().prefix_chirp; })
        .def("modulate", returning(&waveform::modulate, &waveform::size), arg("symbols"))
        .def("demodulate", returning(&waveform::demodulate, &waveform::size), arg("samples"))
        .def("remove_prefix", returning(&waveform::remove_prefix, &waveform::size), arg("samples"))
        .def(
            "add_prefix",
            [](const waveform& w, const complex_array& samples, long prefix) {
                require(prefix >= 0 && prefix <= static_cast<long>(w.block_length()),
                        "a prefix is 0 to ", w.block_length(), " samples, not ", prefix);
                auto prefixed = new_array<sample>(w.size_with_prefix(prefix));
                w.add_prefix(view(samples), mutable_view(prefixed));
                return prefixed;
            },
            arg("samples"), arg("prefix"));
    m.def("waveform_otfs", &waveform_otfs, arg("delay_bins"), arg("doppler_bins"),
          arg("prefix_each_block") = false,
          "OTFS with rectangular pulses. The grid is flat, delay fastest.");
    m.def("waveform_oddm", &waveform_oddm, arg("delay_bins"), arg("doppler_bins"),
          "Sample-wise ODDM; the SRRC pulse shaper makes its pulse train.");
    m.def("waveform_afdm", &waveform_afdm, arg("size"), arg("c1"), arg("c2"),
          "AFDM, with a chirp-periodic prefix.");
    m.def("waveform_ocdm", &waveform_ocdm, arg("size"),
          "OCDM: the inverse discrete Fresnel transform.");
    m.def("waveform_precoded_ocdm", &waveform_precoded_ocdm, arg("size"),
          "OCDM after an inverse DFT.");
    m.def("waveform_cddm", &waveform_cddm, arg("delay_bins"), arg("doppler_bins"),
          arg("max_doppler") = py::none(),
          "CDDM with Fresnel chirps, or with DAFT chirps made for `max_doppler` bins.");
    m.def("waveform_ccdt", &waveform_ccdt, arg("size"), arg("chirp_rate"),
          "CCDT: cyclic convolution with a Zadoff-Chu sequence.");
    m.def("waveform_ofdm", &waveform_ofdm, arg("subcarriers"), arg("blocks"),
          "OFDM, with a prefix for each block.");
    m.def(
        "chirp_zak_transform", &chirp_zak_transform, arg("delay_bins"), arg("doppler_bins"),
        arg("max_doppler") = py::none(),
        "modulate() is the CZT, from symbols to the delay-Doppler grid; demodulate() is the ICZT.");
}

void bind_alphabet(py::module_& m)
{
    py::class_<alphabet, alphabet::sptr>(m, "alphabet", "Constellation points at unit mean power.")
        .def(py::init([](const complex_array& points) {
                 return std::make_shared<alphabet>(to_vector(points));
             }),
             arg("points"))
        .def_static("qam", &alphabet::qam, arg("bits_per_symbol"))
        .def_property_readonly("points", [](const alphabet& a) { return to_array(a.points()); })
        .def_property_readonly("bits_per_symbol", &alphabet::bits_per_symbol)
        .def(
            "map",
            [](const alphabet& a, const byte_array& bits) {
                auto symbols = new_array<sample>(view(bits).size() / a.bits_per_symbol());
                a.map(view(bits), mutable_view(symbols));
                return symbols;
            },
            arg("bits"))
        .def(
            "soft_bits",
            [](const alphabet& a, const complex_array& values, const float_array& variance) {
                auto llrs = new_array<float>(view(values).size() * a.bits_per_symbol());
                a.soft_bits(view(values), view(variance), mutable_view(llrs));
                return llrs;
            },
            arg("values"), arg("variance"));
}

void bind_channels(py::module_& m)
{
    py::class_<tap_channel>(m, "tap_channel",
                            "One frame's channel, as a filter whose taps move with time.")
        .def(py::init([](const waveform& wave, const py::object& paths, std::size_t prefix,
                         double rolloff, bool chirp_periodic) {
                 return tap_channel::from_paths(wave, to_paths(paths), prefix, rolloff,
                                                chirp_periodic);
             }),
             arg("waveform"), arg("paths"), arg("prefix") = 0, arg("rolloff") = 0.1,
             arg("chirp_periodic") = false)
        .def_readonly("delays", &tap_channel::delays)
        .def("power", &tap_channel::power)
        .def("apply", returning(&tap_channel::apply, &tap_channel::size), arg("samples"))
        .def(
            "gains",
            [](const tap_channel& channel) {
                const std::size_t taps = channel.delays.size();
                complex_array gains({ channel.size(), taps });
                for (std::size_t n = 0; n < channel.size(); ++n)
                    channel.gains_at(n, mutable_view(gains).subspan(n * taps, taps));
                return gains;
            },
            "Each tap's gain at each sample, as [sample, tap].");
    py::class_<channel_state>(m, "channel_state",
                              "A channel for each receive antenna, and the noise level.")
        .def(py::init([](std::vector<tap_channel> antennas, float noise_variance) {
                 require(!antennas.empty(), "give a tap_channel for each receive antenna");
                 return channel_state{ std::move(antennas), noise_variance };
             }),
             arg("antennas"), arg("noise_variance"))
        .def_readonly("antennas", &channel_state::antennas)
        .def_readonly("noise_variance", &channel_state::noise_variance)
        .def_readonly("estimation_error", &channel_state::estimation_error)
        .def_property_readonly(
            "noise_covariance",
            [](const channel_state& state) -> py::object {
                if (state.noise_covariance.empty())
                    return py::none();
                const std::size_t antennas = state.antennas.size();
                return array<std::complex<double>>({ antennas, antennas },
                                                   state.noise_covariance.data());
            },
            "Between the antennas; None if their noise is equal and independent.");
}

void bind_layout(py::module_& m)
{
    using cells = array<std::uint32_t>;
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
        .def_property_readonly("waveform", &pilot_layout::wave)
        .def_property_readonly("size", &pilot_layout::size)
        .def_property_readonly("data_size", &pilot_layout::data_size)
        .def_property_readonly("kept_share", &pilot_layout::kept_share)
        .def_property_readonly("data_amplitude",
                               [](const pilot_layout& l) { return l.settings().data_amplitude; })
        .def_property_readonly("pilot_samples",
                               [](const pilot_layout& l) { return to_array(l.pilot_samples()); })
        .def_property_readonly("pilots",
                               [](const pilot_layout& l) { return to_array(l.settings().pilots); })
        .def("insert", returning(&pilot_layout::insert, &pilot_layout::size), arg("data"),
             "The symbols that the modulator takes.")
        .def("spread", returning(&pilot_layout::spread, &pilot_layout::size), arg("data"),
             "The data's samples, without pilots.");
}

void bind_objects(py::module_& m)
{
    bind_waveforms(m);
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

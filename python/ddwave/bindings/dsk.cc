// SPDX-License-Identifier: GPL-3.0-or-later
// Doppler shift keying: the scheme, its detectors, the link's receiver and the blocks.
#include "paths.h"
#include "registry.h"
#include <gnuradio/ddwave/dsk_blocks.h>

#include <algorithm>

namespace gr::ddwave::bindings {
namespace {

using py::arg;

dsk::sptr make_scheme(long delay_bins, long doppler_bins, long max_delay, long users,
                      std::optional<std::vector<long>> roots,
                      const std::optional<std::vector<complex_array>>& sequences, long pilot_bins,
                      bool scramble, double amplitude)
{
    dsk::config settings{
        delay_bins, doppler_bins, max_delay, users,    roots.value_or(std::vector<long>{}),
        {},         pilot_bins,   scramble,  amplitude
    };
    if (sequences)
        for (const auto& sequence : *sequences)
            settings.sequences.emplace_back(view(sequence).begin(), view(sequence).end());
    return std::make_shared<dsk>(std::move(settings));
}

complex_array map(const dsk& scheme, const std::vector<int>& indices, long user)
{
    require(indices.size() == scheme.data_bins(), "a DSK frame takes ", scheme.data_bins(),
            " indices, not ", indices.size());
    auto grid = new_array<sample>(scheme.size());
    scheme.map(user, indices, mutable_view(grid));
    return grid;
}

complex_array modulate(const dsk& scheme, const std::vector<int>& indices, long user)
{
    auto samples = new_array<sample>(scheme.size());
    scheme.wave()->modulate(view(map(scheme, indices, user)), mutable_view(samples));
    return samples;
}

complex_array correlate(const dsk& scheme, const complex_array& grid, long user)
{
    auto correlation = new_array<sample>(scheme.size());
    scheme.correlate(user, view(grid), mutable_view(correlation));
    return correlation;
}

dsk_path_detector::sptr make_detector(const dsk::sptr& scheme, const py::iterable& of_each_user,
                                      const std::string& method, const std::string& schedule,
                                      long iterations, std::size_t antennas)
{
    std::vector<dsk_channel> channels;
    for (const py::handle one : of_each_user) {
        if (py::isinstance<channel_state>(one))
            channels.emplace_back(one.cast<channel_state>());
        else
            channels.emplace_back(one.is_none() ? std::vector<path>() : to_paths(one));
    }
    return std::make_shared<dsk_path_detector>(
        scheme, channels, dsk_options_named(method, schedule, iterations), antennas);
}

std::size_t antennas_in(const dsk& scheme, const complex_array& samples)
{
    return std::max<std::size_t>(view(samples).size() / scheme.size(), 1);
}

dsk_detection run(const dsk_path_detector& method, const complex_array& values)
{
    const samples_in samples = view(values);
    const py::gil_scoped_release release;
    require(
        std::ranges::all_of(samples, [](sample value) { return std::isfinite(std::norm(value)); }),
        "the samples must be finite");
    return method.detect(samples);
}

template <class T>
py::array by_user(const dsk& scheme, const std::vector<T>& values)
{
    return array<T>({ scheme.users(), values.size() / scheme.users() }, values.data());
}

void bind_scheme(py::module_& m)
{
    const dsk::config defaults;
    const long iterations = dsk_options{}.iterations;
    py::class_<dsk, dsk::sptr>(m, "dsk",
                               "Doppler shift keying: each delay bin carries a cyclic shift of the "
                               "user's sequence. See docs/papers/dsk.md.")
        .def(py::init(&make_scheme), arg("delay_bins") = defaults.delay_bins,
             arg("doppler_bins") = defaults.doppler_bins, arg("max_delay") = defaults.max_delay,
             arg("users") = 1, py::kw_only(), arg("roots") = py::none(),
             arg("sequences") = py::none(), arg("pilot_bins") = 0, arg("scramble") = false,
             arg("amplitude") = 1.0)
        .def_property_readonly("waveform", &dsk::wave, "The transform from its grid to samples.")
        .def_property_readonly("size", &dsk::size, "Samples in a frame.")
        .def_property_readonly("users", &dsk::users, "That share a frame.")
        .def_property_readonly("delay_bins", &dsk::delay_bins, "Of the grid.")
        .def_property_readonly("doppler_bins", &dsk::doppler_bins,
                               "Of the grid: the length of a sequence.")
        .def_property_readonly("pilot_bins", &dsk::pilot_bins, "Delay bins that carry pilots.")
        .def_property_readonly("data_bins", &dsk::data_bins, "Delay bins that carry data.")
        .def_property_readonly("bits_per_symbol", &dsk::bits_per_symbol, "In one data bin.")
        .def_property_readonly("frame_bits", &dsk::frame_bits, "Of one user.")
        .def_property_readonly(
            "max_delay", [](const dsk& s) { return s.settings().max_delay; },
            "Delay bins of zero padding.")
        .def_property_readonly(
            "roots", [](const dsk& s) { return s.settings().roots; },
            "Of each user's Zadoff-Chu sequence.")
        .def("__repr__",
             [](const dsk& s) {
                 return describe("dsk: {} x {}, {} user(s)", s.delay_bins(), s.doppler_bins(),
                                 s.users());
             })
        .def_property_readonly(
            "sequences",
            [](const dsk& s) { return complex_array(py::cast(s.settings().sequences)); },
            "A row for each user.")
        .def(
            "indices",
            [](const dsk& s, const byte_array& bits) { return to_array(s.shifts(view(bits))); },
            arg("bits"), "frame_bits bits, most significant first, to an index for each data bin.")
        .def("map", &map, arg("indices"), arg("user") = 0, "The user's delay-Doppler grid.")
        .def("modulate", &modulate, arg("indices"), arg("user") = 0,
             "The user's samples: no prefix, no pulse shaping.")
        .def("correlate", &correlate, arg("grid"), arg("user") = 0,
             "A grid's cyclic correlation with the user's sequence, along Doppler.")
        .def(
            "detect",
            [](const dsk::sptr& s, const complex_array& samples, const py::iterable& paths,
               const std::string& method, const std::string& schedule, long limit) {
                return by_user(*s, run(*make_detector(s, paths, method, schedule, limit,
                                                      antennas_in(*s, samples)),
                                       samples)
                                       .shifts);
            },
            arg("samples"), arg("paths_of_each_user"), arg("method") = "sic-mrc",
            arg("schedule") = "successive", arg("iterations") = iterations,
            "Indices [user, data bin], given each user's list of (gain, delay, doppler); -1 for a "
            "user with none. A user's channel_state serves too, and takes several "
            "antennas.\n\nmethod: sic-mrc, coherent, soft or matching-pursuit. schedule: "
            "successive or parallel.")
        .def(
            "soft_bits",
            [](const dsk::sptr& s, const complex_array& samples, const py::iterable& paths,
               const std::string& schedule, long limit) {
                return by_user(*s, run(*make_detector(s, paths, "soft", schedule, limit,
                                                      antennas_in(*s, samples)),
                                       samples)
                                       .soft_bits);
            },
            arg("samples"), arg("paths_of_each_user"), arg("schedule") = "successive",
            arg("iterations") = iterations,
            "Log-likelihood ratios [user, bit], positive for 1. The noise is measured in the "
            "frame.");
}

void bind_dsk(py::module_& m)
{
    bind_scheme(m);
    py::class_<dsk_path_detector, dsk_path_detector::sptr>(m, "dsk_path_detector")
        .def(py::init(&make_detector));
    py::class_<dsk_estimator, dsk_estimator::sptr>(
        m, "dsk_estimator", "Finds which users of a DSK frame are there, and their channels.")
        .def(py::init<dsk::sptr>(), arg("scheme"))
        .def("__repr__",
             [](const dsk_estimator& e) { return describe("dsk_estimator on {}", e.scheme()); })
        .def(
            "estimate",
            [](const dsk_estimator& e, const complex_array& samples) {
                return e.estimate(view(samples));
            },
            arg("samples"), py::call_guard<py::gil_scoped_release>(),
            "From a frame without its prefix, with a row for each antenna: a channel_state for "
            "each user, or None for one who is absent.");
    py::class_<dsk_frame_receiver, dsk_frame_receiver::sptr>(
        m, "dsk_frame_receiver", "Finds, estimates and decodes every user of a DSK frame.")
        .def(py::init<dsk::sptr, frame_code::sptr, long>(), arg("scheme"), arg("code"),
             arg("prefix") = 0)
        .def("__repr__",
             [](const dsk_frame_receiver& r) {
                 return describe("dsk_frame_receiver on {}", r.scheme());
             })
        .def(
            "receive",
            [](const dsk_frame_receiver& r, const complex_array& body, int max_passes,
               double doubt) {
                return r.receive(view(body), max_passes,
                                 doubt / static_cast<double>(r.scheme()->size()));
            },
            arg("body"), arg("max_passes") = 8, py::kw_only(), arg("carrier_doubt") = 0.0,
            py::call_guard<py::gil_scoped_release>(),
            "From a frame with its prefix: a reception for each user, or None for one who is "
            "absent.");

    // Argument names, defaults and help are in python/ddwave/blocks/dsk.py.
    m.def("dsk_mapper", &make_dsk_mapper);
    m.def("dsk_correlator", &make_dsk_correlator);
    m.def("dsk_detector", &make_dsk_detector);
    m.def("dsk_channel_estimator", &make_dsk_channel_estimator);
    m.def("following_dsk_detector",
          [](dsk::sptr scheme, const std::string& method, const std::string& schedule,
             long iterations, long antennas) {
              return make_following_dsk_detector(
                  std::move(scheme), dsk_options_named(method, schedule, iterations), antennas);
          });
    m.def("dsk_receiver", &make_dsk_receiver);
}

const registration dsk_entry(stage::blocks + 1, bind_dsk);

} // namespace
} // namespace gr::ddwave::bindings

// SPDX-License-Identifier: GPL-3.0-or-later
#include "registry.h"
#include <gnuradio/ddwave/alamouti_decoder.h>
#include <gnuradio/ddwave/antenna_precoder.h>

namespace gr::ddwave::bindings {
namespace {

using step_pairs = std::vector<std::pair<long, long>>;

std::vector<cdds_step> to_steps(const step_pairs& pairs)
{
    std::vector<cdds_step> steps;
    for (const auto& [doppler, delay] : pairs)
        steps.push_back({ doppler, delay });
    return steps;
}

complex_array apply_code(const antenna_code& code, const complex_array& frame)
{
    complex_array result(std::vector{ code.antennas(), code.size() });
    for (std::size_t antenna = 0; antenna < code.antennas(); ++antenna)
        code.apply(view(frame), antenna,
                   mutable_view(result).subspan(antenna * code.size(), code.size()));
    return result;
}

void bind_diversity(py::module_& module)
{
    py::class_<antenna_code, antenna_code::sptr>(
        module, "antenna_code", "What each antenna sends of a frame, at constant total power.")
        .def_property_readonly("antennas", &antenna_code::antennas, "That transmit.")
        .def_property_readonly("size", &antenna_code::size, "Values that it takes at once.")
        .def("__repr__",
             [](const antenna_code& c) {
                 return describe("antenna_code: {} values to {} antennas", c.size(), c.antennas());
             })
        .def("apply", &apply_code, py::arg("frame"), "A row for each antenna.");
    module.def(
        "cdds_time_domain",
        [](const waveform& wave, const step_pairs& steps, long prefix) {
            return cdds_time_domain(wave, to_steps(steps), prefix);
        },
        py::arg("waveform"), py::arg("steps"), py::arg("prefix") = 0,
        "Shifts samples, prefixes included, by each antenna's (Doppler, delay).");
    module.def(
        "cdds_modulation_domain",
        [](const waveform& wave, const step_pairs& steps, bool compensate) {
            return cdds_modulation_domain(wave, to_steps(steps), compensate);
        },
        py::arg("waveform"), py::arg("steps"), py::arg("compensate") = true,
        "Shifts OTFS or AFDM symbols by each antenna's (Doppler, delay).");
    module.def("alamouti_otfs", &alamouti_otfs, py::arg("waveform"), py::arg("frames") = 2,
               "Alamouti's code on OTFS symbols, over two frames or within one.");
    py::class_<alamouti_combiner, alamouti_combiner::sptr>(module, "alamouti_combiner")
        .def(py::init<antenna_code::sptr, std::vector<estimator::sptr>, alphabet::sptr>())
        .def(
            "detect",
            [](const alamouti_combiner& combiner, const complex_array& samples) {
                return combiner.detect(view(samples));
            },
            py::arg("samples"), py::call_guard<py::gil_scoped_release>());
    module.def("alamouti_decoder", &make_alamouti_decoder);
    module.def("antenna_precoder", py::overload_cast<antenna_code::sptr>(&make_antenna_precoder),
               py::arg("code"),
               "The block that applies an antenna code: one input, an output for each antenna.");
}

const registration diversity_entry(stage::blocks, bind_diversity);

} // namespace
} // namespace gr::ddwave::bindings

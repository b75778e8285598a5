// SPDX-License-Identifier: GPL-3.0-or-later
// Estimators, detectors, and the receiver that iterates between them.
#include "detect/equaliser.h"
#include "estimate/antenna_noise.h"
#include "registry.h"
#include <gnuradio/ddwave/detector.h>
#include <gnuradio/ddwave/frame_receiver.h>

namespace gr::ddwave::bindings {
namespace {

using py::arg;
using unlocked = py::call_guard<py::gil_scoped_release>;

void bind_receiver(py::module_& m)
{
    py::class_<estimator, estimator::sptr>(m, "estimator",
                                           "Finds the channel and the noise level in a frame.")
        .def_property_readonly("layout", &estimator::layout)
        .def(
            "estimate",
            [](const estimator& e, const complex_array& samples) {
                return e.estimate_jointly(view(samples));
            },
            arg("samples"), unlocked())
        .def(
            "refine",
            [](const estimator& e, const complex_array& samples, const complex_array& sent,
               float variance, channel_state channel) {
                if (channel.noise_covariance.empty()) {
                    e.refine(view(samples), { view(sent), variance }, channel);
                    return channel;
                }
                require_match(*e.layout(), view(samples), channel);
                const antenna_whitener whitener(channel);
                std::vector<sample> white(view(samples).size());
                whitener.whiten(view(samples), white);
                channel = whitener.whiten(channel);
                e.refine(white, { view(sent), variance }, channel);
                return whitener.restore(channel);
            },
            arg("samples"), arg("sent"), arg("variance"), arg("channel"), unlocked(),
            "A better estimate, given the samples sent to within `variance`.");
    m.def("estimator_wiener", &estimator_wiener, arg("layout"), arg("taps"), arg("prefix") = 0,
          "Fits each tap with the Doppler spectrum and tap powers that it learns from the frame.");

    py::class_<detection>(m, "detection")
        .def_property_readonly("indices", [](const detection& d) { return to_array(d.indices); })
        .def_property_readonly("soft_bits",
                               [](const detection& d) { return to_array(d.soft_bits); })
        .def_property_readonly("symbols", [](const detection& d) { return to_array(d.symbols); });
    py::class_<detector, detector::sptr>(m, "detector", "Finds a frame's data, given its channel.")
        .def_property_readonly("layout", &detector::layout)
        .def(
            "detect",
            [](const detector& d, const complex_array& samples, const channel_state& channel) {
                return d.detect(view(samples), channel);
            },
            arg("samples"), arg("channel"), unlocked());
    m.def("detector_zf", &detector_zf, arg("layout"), arg("constellation"));
    m.def("detector_lmmse", &detector_lmmse, arg("layout"), arg("constellation"));
    m.def("detector_iterative", &detector_iterative, arg("layout"), arg("constellation"),
          arg("iterations") = 8, arg("exact") = true);

    py::class_<channel_summary>(m, "channel_summary")
        .def_readonly("snr", &channel_summary::snr)
        .def_readonly("delay_spread", &channel_summary::delay_spread)
        .def_readonly("mean_doppler", &channel_summary::mean_doppler)
        .def_readonly("doppler_spread", &channel_summary::doppler_spread);
    m.def("summarise", &summarise, arg("channel"));
    py::class_<reception>(m, "reception")
        .def_readonly("frame", &reception::frame)
        .def_readonly("channel", &reception::channel)
        .def_readonly("passes", &reception::passes)
        .def_readonly("disturbed_share", &reception::disturbed_share)
        .def_property_readonly("symbols", [](const reception& r) { return to_array(r.symbols); })
        .def_property_readonly("soft_bits",
                               [](const reception& r) { return to_array(r.soft_bits); });
    py::class_<frame_receiver, frame_receiver::sptr>(
        m, "frame_receiver",
        "Iterates between estimator, detector and decoder while a frame fails.")
        .def(py::init<estimator::sptr, alphabet::sptr, frame_code::sptr>(), arg("estimator"),
             arg("constellation"), arg("code"))
        .def(
            "receive",
            [](const frame_receiver& r, const complex_array& samples, int max_passes,
               const channel_state* known) { return r.receive(view(samples), max_passes, known); },
            arg("samples"), arg("max_passes") = 8, arg("known") = nullptr, unlocked());
}

const registration receiver_entry(stage::objects - 1, bind_receiver);

} // namespace
} // namespace gr::ddwave::bindings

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
        .def_property_readonly("layout", &estimator::layout, "The pilots that it expects.")
        .def("__repr__", [](const estimator& e) { return describe("estimator on {}", e.layout()); })
        .def(
            "estimate",
            [](const estimator& e, const complex_array& samples) {
                return e.estimate_jointly(view(samples));
            },
            arg("samples"), unlocked(),
            "From a frame without its prefix, with a row for each antenna.")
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

    py::class_<detection>(m, "detection", "What a detector found of each data symbol.")
        .def_property_readonly(
            "indices", [](const detection& d) { return to_array(d.indices); },
            "Of the constellation's points.")
        .def_property_readonly(
            "soft_bits", [](const detection& d) { return to_array(d.soft_bits); },
            "Log-likelihood ratios, positive for 1.")
        .def_property_readonly(
            "symbols", [](const detection& d) { return to_array(d.symbols); },
            "Equalised values, or posterior means.")
        .def("__repr__", [](const detection& d) {
            return describe("detection of {} symbols", d.indices.size());
        });
    py::class_<detector, detector::sptr>(m, "detector", "Finds a frame's data, given its channel.")
        .def_property_readonly("layout", &detector::layout, "Where it expects the data.")
        .def_property_readonly("takes_priors", &detector::takes_priors,
                               "True if it can use a decoder's soft bits.")
        .def(
            "detect",
            [](const detector& d, const complex_array& samples, const channel_state& channel,
               const std::optional<float_array>& priors) {
                return d.detect(view(samples), channel,
                                priors ? view(*priors) : std::span<const float>());
            },
            arg("samples"), arg("channel"), arg("prior_bits") = py::none(), unlocked(),
            "From a frame without its prefix, with a row for each antenna.")
        .def("__repr__", [](const detector& d) {
            return describe("detector of {} points on {}", d.points()->points().size(), d.layout());
        });
    m.def("detector_one_tap", &detector_one_tap, arg("layout"), arg("constellation"));
    m.def("detector_mrc", &detector_mrc, arg("layout"), arg("constellation"), arg("iterations"),
          arg("decision_weight"), arg("start_from_zero"));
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
    py::class_<reception>(m, "reception", "What became of one frame.")
        .def_readonly("frame", &reception::frame, "Its header and payload, or None if it failed.")
        .def_readonly("channel", &reception::channel, "The last estimate.")
        .def_readonly("passes", &reception::passes, "0 if the frame was too weak to try.")
        .def_readonly("disturbed_share", &reception::disturbed_share,
                      "Of its time and band, where interference was weighted down.")
        .def_property_readonly(
            "carrier_offset",
            [](const reception& r) {
                return r.channel.antennas.empty()
                           ? 0
                           : r.carrier_offset * static_cast<double>(r.channel.antennas[0].size());
            },
            "In cycles per frame: the offset that a retry removed, or 0.")
        .def_property_readonly(
            "symbols", [](const reception& r) { return to_array(r.symbols); },
            "Equalised, from the last pass.")
        .def_property_readonly(
            "soft_bits", [](const reception& r) { return to_array(r.soft_bits); },
            "The decoder's last, if the frame failed.")
        .def("__repr__", [](const reception& r) {
            return describe("reception: {} after {} pass(es)", r.frame ? "decoded" : "failed",
                            r.passes);
        });
    py::class_<frame_receiver, frame_receiver::sptr>(
        m, "frame_receiver",
        "Iterates between estimator, detector and decoder while a frame fails.")
        .def(py::init<estimator::sptr, alphabet::sptr, frame_code::sptr, detector::sptr>(),
             arg("estimator"), arg("constellation"), arg("code"), arg("detector") = nullptr)
        .def_property_readonly("layout", &frame_receiver::layout, "The pilots that it expects.")
        .def(
            "receive",
            [](const frame_receiver& r, const complex_array& samples, int max_passes,
               const channel_state* known, std::size_t prefix, double doubt, bool skip_hopeless) {
                const auto size = static_cast<double>(r.layout()->size());
                return r.receive(view(samples),
                                 { max_passes, known, prefix, doubt / size, skip_hopeless });
            },
            arg("samples"), arg("max_passes") = 8, arg("known") = nullptr, py::kw_only(),
            arg("prefix") = 0, arg("carrier_doubt") = 0.0, arg("skip_hopeless") = true, unlocked(),
            "One frame, with a row for each antenna, and `prefix` samples before each "
            "block.\n\n`known` is perfect channel knowledge. A frame that fails is tried again at "
            "one and two times `carrier_doubt`, in cycles per frame, to either side. With "
            "`skip_hopeless`, one far below capacity is not tried at all.")
        .def("__repr__", [](const frame_receiver& r) {
            return describe("frame_receiver of {} on {}", r.code(), r.layout());
        });
}

const registration receiver_entry(stage::objects - 1, bind_receiver);

} // namespace
} // namespace gr::ddwave::bindings

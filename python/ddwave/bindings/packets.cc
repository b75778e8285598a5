// SPDX-License-Identifier: GPL-3.0-or-later
// The frames of format 2, and the two ends of a station.
#include "registry.h"
#include "station/frame_modulator.h"
#include "station/station_receiver.h"
#include "support/require.h"
#include <gnuradio/ddwave/antenna_precoder.h>
#include <gnuradio/ddwave/window_block.h>

namespace gr::ddwave::bindings {
namespace {

using py::arg;

int known_mode(const std::string& name)
{
    const std::optional<int> mode = mode_number(name);
    require(mode.has_value(), "there is no mode ", name, ": choose one of `modes`");
    return *mode;
}

std::vector<std::string> offered_modes(const frame_set& frames)
{
    std::vector<std::string> names;
    for (int mode = 0; mode < std::ssize(frame_modes()); ++mode)
        if (frames.capacity(mode, frames.longest()) > 0)
            names.push_back(frame_modes()[mode].name);
    return names;
}

void bind_frame_set(py::module_& m)
{
    m.def("frame_modes", [] {
        py::dict modes;
        for (const frame_mode& mode : frame_modes())
            modes[mode.name.c_str()] = py::make_tuple(mode.bits_per_symbol, mode.code_rate);
        return modes;
    });
    m.def("short_lengths", [] {
        return std::vector(frame_set::short_lengths().begin(), frame_set::short_lengths().end());
    });
    py::class_<frame_design>(m, "frame_design")
        .def(py::init([](long periods, std::size_t prefix, alphabet::sptr points,
                         const estimator::sptr& method, detector::sptr symbol_detector, bool turbo,
                         std::optional<antenna_code::sptr> precoder,
                         std::optional<receive_window::sptr> window) {
            return frame_design{ periods,
                                 prefix,
                                 std::move(points),
                                 method->layout()->wave(),
                                 method->layout(),
                                 method,
                                 std::move(symbol_detector),
                                 turbo,
                                 precoder.value_or(nullptr),
                                 window.value_or(nullptr) };
        }));
    py::class_<frame_set, frame_set::sptr>(
        m, "frame_set", "Every frame that a signalled profile can send. The blocks take it.")
        .def(py::init<std::vector<frame_design>, std::string>())
        .def_property_readonly("modes", &offered_modes, "Their names, such as qpsk-1/2.")
        .def_property_readonly("lengths", &frame_set::lengths, "In pilot periods, rising.")
        .def(
            "capacity",
            [](const frame_set& frames, const std::string& mode, std::optional<long> periods) {
                return frames.capacity(known_mode(mode), periods.value_or(frames.longest()));
            },
            arg("mode"), arg("periods") = py::none(),
            "The bytes in such a frame, by default the longest; 0 if there is none.")
        .def(
            "code",
            [](const frame_set& frames, const std::string& mode, std::optional<long> periods) {
                return frames.parts(known_mode(mode), periods.value_or(frames.longest()))->code;
            },
            arg("mode"), arg("periods") = py::none(), "The frame code of such a frame.")
        .def("__repr__", [](const frame_set& frames) {
            return describe("frame_set: {} modes, {} to {} periods", offered_modes(frames).size(),
                            frames.lengths().front(), frames.longest());
        });
}

void bind_signalled_blocks(py::module_& m)
{
    m.def("windower", py::overload_cast<frame_set::sptr, long>(&make_windower), arg("frames"),
          arg("antennas") = 1, "The same for a signalled profile's frames.");
    m.def("antenna_precoder", py::overload_cast<frame_set::sptr>(&make_antenna_precoder),
          arg("frames"), "The same for a signalled profile's frames.");
}

complex_array frame_samples(frame_modulator& modulator, const py::bytes& contents,
                            const std::string& mode, long periods, int redundancy,
                            std::uint16_t station, std::uint16_t sequence)
{
    const frame_signal signal{ known_mode(mode), periods, redundancy, station, sequence };
    const std::string payload = contents;
    std::vector<sample> samples;
    {
        const py::gil_scoped_release unlocked;
        samples = modulator.modulate(
            signal, { reinterpret_cast<const std::uint8_t*>(payload.data()), payload.size() });
    }
    return to_array(samples);
}

//! Each frame as its payload or None, mode, periods, redundancy, sequence, SNR, SINR, combined.
py::list push(station_receiver& receiver, const complex_array& samples)
{
    const samples_in input = view(samples);
    std::vector<heard_frame> frames;
    {
        const py::gil_scoped_release unlocked;
        frames = receiver.push(input);
    }
    py::list heard;
    for (const auto& [signal, payload, combined, snr, sinr] : frames)
        heard.append(py::make_tuple(
            payload ? py::object(py::bytes(reinterpret_cast<const char*>(payload->data()),
                                           payload->size()))
                    : py::none(),
            frame_modes()[signal.mode].name, signal.periods, signal.redundancy, signal.sequence,
            snr, sinr, combined));
    return heard;
}

//! Its workers may be waiting for Python's lock, in a plug-in.
struct unlocked_delete {
    void operator()(station_receiver* receiver) const
    {
        const py::gil_scoped_release unlocked;
        delete receiver;
    }
};

void bind_station(py::module_& m)
{
    py::class_<frame_modulator>(m, "frame_modulator")
        .def(py::init<air_format::sptr>())
        .def("modulate", &frame_samples);
    using receiver_holder = std::unique_ptr<station_receiver, unlocked_delete>;
    py::class_<station_receiver, receiver_holder>(m, "station_receiver")
        .def(py::init([](const air_format::sptr& format, std::uint16_t station,
                         std::size_t antennas, int max_passes, std::size_t workers) {
            return receiver_holder(
                new station_receiver(format, { station, antennas, max_passes, workers }));
        }))
        .def("push", &push)
        .def("dropped", &station_receiver::dropped);
}

const registration station_entry(stage::blocks, bind_station);
const registration frame_set_entry(stage::blocks - 2, bind_frame_set);
const registration signalled_blocks_entry(stage::blocks + 5, bind_signalled_blocks);

} // namespace
} // namespace gr::ddwave::bindings

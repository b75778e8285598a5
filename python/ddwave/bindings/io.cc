// SPDX-License-Identifier: GPL-3.0-or-later
// The ends of a flowgraph: files, pipes and radios.
#include "block_class.h"
#include "io/guarded_start.h"
#include "io/idle_filler.h"
#include "io/radio_feeder.h"
#include "io/sample_sink.h"
#include "io/sample_source.h"
#include "support/require.h"

namespace gr::ddwave::bindings {
namespace {

using seconds = std::optional<double>;

complex_array to_samples(const sample_format& format, const byte_array& stored)
{
    auto samples = new_array<sample>(view(stored).size() / format.size());
    format.decode(std::as_bytes(view(stored)).data(), mutable_view(samples));
    return samples;
}

void bind_io(py::module_& module)
{
    module.def("idle_filler", &make_idle_filler);
    py::class_<sample_format>(module, "sample_format")
        .def(py::init([](std::size_t bytes, bool floating, bool big_endian, double full_scale,
                         double zero, bool real) {
            require(bytes >= 1 && bytes <= 8, "a value has 1 to 8 bytes, not ", bytes);
            return sample_format{ bytes, floating, big_endian, full_scale, zero, real };
        }))
        .def("decode", &to_samples);
    block_class<sample_sink>(module, "sample_sink")
        .def(py::init(&gnuradio::make_block_sptr<sample_sink, long>))
        .def("write_to", &sample_sink::write_to)
        .def_property_readonly("samples", &sample_sink::samples)
        .def_property_readonly("peak", &sample_sink::peak)
        .def_property_readonly("error", &sample_sink::error);
    block_class<sample_source>(module, "sample_source")
        .def(py::init([](int descriptor, const sample_format& format, long channels,
                         std::optional<std::vector<sample_source::byte_span>> spans,
                         const py::bytes& first_bytes) {
            return gnuradio::make_block_sptr<sample_source>(
                descriptor, format, channels, std::move(spans), std::string(first_bytes));
        }))
        .def_property_readonly("error", &sample_source::error);
    block_class<radio_feeder>(module, "radio_feeder")
        .def(py::init([](double sample_rate, long antennas, seconds device_time, seconds start_time,
                         seconds burst_period, double frame_samples) {
            return gnuradio::make_block_sptr<radio_feeder>(radio_feeder::config{
                sample_rate, antennas, device_time, start_time, burst_period, frame_samples });
        }))
        .def_property_readonly("samples", &radio_feeder::samples)
        .def_property_readonly("peak", &radio_feeder::peak)
        .def_property_readonly("gap_seconds", &radio_feeder::gap_seconds);
    module.def("guarded_start", &guarded_start, py::call_guard<py::gil_scoped_release>());
}

const registration io_entry(stage::blocks, bind_io);

} // namespace
} // namespace gr::ddwave::bindings

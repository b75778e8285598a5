// SPDX-License-Identifier: GPL-3.0-or-later
#include "block_class.h"
#include "blocks/pooled_receiver.h"

#include <gnuradio/ddwave/pdu_queue.h>
#include <gnuradio/ddwave/receive_blocks.h>
#include <gnuradio/ddwave/transmit_blocks.h>

// Argument names, defaults and help are in the wrappers, python/ddwave/blocks.
namespace gr::ddwave::bindings {
namespace {

//! Many times faster than pmt.to_python() for the scalars that describe a frame.
py::object to_python(const pmt::pmt_t& value)
{
    if (pmt::is_bool(value))
        return py::bool_(pmt::to_bool(value));
    if (pmt::is_integer(value))
        return py::int_(pmt::to_long(value));
    if (pmt::is_uint64(value))
        return py::int_(pmt::to_uint64(value));
    if (pmt::is_symbol(value))
        return py::str(pmt::symbol_to_string(value));
    if (pmt::is_real(value))
        return py::float_(pmt::to_double(value));
    return py::module_::import("pmt").attr("to_python")(value);
}

//! A symbol lives for ever, so its address can stand for its text. The GIL guards the table.
py::object key_to_python(const pmt::pmt_t& key)
{
    static auto& known = *new std::unordered_map<const void*, py::object>;
    if (const auto found = known.find(key.get()); found != known.end())
        return found->second;
    if (!pmt::is_symbol(key))
        return py::str(pmt::write_string(key));
    return known[key.get()] = py::str(pmt::symbol_to_string(key));
}

py::tuple pdu_to_python(const pmt::pmt_t& message)
{
    if (!pmt::is_pair(message) || !pmt::is_dict(pmt::car(message)) ||
        !pmt::is_uniform_vector(pmt::cdr(message)))
        throw py::value_error("the PDU queue was sent a message that is not a PDU");
    py::dict metadata;
    for (auto items = pmt::car(message); items->is_pair(); items = pmt::cdr(items)) {
        const pmt::pmt_t item = pmt::car(items);
        metadata[key_to_python(pmt::car(item))] = to_python(pmt::cdr(item));
    }
    std::size_t size = 0;
    const void* data = pmt::uniform_vector_elements(pmt::cdr(message), size);
    return py::make_tuple(metadata, py::bytes(static_cast<const char*>(data), size));
}

py::list pop(pdu_queue& queue, double timeout)
{
    std::vector<pmt::pmt_t> messages;
    {
        const py::gil_scoped_release release;
        messages = queue.pop(timeout);
    }
    py::list pdus;
    for (const auto& message : messages)
        pdus.append(pdu_to_python(message));
    return pdus;
}

template <class Receiver>
frame_decoder::sptr iterative_receiver(std::shared_ptr<Receiver> receiver, long prefix,
                                       long antennas, long max_passes, long workers, bool realtime)
{
    return make_iterative_receiver(std::move(receiver),
                                   { prefix, antennas, max_passes, workers, realtime });
}

void bind_blocks(py::module_& module)
{
    block_class<frame_encoder>(module, "frame_encoder")
        .def(py::init([](frame_code::sptr code, bool pdus, std::optional<std::uint64_t> total_size,
                         std::uint32_t transfer_id, std::optional<double> start_time,
                         long queue_size, bool burst_tags) {
            return frame_encoder::make(std::move(code), { pdus, total_size, transfer_id, start_time,
                                                          queue_size, burst_tags });
        }))
        .def(py::init([](frame_set::sptr frames, bool pdus, std::optional<std::uint64_t> total_size,
                         std::uint32_t transfer_id, std::optional<double> start_time,
                         long queue_size, bool burst_tags, double repair, std::size_t window_frames,
                         double window_seconds) {
            return frame_encoder::make(std::move(frames),
                                       { pdus, total_size, transfer_id, start_time, queue_size,
                                         burst_tags, repair, window_frames, window_seconds });
        }))
        .def("send",
             [](frame_encoder& encoder, const pmt::pmt_t& metadata, const std::string& bytes) {
                 const auto* data = reinterpret_cast<const std::uint8_t*>(bytes.data());
                 encoder.post(pmt::intern("pdus"),
                              pmt::cons(metadata, pmt::init_u8vector(bytes.size(), data)));
             })
        .def("post_now",
             [](frame_encoder& encoder, const std::string& port, const pmt::pmt_t& message) {
                 encoder.post(pmt::intern(port), message);
             })
        .def("choose", &frame_encoder::choose)
        .def("frames_sent", &frame_encoder::frames_sent)
        .def("bytes_sent", &frame_encoder::bytes_sent)
        .def("pdus_dropped", &frame_encoder::pdus_dropped);
    module.def("mapper", py::overload_cast<alphabet::sptr, long>(&make_mapper));
    module.def("mapper", py::overload_cast<frame_set::sptr>(&make_mapper));
    module.def("pilot_inserter", py::overload_cast<pilot_layout::sptr>(&make_pilot_inserter));
    module.def("pilot_inserter", py::overload_cast<frame_set::sptr>(&make_pilot_inserter));
    module.def("modulator", py::overload_cast<waveform::sptr, long>(&make_modulator));
    module.def("modulator", py::overload_cast<frame_set::sptr>(&make_modulator));
    module.def("body_builder",
               py::overload_cast<alphabet::sptr, pilot_layout::sptr, long>(&make_body_builder));
    module.def("body_builder", py::overload_cast<frame_set::sptr>(&make_body_builder));
    module.def("preamble_inserter", &make_preamble_inserter);
    module.def("pulse_shaper", &make_pulse_shaper);

    module.def("stop_reason", [](const gr::basic_block_sptr& block) {
        const auto* ours = dynamic_cast<const buffered_block*>(block.get());
        return ours != nullptr ? ours->stop_reason() : std::string();
    });
    module.def("matched_filter", &make_matched_filter);
    module.def("frame_synchroniser", &make_frame_synchroniser);
    module.def("demodulator", py::overload_cast<waveform::sptr, long, long>(&make_demodulator));
    module.def("demodulator", py::overload_cast<frame_set::sptr, long>(&make_demodulator));
    module.def("channel_estimator",
               py::overload_cast<estimator::sptr, long>(&make_channel_estimator));
    module.def("channel_estimator",
               py::overload_cast<frame_set::sptr, long>(&make_channel_estimator));
    module.def("detector_block", py::overload_cast<detector::sptr, long>(&make_detector));
    module.def("detector_block", py::overload_cast<frame_set::sptr, long>(&make_detector));
    py::class_<frame_counts>(module, "frame_counts", "A receiver's frames so far.")
        .def("__repr__",
             [](const frame_counts& c) {
                 return describe("frame_counts: {} ok, {} failed, {} dropped, {} hurried", c.ok,
                                 c.failed, c.dropped, c.hurried);
             })
        .def_readonly("ok", &frame_counts::ok)
        .def_readonly("failed", &frame_counts::failed)
        .def_readonly("dropped", &frame_counts::dropped)
        .def_readonly("hurried", &frame_counts::hurried)
        .def_readonly("foreign", &frame_counts::foreign)
        .def_readonly("foreign_version", &frame_counts::foreign_version)
        .def_readonly("payload_bytes", &frame_counts::payload_bytes)
        .def_readonly("other_format", &frame_counts::other_format)
        .def_readonly("packets", &frame_counts::packets)
        .def_readonly("packets_broken", &frame_counts::packets_broken)
        .def_readonly("rebuilt", &frame_counts::rebuilt)
        .def_readonly("missed", &frame_counts::missed);
    block_class<frame_decoder>(module, "frame_decoder")
        .def(py::init(py::overload_cast<frame_code::sptr, long>(&frame_decoder::make)))
        .def(py::init(py::overload_cast<frame_set::sptr, long>(&frame_decoder::make)))
        .def("counts", &frame_decoder::counts)
        .def("error", &frame_decoder::error);
    module.def("iterative_receiver", &iterative_receiver<frame_receiver>);
    module.def("iterative_receiver", &iterative_receiver<frame_set>);
    module.def("join_synchroniser", &join_synchroniser);
    module.def("interference_of", &interference_of);

    block_class<pdu_queue>(module, "pdu_queue", "A block that hands PDUs to Python.")
        .def(py::init(&pdu_queue::make), py::arg("capacity") = 256,
             "Hands the PDUs of one sender, on port 'pdus', to Python. A full queue makes it wait.")
        .def("pop", &pop, py::arg("timeout") = 0.1,
             "All waiting PDUs as (metadata, bytes), after at most `timeout` seconds.")
        .def("finished", &pdu_queue::finished,
             "True once the flowgraph has ended and all is popped.");
}

const registration blocks_entry(stage::blocks, bind_blocks);

} // namespace
} // namespace gr::ddwave::bindings

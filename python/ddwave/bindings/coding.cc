// SPDX-License-Identifier: GPL-3.0-or-later
#include "registry.h"
#include <gnuradio/ddwave/frame_code.h>

namespace gr::ddwave::bindings {
namespace {

byte_array encode(const frame_code& code, const frame_header& header, const py::buffer& payload,
                  int redundancy)
{
    if (payload.request().itemsize != 1)
        throw py::value_error("the payload must be bytes or an array of uint8");
    const auto bytes = py::bytes(py::memoryview(payload).attr("tobytes")()).cast<std::string>();
    auto bits = new_array<std::uint8_t>(code.coded_bits());
    const auto out = mutable_view(bits);
    {
        const py::gil_scoped_release unlocked;
        code.encode(header, { reinterpret_cast<const std::uint8_t*>(bytes.data()), bytes.size() },
                    out, redundancy);
    }
    return bits;
}

using posterior_array = py::array_t<float, py::array::c_style>;

std::optional<decoded_frame> decode(const frame_code& code, const float_array& soft_bits,
                                    int max_iterations, frame_code::progress* state,
                                    std::optional<posterior_array> posterior)
{
    frame_code::progress fresh;
    const auto in = view(soft_bits);
    std::span<float> out;
    if (posterior)
        out = { posterior->mutable_data(), static_cast<std::size_t>(posterior->size()) };
    const py::gil_scoped_release unlocked;
    return code.decode(in, max_iterations, state != nullptr ? *state : fresh, out);
}

void bind_coding(py::module_& module)
{
    py::class_<frame_header>(module, "frame_header", "Where a frame's bytes belong.")
        .def(py::init<std::uint64_t, std::optional<std::uint64_t>, std::uint32_t, bool>(),
             py::arg("offset") = 0, py::arg("total_size") = py::none(), py::arg("transfer_id") = 0,
             py::arg("end_of_file") = false)
        .def_readwrite("offset", &frame_header::offset, "Of this frame's bytes in the file.")
        .def_readwrite("total_size", &frame_header::total_size,
                       "Of the file, or None if the sender did not know it.")
        .def_readwrite("transfer_id", &frame_header::transfer_id, "Tells one file from another.")
        .def_readwrite("end_of_file", &frame_header::end_of_file, "True in the file's last frame.")
        .def("__repr__", [](const frame_header& h) {
            return describe("frame_header: offset {} of {}, transfer {}", h.offset, h.total_size,
                            h.transfer_id);
        });

    py::class_<decoded_frame>(module, "decoded_frame", "A frame whose CRC held.")
        .def_readonly("header", &decoded_frame::header, "Where its bytes belong.")
        .def("__repr__",
             [](const decoded_frame& f) {
                 return describe("decoded_frame: {} bytes at offset {}", f.payload.size(),
                                 f.header.offset);
             })
        .def_property_readonly(
            "payload",
            [](const decoded_frame& frame) {
                return py::bytes(reinterpret_cast<const char*>(frame.payload.data()),
                                 frame.payload.size());
            },
            "Its bytes.");

    py::class_<frame_code, frame_code::sptr> code(
        module, "frame_code", "Header, CRC-32, 5G NR LDPC code, interleaver and scrambler.");
    py::class_<frame_code::progress>(code, "progress",
                                     "What the attempts on one frame have reached.")
        .def(py::init())
        .def_readwrite("redundancy", &frame_code::progress::redundancy)
        .def_readwrite("_patient", &frame_code::progress::patient)
        .def_readonly("iterations", &frame_code::progress::iterations)
        .def_readonly("unsatisfied_share", &frame_code::progress::unsatisfied_share)
        .def_readonly("foreign_version", &frame_code::progress::foreign_version);
    code.def(py::init<long, double, long>(), py::arg("coded_bits"), py::arg("code_rate"),
             py::arg("bits_per_symbol"))
        .def_property_readonly("coded_bits", &frame_code::coded_bits, "In one frame.")
        .def_property_readonly("payload_size", &frame_code::payload_size,
                               "The most bytes in one frame.")
        .def("__repr__",
             [](const frame_code& c) {
                 return describe("frame_code: {} bytes in {} bits", c.payload_size(),
                                 c.coded_bits());
             })
        .def("encode", &encode, py::arg("header"), py::arg("payload"), py::arg("redundancy") = 0,
             "One bit per byte. `redundancy` is the 5G code's version, 0 to 3.")
        .def("decode", &decode, py::arg("soft_bits"), py::arg("max_iterations") = 30,
             py::arg("progress") = nullptr, py::arg("posterior").noconvert() = py::none(),
             "The frame, or None; then `posterior` (float32) receives the decoder's soft bits.");
}

const registration coding_entry(stage::core, bind_coding);

} // namespace
} // namespace gr::ddwave::bindings

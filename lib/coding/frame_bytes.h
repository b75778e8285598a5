// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "support/byte_fields.h"
#include <gnuradio/ddwave/frame_code.h>

namespace gr::ddwave {

//! The bytes of a frame that are not payload.
std::size_t frame_overhead(frame_format format);

//! True if a payload of this length can lie where the header says.
bool fits_its_file(const frame_header& header, std::uint64_t length);

//! Fills `frame` with header, payload, zero padding and CRC-32.
void pack_frame(frame_format format, const frame_header& header, bytes_in payload, bytes_out frame);

//! Gives nothing unless the CRC holds, the version is the format's and the header's fields agree.
std::optional<decoded_frame> unpack_frame(frame_format format, bytes_in frame,
                                          int& foreign_version);

//! Where a file's bytes belong, as format 1 has it in each frame and format 2 in each piece.
inline constexpr std::size_t file_place_bytes = 16;
std::uint8_t file_flags(const frame_header& header);
void write_file_place(const frame_header& header, bytes_out place);
//! Nothing if the fields contradict each other, or the payload's length.
std::optional<frame_header> read_file_place(std::uint8_t flags, bytes_in place, std::size_t length);

} // namespace gr::ddwave

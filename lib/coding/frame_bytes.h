// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ddwave/frame_code.h>

namespace gr::ddwave {

inline constexpr std::size_t header_bytes = 21;
inline constexpr std::size_t crc_bytes = 4;

//! Fills `frame` with header, payload, zero padding and CRC-32.
void pack_frame(const frame_header& header, std::span<const std::uint8_t> payload,
                std::span<std::uint8_t> frame);

//! Gives nothing unless the CRC holds, the version is ours and the header's fields agree.
std::optional<decoded_frame> unpack_frame(std::span<const std::uint8_t> frame,
                                          int& foreign_version);

} // namespace gr::ddwave

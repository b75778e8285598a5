// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// The header of format 2: 24 bits and a CRC-12, in LTE's tail-biting convolutional code.
#include <gnuradio/ddwave/frame_set.h>

#include <array>

namespace gr::ddwave {

inline constexpr std::size_t header_coded_bits = 108;
//! Positive for 1, at any scale.
using header_soft_bits = std::array<float, header_coded_bits>;

//! As -1 and 1.
header_soft_bits encode_header(const frame_signal& signal, long longest);
//! Nothing unless the CRC holds. `longest` is the length that the field's 0 stands for.
std::optional<frame_signal> decode_header(const header_soft_bits& soft_bits, long longest);
//! How well the soft bits fit this header, in standard deviations of noise. At most 10.4.
float header_fit(const header_soft_bits& soft_bits, const header_soft_bits& coded);

//! For n = 0 to length - 1: the sequence that turns the header's symbols.
std::vector<sample> header_scrambler(std::size_t length);
//! A quarter of a header's power is its own pilot, on the real axis. The bits take the other axis.
inline constexpr float header_pilot_amplitude = 0.5F;

} // namespace gr::ddwave

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ddwave/types.h>

#include <array>

namespace gr::ddwave {

//! Samples that interpolate() reads to either side of a position.
inline constexpr long interpolation_reach = 8;

using interpolation_row = std::array<float, 2 * interpolation_reach>;
//! The weights of the samples around a position, which lies `fraction` past the last of the first
//! half.
interpolation_row interpolation_taps_at(double fraction);

/*!
 * out[n] = in(position + n * step), for a step near 1 and a signal within 0.55 of its band. The
 * error is about 70 dB under the signal and like noise; what is not like noise is 95 dB under it.
 * `roughly` may halve the work, and leave errors 50 dB under the signal.
 */
void interpolate(const sample* in, double position, double step, samples_out out,
                 bool roughly = false);

//! out[n] = the slope of `in` at n, for such a signal. It reads two samples to either side.
void differentiate(const sample* in, samples_out out);

//! out[n] = exp(2j pi (turns + n * frequency))
void fill_oscillator(double turns, double frequency, samples_out out);

} // namespace gr::ddwave

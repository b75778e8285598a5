// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ddwave/types.h>

#include <cmath>
#include <numbers>

namespace gr::ddwave {

inline constexpr double pi = std::numbers::pi;

//! exp(2j pi turns), reduced to one turn first so that long chirps keep their precision.
inline std::complex<double> turn(double turns)
{
    return std::polar(1.0, 2 * pi * (turns - std::floor(turns)));
}
inline sample phasor(double turns) { return sample(turn(turns)); }

//! `frequency` is in cycles per sample.
inline void remove_offset(samples_in in, double frequency, samples_out out)
{
    const auto advance = turn(-frequency);
    std::complex<double> phase = 1;
    for (std::size_t n = 0; n < in.size(); ++n, phase *= advance)
        out[n] = in[n] * sample(phase);
}

} // namespace gr::ddwave

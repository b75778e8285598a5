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

} // namespace gr::ddwave

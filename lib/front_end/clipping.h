// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ddwave/types.h>

namespace gr::ddwave {

//! One hop in so many is checked for clipping. A prime, so that no rhythm of frames hides it.
inline constexpr long clipping_period = 7;

//! How many I and Q values of a hop sit on a rail, wherever that rail lies.
unsigned count_clipped(samples_in hop);

} // namespace gr::ddwave

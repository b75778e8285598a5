// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ddwave/types.h>

namespace gr::ddwave {

//! How many I and Q values of a hop sit on a rail, wherever that rail lies.
unsigned count_clipped(samples_in hop);

} // namespace gr::ddwave

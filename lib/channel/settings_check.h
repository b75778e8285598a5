// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ddwave/channel_simulator.h>

namespace gr::ddwave {

//! Throws std::invalid_argument, with the cause, for a channel that cannot be simulated.
void check_settings(const channel_simulator::config& settings);

} // namespace gr::ddwave

// SPDX-License-Identifier: GPL-3.0-or-later
// Measures what a frame cannot hold, so that the receiver can say why it fails.
#pragma once

#include "sync/pilot_sounder.h"
#include "sync/symbol_sampler.h"

namespace gr::ddwave {

//! Seconds from the first clear echo of the preamble at `at` to the last. It looks most of a
//! preamble's length to either side.
double echo_span(symbol_sampler& stream, const air_format& format, const sampling& at);

//! The largest Doppler shift, in Hz, of a Jakes spectrum that would change the channel as much
//! between pilots. It reads up to 0.45 of the pilots' rate.
double doppler_reach(const pilot_sounder& sounder, const air_format& format, samples_in bodies);

} // namespace gr::ddwave

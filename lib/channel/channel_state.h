// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ddwave/pilot_layout.h>
#include <gnuradio/ddwave/tap_channel.h>

namespace gr::ddwave {

//! Refuses samples and channels that do not belong to the layout's frame.
void require_match(const pilot_layout& layout, samples_in samples, const channel_state& channel);

//! `sent` lies stream after stream, and `received` antenna after antenna.
void propagate(const channel_state& channel, samples_in sent, samples_out received);

//! Writes samples - channel(sent), for each antenna.
void cancel(samples_in samples, const channel_state& channel, samples_in sent,
            samples_out residual);

} // namespace gr::ddwave

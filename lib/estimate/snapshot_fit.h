// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "estimate/snapshot_plan.h"
#include <gnuradio/ddwave/tap_channel.h>

namespace gr::ddwave {

//! An estimate of one channel, and the power of its error over all taps.
struct channel_fit {
    tap_channel taps;
    float error;
};

struct snapshot_fit {
    channel_fit channel;
    float snapshot_noise; //!< the variance of one
};

//! Adds what the plan's snapshots, [snapshot][tap], would show of the `known` channel.
void add_window_means(const snapshot_plan& plan, const tap_channel& known, samples_out snapshots);

//! Smooths the snapshots onto the knots of `channel`, which has no taps yet. Only the
//! `guarded_share` of the Doppler band is free of data.
snapshot_fit fit_snapshots(const snapshot_plan& plan, samples_in snapshots, tap_channel channel,
                           double guarded_share);

/*!
 * Weighs two estimates on the same knots, tap by tap. `newer` knows its error. `older` may have
 * missed more than it claims, which shows where the two differ by more than their errors explain.
 * The level stays the older one's, or with `half_the_level` lies between the two.
 */
channel_fit blend(channel_fit older, channel_fit newer, bool half_the_level);

} // namespace gr::ddwave

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ddwave/tap_channel.h>

namespace gr::ddwave {

/*!
 * Approximates z = (H^H H + loading I)^-1 H^H e with one tap for each bin of a short-time Fourier
 * transform (half-overlapped sine windows), where H stacks the antennas' channels.
 *
 * Gives the share 1 - mu of each symbol that the solve misses, mu being its gain: one value for a
 * waveform that spreads its symbols evenly, else one for each symbol. With `residual` empty, it
 * computes only that.
 */
std::vector<float> solve_short_time(const waveform& wave, const channel_state& channel,
                                    float loading, samples_in residual, samples_out solution);

} // namespace gr::ddwave

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ddwave/estimator.h>

namespace gr::ddwave {

/*!
 * The taps' part of refine(), for a caller that keeps the residual itself: the samples, less the
 * response of `channel` to `sent`. `wiener` is from estimator_wiener().
 */
void refine_from_residual(const estimator& wiener, samples_in residual, samples_in sent,
                          channel_state& channel);

} // namespace gr::ddwave

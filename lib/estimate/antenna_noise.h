// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "support/antenna_matrix.h"

namespace gr::ddwave {

//! Turns antennas whose noise has a covariance into as many streams of equal, independent noise,
//! whose variance is the channel's noise_variance.
class antenna_whitener
{
public:
    //! The channel must have a noise_covariance.
    explicit antenna_whitener(const channel_state& channel);

    void whiten(samples_in antennas, samples_out streams) const;
    channel_state whiten(const channel_state& channel) const;
    //! The inverse, for a channel whose noise_variance may have changed meanwhile.
    channel_state restore(const channel_state& white) const;
    //! The noise power in the worst direction over that in the best.
    double spread() const { return d_spread; }

private:
    antenna_matrix d_forward, d_backward;
    double d_spread;
};

} // namespace gr::ddwave

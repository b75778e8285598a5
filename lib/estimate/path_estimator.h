// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ddwave/path_estimators.h>

namespace gr::ddwave {

//! Finds paths antenna by antenna, and makes the channel of them.
class path_estimator : public estimator
{
public:
    channel_state estimate(samples_in samples) const final;

protected:
    struct finding {
        std::vector<path> paths;
        double noise_variance = 0; //!< of a sample; with superimposed pilots, data count as noise
    };
    explicit path_estimator(pilot_layout::sptr layout, double rolloff = 0.1);
    virtual finding find(samples_in frame) const = 0;

    double pilot_energy() const { return d_pilot_energy; }
    tap_channel channel_of(std::vector<path> paths) const;
    //! The noise that is left when the response to all that was `sent` is taken from `frame`.
    double unexplained(samples_in frame, const tap_channel& channel, soft_samples sent) const;
    static double checked_threshold(double threshold);

private:
    double d_rolloff;
    double d_pilot_energy;
};

} // namespace gr::ddwave

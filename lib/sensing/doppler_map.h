// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sensing/echo_field.h"
#include "sensing/line_fit.h"

namespace gr::ddwave {

//! A moving echo, in the middle of the interval.
struct echo {
    double delay = 0, doppler = 0;
    std::complex<double> gain = 0;
    double energy = 0;  //!< that it explains, beyond what still echoes could
    bool faint = false; //!< the noise is far above the errors of a rough interpolation
};

/*!
 * The residual's correlation with the reference over delay and Doppler, on a grid of about two
 * points to a cell. A cell's power is the energy that an echo there would explain.
 */
class doppler_map
{
public:
    explicit doppler_map(const echo_field& field);

    //! `correlations` holds the segments' own, lag after lag. It loses what does not move.
    void compute(samples_out correlations);

    //! The mean of the cells that hold only noise.
    double noise_density() const { return d_noise; }
    //! The same, unless clutter or interference makes a ridge through this place.
    double noise_near(const echo& place) const;
    //! The ratio to the noise that `false_alarms` peaks exceed, on average, in the area searched.
    double threshold(double square_bandwidth) const;
    //! The local maxima that may reach that ratio once refined, the strongest first.
    std::vector<echo> peaks(double threshold) const;
    //! In units of the noise, with `found` drawn in. Delays count from `origin`.
    range_speed_map picture(std::span<const echo> found, double origin) const;

private:
    void remove_still(samples_out correlations) const;
    void measure_gains();
    void measure_noise();
    float at(long row, long bin) const;
    double bin_width() const;
    long bins_in_cell() const;
    long row_of(double delay) const;

    const echo_field& d_field;
    const sensing_plan& d_plan;
    std::size_t d_bins;
    long d_outer_bin; //!< of those that are searched
    scratch<float> d_power;
    std::vector<float> d_gains; //!< that make noise equal in all bins
    line_fit<> d_times;
    double d_noise = 0;
};

} // namespace gr::ddwave

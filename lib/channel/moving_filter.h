// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "simd/filter_kernels.h"

namespace gr::ddwave {

//! The channel between two antennas as a FIR filter whose taps are exact at knots, and linear
//! between. It stands still until a Doppler scale is set.
class moving_filter
{
public:
    virtual ~moving_filter() = default;
    //! How fast the channel runs. Every path keeps its phase.
    virtual void set_doppler_scale(double scale) = 0;
    virtual std::size_t longest_delay() const = 0;
    //! Reads longest_delay() samples before `sent`.
    void apply(simd::planar sent, samples_out received);

protected:
    //! The samples between knots, for gains that turn by so many cycles in a sample at most.
    static std::size_t step_for(double doppler);
    //! Moves the taps on by one knot.
    virtual void next_knot() = 0;

    std::vector<int> d_delays;
    std::vector<sample> d_last_taps, d_coming_taps;
    std::size_t d_step = 0;     //!< samples between knots
    std::size_t d_position = 0; //!< samples since the last knot
};

} // namespace gr::ddwave

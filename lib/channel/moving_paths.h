// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "simd/filter_kernels.h"

namespace gr::ddwave {

//! The paths between two antennas as a FIR filter whose taps are exact at knots, and linear
//! between.
class moving_paths
{
public:
    //! Whether a delay, in samples, needs no interpolation.
    static bool on_grid(double delay);

    //! Delay in samples, Doppler in cycles per sample. The interpolator has 2 * `reach` taps.
    //! The paths stand still until a Doppler scale is set.
    moving_paths(std::vector<path> paths, int reach);
    //! Keeps every path's phase.
    void set_doppler_scale(double scale);
    std::size_t longest_delay() const { return static_cast<std::size_t>(d_delays.back()); }
    //! Reads longest_delay() samples before `sent`.
    void apply(simd::planar sent, samples_out received);

private:
    //! The paths that share a delay.
    struct cluster {
        std::size_t end_path;
        std::size_t first_tap;
        std::vector<float> weights;
    };
    void write_taps(std::vector<sample>& taps) const;
    void next_knot();

    std::vector<path> d_paths;                     //!< each gain as it is at the coming knot
    std::vector<std::complex<double>> d_rotations; //!< from knot to knot
    std::vector<cluster> d_clusters;
    std::vector<int> d_delays;
    std::vector<sample> d_last_taps, d_coming_taps;
    double d_doppler_scale = 0;
    std::size_t d_step = 0;     //!< samples between knots
    std::size_t d_position = 0; //!< samples since the last knot
};

} // namespace gr::ddwave

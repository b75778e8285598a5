// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/moving_filter.h"

namespace gr::ddwave {

//! Paths that keep their delays and their Doppler shifts.
class moving_paths final : public moving_filter
{
public:
    //! Whether a delay, in samples, needs no interpolation.
    static bool on_grid(double delay);

    //! Delay in samples, Doppler in cycles per sample. The interpolator has 2 * `reach` taps.
    moving_paths(std::vector<path> paths, int reach);
    void set_doppler_scale(double scale) override;
    std::size_t longest_delay() const override { return static_cast<std::size_t>(d_delays.back()); }

private:
    //! The paths that share a delay.
    struct cluster {
        std::size_t end_path;
        std::size_t first_tap;
        std::vector<float> weights;
    };
    void write_taps(std::vector<sample>& taps) const;
    void next_knot() override;

    std::vector<path> d_paths;                     //!< each gain as it is at the coming knot
    std::vector<std::complex<double>> d_rotations; //!< from knot to knot
    std::vector<cluster> d_clusters;
    double d_doppler_scale = 0;
};

} // namespace gr::ddwave

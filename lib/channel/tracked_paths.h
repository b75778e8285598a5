// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/moving_filter.h"
#include <gnuradio/ddwave/channel_simulator.h>

namespace gr::ddwave {

//! Paths whose gains and delays follow tables over time.
class tracked_paths final : public moving_filter
{
public:
    using track = channel_simulator::track;
    //! In Hz, with the change of the gain's magnitude counted too.
    static double fastest_doppler(const track& ray);

    //! The interpolator has 2 * `reach` taps, and every delay grows by `reach` - 1 samples for it.
    //! `tracks` must outlive this object.
    tracked_paths(std::span<const track> tracks, double sample_rate, int reach);
    void set_doppler_scale(double scale) override;
    std::size_t longest_delay() const override { return d_sums.size() - 1; }

private:
    void next_knot() override;
    void add_path(const track& ray);

    std::span<const track> d_tracks;
    double d_sample_rate;
    std::size_t d_width;
    std::vector<float> d_weights; //!< [fraction of a sample][tap]
    double d_fastest = 0, d_doppler_scale = 0;
    double d_time = 0; //!< seconds along the tracks, at the coming knot
    //! By delay: the taps at the coming knot and at the last, of which few are in use.
    std::vector<sample> d_sums, d_last_sums;
    std::vector<int> d_used, d_last_used;
    std::vector<bool> d_in_use;
};

} // namespace gr::ddwave

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "simd/message_kernels.h"
#include <gnuradio/ddwave/detector.h>

namespace gr::ddwave {

//! One frame's observations, each the sum over its edges of a gain times a data symbol, plus noise.
//! It holds the messages on those edges.
class factor_graph
{
public:
    factor_graph(const pilot_layout& layout, const alphabet& points, samples_in samples,
                 const channel_state& channel);

    //! Passes messages to the observations and back. `damping` is the weight of the new ones.
    void iterate(float damping);
    //! Writes what all observations together say of each data symbol.
    void read(samples_out values, std::span<float> variances) const;

private:
    struct antenna {
        std::size_t places = 0; //!< edges of each observation
        std::vector<simd::observation_group> rows;
        std::vector<simd::edge_group> edges; //!< [group of rows][place]
        std::vector<simd::edge_cells> cells;
        std::vector<std::uint32_t> list;
        simd::group_edges edges_of(std::size_t group);
    };
    void add_antenna(samples_in received, const tap_channel& channel, float noise_variance,
                     std::size_t row_limit);
    simd::evidence view(std::vector<float>& totals) const;

    const pilot_layout& d_layout;
    std::vector<std::uint32_t> d_data_cells;
    std::vector<sample> d_levels;
    simd::soft_batch d_batch{};
    std::vector<antenna> d_antennas;
    std::vector<float> d_totals, d_next_totals;
};

} // namespace gr::ddwave

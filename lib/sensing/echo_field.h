// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sensing/direct_path.h"
#include "sensing/sensing_plan.h"
#include "support/scratch.h"

namespace gr::ddwave {

//! One interval's samples, with the direct path at no delay and no shift. Each stage explains a
//! part of the residual, and subtracts it. Its buffers serve one interval after another.
struct echo_field {
    explicit echo_field(const sensing_plan& sizes) : plan(sizes) {}

    //! Takes the interval that starts where the path does.
    void load(const sensing_plan& sizes, const direct_path& along, const sample_history& source,
              const sample_history& reference);

    samples_out segment(samples_out whole, std::size_t index) const
    {
        return whole.subspan(index * plan.hop, plan.hop);
    }
    //! It reaches plan.margin() samples beyond the interval, either way.
    const sample* sent(std::size_t index = 0) const
    {
        return &padded_sent[plan.margin() + index * plan.hop];
    }
    //! What a segment of the source was multiplied by to give `heard`.
    void fill_carrier(std::size_t index, samples_out out) const;

    sensing_plan plan;
    direct_path path;
    volk::vector<sample> heard, residual, padded_sent;
    std::vector<double> turned;        //!< each segment's phase beyond the path's, in turns
    std::size_t followed_cosines = 0;  //!< of which those phases are made
    std::vector<double> sent_energies; //!< of each segment
    //! Those, but 0 for a segment that is left out.
    std::vector<double> weights;
};

//! Samples of the reference that load() reads beyond the interval, either way.
inline std::size_t reference_margin(const sensing_plan& plan) { return 2 * plan.margin(); }

} // namespace gr::ddwave

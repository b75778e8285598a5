// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sensing/sensing_plan.h"
#include "support/scratch.h"

namespace gr::ddwave {

//! One interval's samples, with the direct path at no delay and no shift. Each stage explains a
//! part of the residual, and subtracts it.
struct echo_field {
    explicit echo_field(const sensing_plan& sizes)
        : plan(sizes), heard(plan.length()), residual(plan.length()), carrier(plan.length()),
          padded_sent(plan.length() + 2 * plan.margin()), sent_energies(plan.segments),
          weights(plan.segments)
    {
    }

    samples_out segment(samples_out whole, std::size_t index) const
    {
        return whole.subspan(index * plan.hop, plan.hop);
    }
    //! It reaches plan.margin() samples beyond the interval, either way.
    const sample* sent(std::size_t index = 0) const
    {
        return &padded_sent[plan.margin() + index * plan.hop];
    }

    const sensing_plan& plan;
    scratch<sample> heard, residual;
    scratch<sample> carrier; //!< what the source was multiplied by to give `heard`
    scratch<sample> padded_sent;
    std::vector<double> sent_energies; //!< of each segment
    //! Those, but 0 for a segment that is left out.
    std::vector<double> weights;
};

} // namespace gr::ddwave

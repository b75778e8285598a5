// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "estimate/look_plan.h"

namespace gr::ddwave {

/*!
 * A tap that changes during a look leaks into the looks at other taps: by -14 dB for a chirp pilot
 * at 500 km/h. To first order the leak is the tap's slope times a matrix that the pilot fixes.
 */
class tap_leakage
{
public:
    tap_leakage(const pilot_layout& layout, const look_plan& plan, std::size_t taps,
                float look_energy);
    //! `looks` is [look][tap].
    void remove(samples_out looks) const;

private:
    std::size_t d_taps;
    //! [look][from tap][to tap]; one look if all are alike, and none if the leak is negligible.
    std::vector<sample> d_matrices;
};

} // namespace gr::ddwave

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "support/phase.h"
#include "support/scratch.h"

namespace gr::ddwave {

/*!
 * A preamble in a fade gives a wild carrier offset. If `receive(bodies, passes)` decodes nothing,
 * this tries one and two times `doubt`, in cycles per sample, to either side. Gives the result, and
 * the offset that was removed for it. A receiver that is allowed one pass is not held up.
 */
template <class Receive, class Decoded>
auto receive_with_retries(samples_in bodies, int max_passes, double doubt, const Receive& receive,
                          const Decoded& decoded)
{
    constexpr int passes_of_a_retry = 2;
    auto first = receive(bodies, max_passes);
    if (doubt > 0 && max_passes > 1 && !decoded(first)) {
        const scratch<sample> shifted(bodies.size());
        for (const int steps : { 1, -1, 2, -2 }) {
            remove_offset(bodies, steps * doubt, shifted);
            if (auto retried = receive(shifted, passes_of_a_retry); decoded(retried))
                return std::pair(std::move(retried), steps * doubt);
        }
    }
    return std::pair(std::move(first), 0.0);
}

} // namespace gr::ddwave

// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/moving_filter.h"

#include "support/phase.h"

#include <algorithm>

namespace gr::ddwave {

std::size_t moving_filter::step_for(double doppler)
{
    // A chord of this many radians leaves its arc by at most 0.125^2 / 8, which is -54 dB.
    constexpr double largest_turn = 0.125;
    std::size_t step = 1024;
    while (step > 1 && 2 * pi * std::abs(doppler) * static_cast<double>(step) > largest_turn)
        step /= 2;
    return step;
}

void moving_filter::apply(simd::planar sent, samples_out received)
{
    const auto& kernels = simd::filters();
    for (std::size_t done = 0; done < received.size();) {
        const std::size_t count = std::min(received.size() - done, d_step - d_position);
        kernels.moving_fir(sent + static_cast<long>(done), d_delays.data(), d_last_taps.data(),
                           d_coming_taps.data(), d_delays.size(), d_position, d_step,
                           &received[done], count);
        done += count;
        d_position += count;
        if (d_position == d_step) {
            next_knot();
            d_position = 0;
        }
    }
}

} // namespace gr::ddwave

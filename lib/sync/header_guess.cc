// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/header_guess.h"

namespace gr::ddwave {
namespace {

// In standard deviations of noise. A change is one of hundreds, so it needs more.
constexpr float fit_of_a_repeat = 3, fit_of_a_change = 4.5F, lead_of_a_change = 1.5F;

} // namespace

header_guess guess_header(const header_soft_bits& soft_bits, const frame_signal& neighbour,
                          int step, const frame_set& frames)
{
    frame_signal repeat = neighbour;
    repeat.sequence = static_cast<std::uint16_t>(neighbour.sequence + step);
    repeat.redundancy = 0;
    const float fit = header_fit(soft_bits, repeat, frames.longest());
    header_guess guess{ repeat, fit > fit_of_a_repeat };
    float best = std::max(fit_of_a_change, fit + lead_of_a_change);
    frame_signal other = repeat;
    for (other.mode = 0; other.mode < std::ssize(frame_modes()); ++other.mode)
        for (const long periods : frames.lengths()) {
            other.periods = periods;
            const float other_fit = header_fit(soft_bits, other, frames.longest());
            if (other_fit <= best || frames.capacity(other.mode, periods) == 0)
                continue;
            best = other_fit;
            guess = { other, true };
        }
    return guess;
}

} // namespace gr::ddwave

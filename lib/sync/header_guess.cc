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
    const header_soft_bits same = encode_header(repeat, frames.longest());
    const float fit = header_fit(soft_bits, same);
    header_guess guess{ repeat, fit > fit_of_a_repeat };
    float best = std::max(fit_of_a_change, fit + lead_of_a_change);
    // The code is linear, so a change of length flips the same bits in every mode.
    std::vector<header_soft_bits> flipped;
    frame_signal other = repeat;
    for (const long periods : frames.lengths()) {
        other.periods = periods;
        header_soft_bits& bits = flipped.emplace_back(encode_header(other, frames.longest()));
        for (std::size_t n = 0; n < bits.size(); ++n)
            bits[n] *= same[n] * soft_bits[n];
    }
    for (int mode = 0; mode < std::ssize(frame_modes()); ++mode) {
        other = repeat;
        other.mode = mode;
        const header_soft_bits coded = encode_header(other, frames.longest());
        for (std::size_t length = 0; length < flipped.size(); ++length) {
            other.periods = frames.lengths()[length];
            const float other_fit = header_fit(flipped[length], coded);
            if (other_fit <= best || frames.capacity(mode, other.periods) == 0)
                continue;
            best = other_fit;
            guess = { other, true };
        }
    }
    return guess;
}

} // namespace gr::ddwave

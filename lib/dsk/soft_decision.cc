// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsk/soft_decision.h"

#include "simd/soft_kernels.h"
#include <gnuradio/ddwave/dsk.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>

namespace gr::ddwave {
namespace {

constexpr float max_soft_bit = 20; // shifts less likely than this count as impossible
constexpr float max_prior =
    6; // well below that, so that a clipped posterior keeps its extrinsic sign
constexpr std::size_t max_bits = std::bit_width(static_cast<unsigned>(dsk::max_doppler_bins));

} // namespace

void soft_decision(samples_in metrics, std::span<const float> prior_bits,
                   std::span<float> probabilities, std::span<float> soft_bits)
{
    const std::size_t bits = soft_bits.size();
    std::array<float, max_bits> priors{};
    for (std::size_t bit = 0; bit < prior_bits.size(); ++bit)
        priors[bit] = std::clamp(prior_bits[bit], -max_prior, max_prior);

    const std::span<float> logs = probabilities;
    logs[0] = 0;
    for (std::size_t bit = bits, filled = 1; bit-- > 0; filled *= 2)
        for (std::size_t shift = 0; shift < filled; ++shift)
            logs[filled + shift] = logs[shift] + priors[bit];
    std::array<float, 2 * max_bits> shares{};
    simd::soft().choose(metrics.data(), max_soft_bit, logs.data(), logs.size(), shares.data());

    const float least = std::exp(-max_soft_bit);
    for (std::size_t bit = 0; bit < bits; ++bit) {
        const float* share = &shares[2 * (bits - 1 - bit)];
        soft_bits[bit] = std::log((share[1] + least) / (share[0] + least)) - priors[bit];
    }
}

} // namespace gr::ddwave

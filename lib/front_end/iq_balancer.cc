// SPDX-License-Identifier: GPL-3.0-or-later
#include "front_end/iq_balancer.h"

#include <algorithm>
#include <utility>

namespace gr::ddwave {
namespace {

constexpr double hop_memory = 1 - 1.0 / 256;
//! Of the past's mean power over the present's, so that a loud past is soon forgotten.
constexpr double most_past_weight = 30;
//! 3 dB and 15 degrees. A hop that shows more holds a real-valued signal.
constexpr float largest_image = 0.22F;
//! -36 dB. The pilots of a frame on a still channel can feign nearly this much.
constexpr double least_image = 0.016;
//! The image's power over the variance of its estimate, to start and to go on correcting.
constexpr double evidence_to_start = 25, evidence_to_continue = 4;

} // namespace

bool iq_balancer::wants_a_look(float power)
{
    constexpr long looks_after_rise = 64, look_period = 7;
    if (power > 3 * d_known_power)
        d_looks_left = looks_after_rise;
    d_known_power = std::max(power, 0.99F * d_known_power);
    if (d_looks_left > 0)
        return d_looks_left-- > 0;
    return ++d_skipped % look_period == 0;
}

void iq_balancer::learn(const simd::moments& hop, sample removed)
{
    // Strong hops know the image best, but a lone burst must not outweigh all the others.
    const double weight = std::min({ hop.variance, d_last_power, d_power_before });
    d_power_before = std::exchange(d_last_power, hop.variance);
    if (!(weight > 1e-30))
        return;
    const sample image = removed + 0.5F * hop.pseudo_variance / hop.variance;
    if (std::norm(image) > largest_image * largest_image)
        return;
    const double kept =
        hop_memory * std::min(1.0, most_past_weight * weight * d_hops / (d_weight + 1e-300));
    d_hops = hop_memory * d_hops + 1;
    d_weight = kept * d_weight + weight;
    d_squared_weight = kept * kept * d_squared_weight + weight * weight;
    d_image_sum = kept * d_image_sum + weight * std::complex<double>(image);
    d_norm_sum = kept * d_norm_sum + weight * std::norm(image);
    decide();
}

void iq_balancer::decide()
{
    const std::complex<double> mean = d_image_sum / d_weight;
    const double scatter = std::max(d_norm_sum / d_weight - std::norm(mean), 0.5 / d_hop_symbols);
    const double variance = scatter * d_squared_weight / (d_weight * d_weight);
    const double least_power = least_image * least_image;
    const double needed = d_image == sample(0)
                              ? std::max(evidence_to_start * variance, least_power)
                              : std::max(evidence_to_continue * variance, least_power / 2);
    d_image = std::norm(mean) > needed ? sample(mean) : 0;
}

} // namespace gr::ddwave

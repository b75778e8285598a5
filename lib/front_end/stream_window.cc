// SPDX-License-Identifier: GPL-3.0-or-later
#include "front_end/stream_window.h"

#include "simd/front_end_kernels.h"
#include "support/vectors.h"

#include <numeric>

namespace gr::ddwave {
namespace {

float middle_of(float a, float b, float c)
{
    return std::max(std::min(a, b), std::min(std::max(a, b), c));
}

} // namespace

stream_window::stream_window(long hop, long block)
    : d_hop(hop), d_block(block), d_origin(-hop), d_samples(hop), d_powers(hop / block), d_facts(1)
{
}

sample* stream_window::extend(std::size_t count)
{
    const auto held = static_cast<std::size_t>(d_end - d_origin);
    if (d_samples.size() < held + count) {
        d_samples.resize(d_samples.size() + d_hop);
        d_powers.resize(d_samples.size() / d_block);
    }
    d_end += static_cast<stream_position>(count);
    return d_samples.data() + held;
}

// The median of the last means, so that one burst does not move it.
sample stream_window::follow_dc(sample mean, float variance)
{
    if (d_end == d_hop)
        d_means.fill(mean);
    d_means = { d_means[1], d_means[2], mean };
    const sample dc(middle_of(d_means[0].real(), d_means[1].real(), mean.real()),
                    middle_of(d_means[0].imag(), d_means[1].imag(), mean.imag()));
    // The level has stepped if this hop's own scatter cannot explain the difference.
    return std::norm(dc - mean) > variance ? mean : dc;
}

void stream_window::complete_hop(sample image_removed)
{
    const stream_position start = d_end - d_hop;
    const auto blocks = static_cast<std::size_t>(d_hop / d_block);
    const float* powers = block_powers(start);
    const auto mean_block_power = [&] {
        return std::reduce(powers, powers + blocks) / static_cast<float>(blocks);
    };
    const sample last_dc = d_facts.back().dc;
    const sample mean =
        simd::front_end().block_powers(at(start), last_dc, d_block, block_powers(start), blocks);
    float power = mean_block_power();
    const sample dc = follow_dc(mean, power - std::norm(mean - last_dc));
    d_facts.push_back({ dc, power, image_removed });
    if (std::norm(dc - last_dc) > 0.05F * power) {
        remeasure(start);
        d_facts.back().power = mean_block_power();
    }
}

void stream_window::remeasure(stream_position start)
{
    simd::front_end().block_powers(at(start), facts(start).dc, d_block, block_powers(start),
                                   d_hop / d_block);
}

void stream_window::forget_before(stream_position position)
{
    const stream_position hops = (position - d_origin) / d_hop, first = d_origin + hops * d_hop;
    if (6 * (d_end - first) > d_end - d_origin)
        return; // moving the rest must stay cheap
    copy_samples({ at(first), at(d_end) }, d_samples.data());
    std::copy(block_powers(first), block_powers(d_end), d_powers.begin());
    d_facts.erase(d_facts.begin(), d_facts.begin() + hops);
    d_origin = first;
}

} // namespace gr::ddwave

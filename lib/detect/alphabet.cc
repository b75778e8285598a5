// SPDX-License-Identifier: GPL-3.0-or-later
#include "detect/axis_levels.h"
#include "simd/soft_kernels.h"
#include "support/require.h"
#include "support/vectors.h"
#include <gnuradio/ddwave/alphabet.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstring>

namespace gr::ddwave {
namespace {

using simd::soft_batch;
constexpr std::size_t max_bits = soft_batch::most_bits;

//! Walks a frame in batches. On a square grid, I and Q are two values of a far smaller alphabet.
class batches
{
public:
    batches(const std::vector<sample>& points, const std::vector<sample>& levels, std::size_t bits,
            std::size_t symbols)
        : d_axes(levels.empty() ? 1 : 2), d_total(symbols * d_axes)
    {
        batch.points = levels.empty() ? points : levels;
        batch.bits = bits / d_axes;
    }
    bool next()
    {
        d_start += d_count;
        d_count = std::min(soft_batch::size, d_total - d_start);
        return d_count > 0;
    }
    void load(samples_in values, std::span<const float> variances)
    {
        if (d_axes == 1)
            split(values.subspan(d_start, d_count), batch.real, batch.imag);
        else
            std::copy_n(as_floats(values.data()) + d_start, d_count, batch.real);
        if (variances.size() == 1)
            std::fill_n(batch.precision, d_count, 1 / variances[0]);
        else
            for (std::size_t n = 0; n < d_count; ++n)
                batch.precision[n] = 1 / variances[(d_start + n) >> (d_axes - 1)];
    }
    void store(samples_out means, std::span<float> spreads) const
    {
        if (d_axes == 1) {
            for (std::size_t n = 0; n < d_count; ++n)
                means[d_start + n] = { batch.real[n], batch.imag[n] };
            std::copy_n(batch.precision, d_count, &spreads[d_start]);
            return;
        }
        std::copy_n(batch.real, d_count, as_floats(means.data()) + d_start);
        for (std::size_t n = 0; n < d_count / 2; ++n)
            spreads[d_start / 2 + n] = batch.precision[2 * n] + batch.precision[2 * n + 1];
    }
    //! The batch's part of a frame's LLRs. The last is padded to the batch's size.
    const float* part_of(std::span<const float> llrs)
    {
        const float* own = &llrs[d_start * batch.bits];
        if (d_count == soft_batch::size)
            return own;
        std::fill(std::copy_n(own, d_count * batch.bits, d_last_llrs),
                  d_last_llrs + soft_batch::size * batch.bits, 0.0F);
        return d_last_llrs;
    }
    void write_soft_bits(std::span<float> llrs)
    {
        float* own = &llrs[d_start * batch.bits];
        if (d_count == soft_batch::size)
            return simd::soft().soft_bits(batch, own);
        simd::soft().soft_bits(batch, d_last_llrs);
        std::copy_n(d_last_llrs, d_count * batch.bits, own);
    }

    soft_batch batch{};

private:
    std::size_t d_axes, d_total, d_start = 0, d_count = 0;
    float d_last_llrs[max_bits * soft_batch::size];
};

void require_sizes(std::size_t symbols, std::size_t variances)
{
    require(variances == 1 || variances == symbols, "give one variance, or one for each of the ",
            symbols, " symbols, not ", variances);
}

} // namespace

std::vector<sample> axis_levels(const std::vector<sample>& points, std::size_t bits)
{
    const std::size_t side = std::size_t{ 1 } << (bits / 2);
    if (side * side != points.size())
        return {};
    std::vector<sample> levels(side);
    for (std::size_t i = 0; i < side; ++i)
        levels[i] = points[i].imag();
    for (std::size_t i = 0; i < points.size(); ++i)
        if (std::abs(points[i] - sample(levels[i / side].real(), levels[i % side].real())) > 1e-6F)
            return {};
    return levels;
}

alphabet::alphabet(std::vector<sample> points) : d_points(std::move(points))
{
    require(d_points.size() >= 2 && d_points.size() <= (1U << max_bits),
            "a constellation needs 2 to ", 1U << max_bits, " points, not ", d_points.size());
    const float power = mean_power(d_points);
    require(std::isnormal(power), "a constellation's points must be finite and not all zero");
    scale(d_points, 1 / std::sqrt(power), d_points.data());
    d_bits = std::bit_width(d_points.size() - 1);
    d_axis_levels = axis_levels(d_points, d_bits);
}

alphabet::sptr alphabet::qam(int bits_per_symbol)
{
    require(bits_per_symbol == 1 || bits_per_symbol == 2 || bits_per_symbol == 4 ||
                bits_per_symbol == 6 || bits_per_symbol == 8,
            "choose 1, 2, 4, 6 or 8 bits a symbol, not ", bits_per_symbol);
    if (bits_per_symbol == 1)
        return std::make_shared<alphabet>(std::vector<sample>{ -1, 1 });
    const int side = 1 << (bits_per_symbol / 2);
    std::vector<sample> points(std::size_t{ 1 } << bits_per_symbol);
    for (int i = 0; i < side; ++i)
        for (int q = 0; q < side; ++q)
            points[(i ^ (i >> 1)) * side + (q ^ (q >> 1))] = {
                static_cast<float>(2 * i + 1 - side), static_cast<float>(2 * q + 1 - side)
            };
    return std::make_shared<alphabet>(points);
}

void alphabet::map(std::span<const std::uint8_t> bits, samples_out symbols) const
{
    require(bits.size() == symbols.size() * d_bits, bits.size(),
            " bits are not whole symbols: give a multiple of ", d_bits);
    require(std::has_single_bit(d_points.size()), "bits cannot be mapped to ", d_points.size(),
            " points: use a power of two");
    const sample* points = d_points.data();
    const auto map_all = [&](auto width) {
        const std::uint8_t* bit = bits.data();
#pragma GCC unroll 4
        for (sample& symbol : symbols) {
            std::size_t index = 0;
            for (std::size_t i = 0; i < width; ++i)
                index = 2 * index + (*bit++ & 1U);
            std::memcpy(as_floats(&symbol), as_floats(points + index), sizeof symbol);
        }
    };
    switch (d_bits) { // a constant width unrolls
    case 2:
        return map_all(std::integral_constant<std::size_t, 2>{});
    case 4:
        return map_all(std::integral_constant<std::size_t, 4>{});
    case 6:
        return map_all(std::integral_constant<std::size_t, 6>{});
    default:
        return map_all(d_bits);
    }
}

int alphabet::nearest(sample value) const
{
    const auto closest = [](const std::vector<sample>& points, sample target) {
        const auto nearer = [&](sample a, sample b) {
            return std::norm(a - target) < std::norm(b - target);
        };
        return static_cast<int>(std::min_element(points.begin(), points.end(), nearer) -
                                points.begin());
    };
    if (d_axis_levels.empty())
        return closest(d_points, value);
    return closest(d_axis_levels, value.real()) * static_cast<int>(d_axis_levels.size()) +
           closest(d_axis_levels, value.imag());
}

void alphabet::soft_bits(samples_in values, std::span<const float> variances,
                         std::span<float> llrs) const
{
    require_sizes(values.size(), variances.size());
    require(llrs.size() == values.size() * d_bits, "the soft bits need room for ",
            values.size() * d_bits, " values");
    if (d_axis_levels.size() == 2 && d_axis_levels[0] == -d_axis_levels[1]) {
        // QPSK's ratios are its scaled coordinates.
        const float slope = 4 * d_axis_levels[1].real();
        auto* pairs = reinterpret_cast<sample*>(llrs.data());
        if (variances.size() == 1)
            return scale(values, slope / variances[0], pairs);
        return simd::samples().divide(values.data(), slope, variances.data(), pairs, values.size());
    }
    for (batches walk(d_points, d_axis_levels, d_bits, values.size()); walk.next();) {
        walk.load(values, variances);
        walk.write_soft_bits(llrs);
    }
}

void alphabet::denoise(samples_in values, std::span<const float> variances, samples_out means,
                       std::span<float> spreads, std::span<const float> priors) const
{
    require_sizes(values.size(), variances.size());
    require(priors.empty() || priors.size() == values.size() * d_bits, "give no priors, or ",
            values.size() * d_bits, ", not ", priors.size());
    for (batches walk(d_points, d_axis_levels, d_bits, values.size()); walk.next();) {
        walk.load(values, variances);
        walk.batch.rough = true;
        simd::soft().denoise(walk.batch, priors.empty() ? nullptr : walk.part_of(priors));
        walk.store(means, spreads);
    }
}

void alphabet::soft_map(std::span<const float> llrs, samples_out means,
                        std::span<float> spreads) const
{
    for (batches walk(d_points, d_axis_levels, d_bits, means.size()); walk.next();) {
        std::ranges::fill(walk.batch.precision, 0.0F); // the values say nothing
        simd::soft().denoise(walk.batch, walk.part_of(llrs));
        walk.store(means, spreads);
    }
}

} // namespace gr::ddwave

// SPDX-License-Identifier: GPL-3.0-or-later
#include "sensing/segment_correlator.h"

#include "support/vectors.h"

namespace gr::ddwave {

// A segment's stretch of the reference starts last_lag early, and the segment itself lies
// lags() - 1 into the transform. Index 0 of a circular correlation is then the first lag.
segment_correlator::segment_correlator(const echo_field& field)
    : d_field(field), d_transform(field.plan.transform_size),
      d_spectra(field.plan.segments * field.plan.transform_size)
{
    const sensing_plan& plan = field.plan;
    const scratch<sample> padded(plan.transform_size);
    std::ranges::fill(padded, 0);
    for (std::size_t segment = 0; segment < plan.segments; ++segment) {
        scale({ field.sent(segment) - plan.last_lag, plan.hop + plan.lags() - 1 },
              1 / static_cast<float>(plan.transform_size), padded.data());
        d_transform.forward(padded.data(), &d_spectra[segment * plan.transform_size]);
    }
}

template <class Use>
void segment_correlator::for_each_cross_spectrum(const sample* samples, Use use) const
{
    const sensing_plan& plan = d_field.plan;
    const scratch<sample> padded(plan.transform_size), product(plan.transform_size);
    std::ranges::fill(padded, 0);
    for (std::size_t segment = 0; segment < plan.segments; ++segment) {
        if (d_field.weights[segment] == 0)
            continue;
        copy_samples({ samples + segment * plan.hop, plan.hop }, &padded[plan.lags() - 1]);
        d_transform.forward(padded.data(), product.data());
        multiply_conjugate(product.data(), spectrum(segment), product.data(), product.size());
        use(segment, product.data());
    }
}

lag_values segment_correlator::correlate(const sample* samples) const
{
    const std::size_t size = d_field.plan.transform_size;
    const scratch<sample> sum(size), lags(size);
    std::ranges::fill(sum, 0);
    for_each_cross_spectrum(samples, [&](std::size_t, const sample* product) {
        add(sum.data(), product, sum.data(), size);
    });
    d_transform.backward(sum.data(), lags.data());
    return { lags.data(), lags.data() + d_field.plan.lags() };
}

lag_values segment_correlator::correlate(const sample* samples, samples_out each) const
{
    const sensing_plan& plan = d_field.plan;
    // Segments are gathered in tiles, so that each lag's row is written a cache line at a time.
    constexpr std::size_t tile = 16;
    const std::size_t count = plan.lags();
    const scratch<sample> lags(plan.transform_size), tiled(tile * count);
    std::size_t first = 0;
    std::ranges::fill(tiled, 0);
    const auto write_tiles_before = [&](std::size_t end) {
        for (; first < end; first += tile) {
            for (std::size_t lag = 0; lag < count; ++lag)
                for (std::size_t n = 0; n < std::min(tile, plan.segments - first); ++n)
                    each[lag * plan.segments + first + n] = tiled[n * count + lag];
            std::ranges::fill(tiled, 0);
        }
    };
    for_each_cross_spectrum(samples, [&](std::size_t segment, const sample* product) {
        write_tiles_before(segment / tile * tile);
        d_transform.backward(product, lags.data());
        copy_samples(lags.first(count), &tiled[segment % tile * count]);
    });
    write_tiles_before(plan.segments);
    lag_values sums(count);
    for (std::size_t lag = 0; lag < count; ++lag)
        sums[lag] = simd::samples().sum(&each[lag * plan.segments], plan.segments);
    return sums;
}

void segment_correlator::subtract_filtered(const lag_values& taps, const sample* samples,
                                           sample* out) const
{
    const sensing_plan& plan = d_field.plan;
    const std::size_t size = plan.transform_size;
    const scratch<sample> response(size), product(size), filtered(size);
    std::ranges::fill(product, 0);
    std::ranges::transform(taps, product.begin(), [](auto tap) { return sample(tap); });
    d_transform.forward(product.data(), response.data());
    for (std::size_t segment = 0; segment < plan.segments; ++segment) {
        multiply(spectrum(segment), response.data(), product.data(), size);
        d_transform.backward(product.data(), filtered.data());
        const std::size_t start = segment * plan.hop;
        subtract(samples + start, &filtered[plan.lags() - 1], out + start, plan.hop);
    }
}

} // namespace gr::ddwave

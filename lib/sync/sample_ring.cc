// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/sample_ring.h"

#include "support/vectors.h"

#include <utility>

namespace gr::ddwave {

sample_ring::sample_ring(std::size_t lead_in, std::size_t stretch)
    : d_stretch(stretch), d_origin(-static_cast<long>(lead_in)), d_begin(d_origin), d_end(d_origin)
{
    grow(lead_in);
    d_end = 0;
}

void sample_ring::grow(std::size_t capacity)
{
    constexpr std::size_t cache_line = 8; // samples
    const std::size_t first = place(d_begin), held = d_end - d_begin,
                      unwrapped = std::min(held, d_capacity - first);
    d_capacity = (std::max(capacity, d_stretch) / cache_line + 1) * cache_line;
    const auto old = std::exchange(d_store, volk::vector<sample>(d_capacity + d_stretch));
    d_origin = d_begin - static_cast<long>(wrapped(d_begin, cache_line));
    d_end = d_begin;
    if (held == 0)
        return;
    append({ &old[first], unwrapped });
    append({ old.data(), held - unwrapped });
}

void sample_ring::append(samples_in samples)
{
    if (const std::size_t needed = d_end - d_begin + samples.size(); needed > d_capacity)
        grow(needed + needed / 16);
    while (!samples.empty()) {
        const std::size_t first = place(d_end),
                          count = std::min(samples.size(), d_capacity - first);
        simd::samples().sanitise(samples.data(), largest_sample_value, &d_store[first], count);
        if (first < d_stretch)
            copy_samples({ &d_store[first], std::min(count, d_stretch - first) },
                         &d_store[d_capacity + first]);
        samples = samples.subspan(count);
        d_end += static_cast<long>(count);
    }
}

// In pieces that do not depend on where the ring wraps, so that the rounding does not either.
sample sample_ring::mean(long first, std::size_t count) const
{
    sample sum = 0;
    for (std::size_t done = 0; done < count; done += d_stretch)
        sum += simd::samples().sum(at(first + static_cast<long>(done)),
                                   std::min(d_stretch, count - done));
    return sum / static_cast<float>(count);
}

} // namespace gr::ddwave

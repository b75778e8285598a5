// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "support/vectors.h"

#include <vector>

namespace gr::ddwave {

//! The recent samples of a stream, by their positions in it.
class sample_history
{
public:
    std::int64_t begin() const { return d_begin; }
    std::int64_t end() const { return d_end; }
    std::size_t size() const { return static_cast<std::size_t>(d_end - d_begin); }
    const sample* at(std::int64_t position) const { return d_store.data() + (position - d_origin); }

    //! Values that are not finite, or are huge, become zeros.
    void append(samples_in samples)
    {
        simd::samples().sanitise(samples.data(), largest_sample_value, extend(samples.size()),
                                 samples.size());
    }
    void append_silence(std::size_t count) { std::fill_n(extend(count), count, sample(0)); }
    void forget_before(std::int64_t position) { d_begin = std::clamp(position, d_begin, d_end); }

    //! What is not held reads as silence.
    void read(std::int64_t position, samples_out out) const
    {
        const auto count = static_cast<std::int64_t>(out.size());
        const std::int64_t first = std::clamp<std::int64_t>(d_begin - position, 0, count),
                           last = std::clamp<std::int64_t>(d_end - position, first, count);
        std::fill(out.begin(), out.begin() + first, sample(0));
        if (last > first)
            copy_samples({ at(position + first), static_cast<std::size_t>(last - first) },
                         &out[first]);
        std::fill(out.begin() + last, out.end(), sample(0));
    }

    //! As many samples as `spare` holds, which is used only if some are not held.
    const sample* view(std::int64_t position, samples_out spare) const
    {
        if (position >= d_begin && position + std::ssize(spare) <= d_end)
            return at(position);
        read(position, spare);
        return spare.data();
    }

private:
    sample* extend(std::size_t count)
    {
        const auto used = [&] { return static_cast<std::size_t>(d_end - d_origin) + count; };
        // The rest moves down only when that frees at least as much as it moves.
        if (used() > d_store.size() && d_begin - d_origin >= d_end - d_begin &&
            d_begin > d_origin) {
            copy_samples({ at(d_begin), size() }, d_store.data());
            d_origin = d_begin;
        }
        if (used() > d_store.size())
            d_store.resize(used());
        d_end += static_cast<std::int64_t>(count);
        return d_store.data() + (d_end - d_origin) - count;
    }

    std::vector<sample> d_store;
    std::int64_t d_origin = 0, d_begin = 0, d_end = 0;
};

} // namespace gr::ddwave

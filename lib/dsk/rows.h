// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "simd/dsk_kernels.h"

#include <algorithm>

namespace gr::ddwave {

//! Rows in the form that the DSK kernels take, in a std::vector or a scratch of simd::row_block.
template <class Store = std::vector<simd::row_block>>
class rows
{
public:
    rows(std::size_t count, std::size_t periods)
        : d_blocks((periods + simd::row_block::size - 1) / simd::row_block::size),
          d_store(2 * d_blocks * count)
    {
    }

    std::size_t width() const { return d_blocks * simd::row_block::size; }
    float* operator[](std::size_t row)
    {
        return reinterpret_cast<float*>(d_store.data() + 2 * d_blocks * row);
    }
    const float* operator[](std::size_t row) const
    {
        return reinterpret_cast<const float*>(d_store.data() + 2 * d_blocks * row);
    }
    sample get(std::size_t row, std::size_t period) const
    {
        return { (*this)[row][period], (*this)[row][width() + period] };
    }
    void set(std::size_t row, std::size_t period, sample value)
    {
        (*this)[row][period] = value.real();
        (*this)[row][width() + period] = value.imag();
    }
    void clear() { std::ranges::fill(d_store, simd::row_block{}); }

private:
    std::size_t d_blocks;
    Store d_store;
};

} // namespace gr::ddwave

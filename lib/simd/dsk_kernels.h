// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ddwave/types.h>

#include <array>

namespace gr::ddwave::simd {

//! A row holds a value for each period of a frame: `width` real parts, then as many imaginary
//! parts. It is made of these, so `width` is a multiple of their size.
struct alignas(64) row_block {
    static constexpr std::size_t size = 16;
    std::array<float, size> values;
};

//! The channel of one delay bin's symbol. A tap's gain is `phase` times its row.
struct bin_taps {
    std::span<const int> delays;
    const float* gains;  //!< a row for each delay
    const float* powers; //!< for each period, the sum of |gain|^2
    std::size_t width;
    sample phase;
};

//! The best shift, and by how much its real part, or magnitude, leads the next.
struct winner {
    int shift;
    float margin;
};

struct dsk_kernels {
    // `residual` is the row of the symbol's own delay bin, and has its neighbours on both sides.

    //! out = weights * sum over taps of conj(gain) * (residual + gain * own). `own` and `weights`
    //! may be null.
    void (*combine)(const bin_taps& channel, const float* residual, const float* own,
                    const float* weights, sample* out);
    //! For each tap, residual -= gain * (next - own). `own` may be null.
    void (*replace)(const bin_taps& channel, float* residual, const float* own, const float* next);
    //! The product of two rows.
    void (*multiply)(const float* one, const float* other, std::size_t width, float* out);
    //! `count` is a power of two. Reads up to a whole row of metrics.
    winner (*strongest)(const sample* metrics, std::size_t count, bool coherent);
};

const dsk_kernels& dsk_rows();

} // namespace gr::ddwave::simd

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

//! Part of a channel tap's gain over the periods of a frame: `weight` times a row of the basis.
struct echo {
    sample weight;
    std::uint32_t basis_row;
    std::uint32_t delay_bin; //!< where it arrives; a tap is a run of echoes that arrive together
};

//! All the echoes of one delay bin.
struct echo_list {
    std::span<const echo> echoes;
    const float* basis;
    std::size_t width;
};

//! The best shift, and by how much its real part, or magnitude, leads the next.
struct winner {
    int shift;
    float margin;
};

struct dsk_kernels {
    //! out = sum over taps of conj(gain) * residual
    void (*match)(echo_list channel, const float* residual, sample* out);
    //! out = weights * sum over taps of conj(gain) * (residual + gain * own). Gives the sum of
    //! weights * |gain|^2.
    float (*combine)(echo_list channel, const float* residual, const float* own,
                     const float* weights, sample* out);
    //! For each tap, residual -= gain * (next - own).
    void (*replace)(echo_list channel, float* residual, const float* own, const float* next);
    //! The product of two rows.
    void (*multiply)(const float* one, const float* other, std::size_t width, float* out);
    //! `count` is a power of two. Reads up to a whole row of metrics.
    winner (*strongest)(const sample* metrics, std::size_t count, bool coherent);
};

const dsk_kernels& dsk_rows();

} // namespace gr::ddwave::simd

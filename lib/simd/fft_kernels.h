// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ddwave/types.h>

#include <array>
#include <bit>

namespace gr::ddwave::simd {

//! The radix of the first pass of a transform whose points lie side by side.
constexpr std::size_t first_radix(std::size_t lanes) { return lanes > 8 ? lanes : 8; }

inline constexpr std::size_t largest_odd_radix = 15;

//! The radix of a later pass over `size` points, a multiple of 4. Any odd factor goes first. Only
//! machines with 16 lanes have the registers for a radix of 16.
constexpr std::size_t radix_for(std::size_t size, std::size_t lanes)
{
    const std::size_t odd = size >> std::countr_zero(size);
    return odd > 1 ? odd : size == 4 ? 4 : size != 16 ? 8 : lanes == 16 ? 16 : 4;
}

//! Which of `lanes` neighbouring samples a vector holds in this lane.
constexpr std::size_t sample_in_lane(std::size_t lane, std::size_t lanes)
{
    return lane % 2 * (lanes / 2) + lane / 2;
}

//! Of the forward transform. A pass over n points multiplies output k of butterfly p by
//! exp(-2j pi k p / n), for k from 1.
struct fft_twiddles {
    std::size_t size;
    //! The first pass's: [p / lanes][k], a vector of real parts and one of imaginary parts.
    const float* first;
    //! Those of each later pass but the last: [p][k]. With an odd radix they are [p][k][input],
    //! from 0, and include the butterfly's own factors.
    const sample* later;
};

//! Stockham's passes, on real and imaginary parts that are kept apart. `work` is aligned, and
//! holds fft_work_size() floats. The output may be the input.
struct fft_kernels {
    std::size_t lanes; //!< 1 where there are no such kernels
    //! One transform of a multiple of first_radix() squared points, times `gain`.
    void (*row)(const fft_twiddles& plan, const sample* in, sample* out, bool backward, float gain,
                float* work);
    //! Transforms of a multiple of 4 points, interleaved sample by sample. `count` is whole
    //! vectors.
    void (*columns)(const fft_twiddles& plan, std::size_t count, const sample* in, sample* out,
                    bool backward, float gain, float* work);
};

//! For so many samples in a row, or in a vector's columns. The gap keeps the two halves from
//! sharing their places in the cache.
constexpr std::size_t fft_work_size(std::size_t samples) { return 4 * samples + 288; }

//! The kernels with the widest vectors, and those with at most 8 lanes, for shorter transforms.
const std::array<fft_kernels, 2>& transforms();

} // namespace gr::ddwave::simd

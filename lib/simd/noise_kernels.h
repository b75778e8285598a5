// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ddwave/types.h>

#include <array>

namespace gr::ddwave::simd {

//! Side-by-side xoshiro128++ generators: as many on every processor, so a seed means the same.
struct noise_state {
    static constexpr std::size_t generators = 16;
    std::array<std::array<std::uint32_t, generators>, 4> words;
};

struct noise_kernels {
    //! Circular Gaussian samples of unit power. `count` is a multiple of noise_state::generators.
    void (*gaussian)(noise_state& state, sample* out, std::size_t count);
};

const noise_kernels& noise();

} // namespace gr::ddwave::simd

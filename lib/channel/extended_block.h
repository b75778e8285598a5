// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "simd/filter_kernels.h"
#include "support/scratch.h"
#include "support/vectors.h"
#include "waveform/chirp_phase.h"

namespace gr::ddwave {

//! A block in planar form, continued periodically on both sides.
class extended_block
{
public:
    extended_block(samples_in block, std::size_t before, std::size_t after, double prefix_chirp)
        : d_real(before + block.size() + after), d_imag(d_real.size()),
          d_before(static_cast<long>(before))
    {
        split(block, &d_real[before], &d_imag[before]);
        const auto continue_at = [&](long n) {
            const std::size_t source = wrapped(n, block.size());
            const sample value =
                block[source] * periodic_phase(prefix_chirp, n, static_cast<long>(source));
            d_real[d_before + n] = value.real();
            d_imag[d_before + n] = value.imag();
        };
        for (long n = -d_before; n < 0; ++n)
            continue_at(n);
        for (std::size_t n = block.size(); n < block.size() + after; ++n)
            continue_at(static_cast<long>(n));
    }
    simd::planar at(std::size_t n) const
    {
        return simd::planar{ d_real.data(), d_imag.data() } + (d_before + static_cast<long>(n));
    }

private:
    scratch<float> d_real, d_imag;
    long d_before;
};

} // namespace gr::ddwave

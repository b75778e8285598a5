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
        const auto continue_at = [&](long n, long source, sample phase) {
            const sample value = block[source] * phase;
            d_real[d_before + n] = value.real();
            d_imag[d_before + n] = value.imag();
        };
        const long length = std::ssize(block);
        for_each_wrapped(prefix_chirp, length, -d_before, 0, continue_at);
        for_each_wrapped(prefix_chirp, length, length, length + static_cast<long>(after),
                         continue_at);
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

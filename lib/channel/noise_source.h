// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "simd/noise_kernels.h"

namespace gr::ddwave {

//! White Gaussian noise, drawn in fixed batches so that the cuts of a stream do not change it.
class noise_source
{
public:
    noise_source(std::uint64_t seed, std::size_t antenna);
    void add_to(samples_out samples, float deviation);

private:
    simd::noise_state d_state{};
    std::array<sample, 1024> d_batch;
    std::size_t d_used = d_batch.size();
};

} // namespace gr::ddwave

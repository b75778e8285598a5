// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "simd/front_end_kernels.h"

namespace gr::ddwave {

/*!
 * Learns a receiver's IQ imbalance, y = x + image * conj(x), from the stream alone. Signals and
 * noise have E[x^2] = 0, so E[y^2] / E[|y|^2] is twice the image that is still there.
 */
class iq_balancer
{
public:
    //! A hop holds this many independent samples.
    explicit iq_balancer(double hop_symbols) : d_hop_symbols(hop_symbols) {}

    //! Call it for each hop. While the level holds, a few of them are enough to learn from.
    bool wants_a_look(float power);
    //! `removed` is the image that was taken out of this hop before it was measured.
    void learn(const simd::moments& hop, sample removed);
    //! 0 until an imbalance is certain, and large enough to matter.
    sample image() const { return d_image; }

private:
    void decide();

    double d_hop_symbols;
    float d_known_power = 0; //!< the highest of late
    long d_looks_left = 0, d_skipped = 0;
    float d_last_power = 0, d_power_before = 0;
    //! Fading sums over the hops: of 1, of the weight and its square, and of the weighted image
    //! and its squared magnitude.
    double d_hops = 0, d_weight = 0, d_squared_weight = 0, d_norm_sum = 0;
    std::complex<double> d_image_sum = 0;
    sample d_image = 0;
};

} // namespace gr::ddwave

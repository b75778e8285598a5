// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ddwave/types.h>

namespace gr::ddwave {

/*!
 * From one symbol's noise-weighted metrics and the decoder's soft bits (or none), the probability
 * of each shift and the extrinsic soft bits. Every shift arrives with the same energy, so the
 * likelihood is exp(2 Re metric).
 */
void soft_decision(samples_in metrics, std::span<const float> prior_bits,
                   std::span<float> probabilities, std::span<float> soft_bits);

} // namespace gr::ddwave

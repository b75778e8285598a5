// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ddwave/types.h>

namespace gr::ddwave {

//! Equation 40 of the DSK paper, at unit energy.
std::vector<sample> zadoff_chu(long length, long root);
//! The smallest roots coprime to `length`: for a power of two, Theorem 1's 1, 3, 5, ...
std::vector<long> dsk_roots(long length, long users);

/*!
 * Scales users' sequences to unit energy and gives their unitary inverse DFTs. Throws unless each
 * has zero autocorrelation (29) and none is a shift of another.
 */
std::vector<std::vector<sample>> checked_carriers(std::vector<std::vector<sample>>& sequences,
                                                  std::size_t length);

} // namespace gr::ddwave

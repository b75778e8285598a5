// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ddwave/types.h>

namespace gr::ddwave {

/*!
 * Scales users' sequences to unit energy and gives their unitary inverse DFTs. Throws unless each
 * has zero autocorrelation (29) and none is a shift of another.
 */
std::vector<std::vector<sample>> checked_carriers(std::vector<std::vector<sample>>& sequences,
                                                  std::size_t length);

} // namespace gr::ddwave

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <span>

namespace gr::ddwave {

struct still_path {
    std::complex<double> gain;
    double delay; //!< samples from the first tap
};

/*!
 * Explains a filter as a few paths off the grid, and gives the strongest. Errors count as they
 * would on a signal of this `autocorrelation`, which is 1 at lag 0. `noise` is the variance that
 * noise gives a lone path's gain, and `period` the samples in a symbol.
 */
still_path strongest_still_path(std::span<const std::complex<double>> taps,
                                std::span<const std::complex<double>> autocorrelation,
                                double period, double noise);

} // namespace gr::ddwave

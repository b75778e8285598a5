// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <cstddef>

namespace gr::ddwave::simd {

//! Kernels touch whole vectors: rows must end with this many zeros, less one.
inline constexpr std::size_t band_lanes = 8;

//! Complex rows, `step` doubles apart.
struct row_walk {
    const double* first;
    std::ptrdiff_t step;
};

//! A complex row is its real parts, and `pitch` doubles later its imaginary parts.
struct band_kernels {
    /*!
     * out[i] += sign * sum_t rows[t][i] * conj(weights[t][0]). If `triangular`, row t is zero
     * from element terms - t on, and those products are skipped.
     */
    void (*add_products)(double* out, std::size_t count, row_walk rows, row_walk weights,
                         std::size_t terms, bool triangular, double sign, std::size_t pitch);
    //! out[i] += weight * row[i]
    void (*add_scaled)(double* out, std::size_t out_pitch, const double* row, std::size_t pitch,
                       std::size_t count, std::complex<double> weight);
    //! sum_i conj(row[i]) * in[i]
    std::complex<double> (*dot)(const double* in, std::size_t in_pitch, const double* row,
                                std::size_t pitch, std::size_t count);
};

//! The kernels for the best instruction set of this processor.
const band_kernels& bands();

} // namespace gr::ddwave::simd

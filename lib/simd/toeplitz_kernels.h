// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <cstddef>

namespace gr::ddwave::simd {

//! One complex number for each of several systems that are solved side by side.
struct toeplitz_column {
    static constexpr std::size_t width = 8;
    double real[width], imag[width];
};

struct toeplitz_kernels {
    /*!
     * Levinson's recursion. Solves sum_j r[i - j] x[j] = values[i] in place, where the Hermitian
     * systems share r = `correlation`, except that r[0] is each one's own `diagonal`.
     * `forward` is working memory of `size` columns.
     */
    void (*solve)(const std::complex<double>* correlation, const double* diagonal,
                  toeplitz_column* values, toeplitz_column* forward, std::size_t size);
};

const toeplitz_kernels& toeplitz();

} // namespace gr::ddwave::simd

// SPDX-License-Identifier: GPL-3.0-or-later
#include "simd/toeplitz_kernels.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "simd/toeplitz_kernels.cc"
#include <hwy/foreach_target.h> // must precede highway.h

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::ddwave::simd::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using doubles = hn::CappedTag<double, toeplitz_column::width>;

struct numbers {
    hn::Vec<doubles> real, imag;
};

HWY_INLINE numbers repeated(std::complex<double> value)
{
    return { hn::Set(doubles{}, value.real()), hn::Set(doubles{}, value.imag()) };
}

//! sum + a * b
HWY_INLINE numbers add_product(const numbers& sum, const numbers& a, const numbers& b)
{
    return { hn::Add(sum.real, hn::NegMulAdd(a.imag, b.imag, hn::Mul(a.real, b.real))),
             hn::Add(sum.imag, hn::MulAdd(a.imag, b.real, hn::Mul(a.real, b.imag))) };
}

//! sum + a * conj(b)
HWY_INLINE numbers add_conjugate_product(const numbers& sum, const numbers& a, const numbers& b)
{
    return { hn::MulAdd(a.imag, b.imag, hn::MulAdd(a.real, b.real, sum.real)),
             hn::NegMulAdd(a.real, b.imag, hn::MulAdd(a.imag, b.real, sum.imag)) };
}

HWY_INLINE numbers get(const toeplitz_column& column, std::size_t lane)
{
    return { hn::LoadU(doubles{}, column.real + lane), hn::LoadU(doubles{}, column.imag + lane) };
}

HWY_INLINE void put(const numbers& value, toeplitz_column& column, std::size_t lane)
{
    hn::StoreU(value.real, doubles{}, column.real + lane);
    hn::StoreU(value.imag, doubles{}, column.imag + lane);
}

void solve_toeplitz(const std::complex<double>* correlation, const double* diagonal,
                    toeplitz_column* x, toeplitz_column* forward, std::size_t size)
{
    const numbers zero = repeated(0), one = repeated(1);
    for (std::size_t lane = 0; lane < toeplitz_column::width; lane += hn::Lanes(doubles{})) {
        // `forward` is monic, and the matrix takes it to (error, 0, ..., 0).
        auto error = hn::LoadU(doubles{}, diagonal + lane);
        for (std::size_t n = 0; n < size; ++n) {
            numbers overhang = zero, predicted = zero;
            for (std::size_t i = 0; i < n; ++i) {
                const numbers r = repeated(correlation[n - i]);
                overhang = add_product(overhang, r, get(forward[i], lane));
                predicted = add_product(predicted, r, get(x[i], lane));
            }
            const auto gain = hn::Neg(hn::Div(one.real, error));
            const numbers reflection{ hn::Mul(overhang.real, gain), hn::Mul(overhang.imag, gain) };
            put(n == 0 ? one : zero, forward[n], lane);
            for (std::size_t i = 0; 2 * i <= n; ++i) {
                const numbers low = get(forward[i], lane), high = get(forward[n - i], lane);
                put(add_conjugate_product(low, reflection, high), forward[i], lane);
                put(add_conjugate_product(high, reflection, low), forward[n - i], lane);
            }
            error = hn::Mul(
                error, hn::Sub(one.real, add_conjugate_product(zero, reflection, reflection).real));
            const numbers value = get(x[n], lane);
            const numbers innovation{ hn::Div(hn::Sub(value.real, predicted.real), error),
                                      hn::Div(hn::Sub(value.imag, predicted.imag), error) };
            put(zero, x[n], lane);
            for (std::size_t i = 0; i <= n; ++i)
                put(add_conjugate_product(get(x[i], lane), innovation, get(forward[n - i], lane)),
                    x[i], lane);
        }
    }
}

const toeplitz_kernels* toeplitz_table()
{
    static const toeplitz_kernels table{ solve_toeplitz };
    return &table;
}

} // namespace gr::ddwave::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::ddwave::simd {
HWY_EXPORT(toeplitz_table);
const toeplitz_kernels& toeplitz() { return *HWY_DYNAMIC_DISPATCH(toeplitz_table)(); }
} // namespace gr::ddwave::simd
#endif

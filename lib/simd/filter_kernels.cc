// SPDX-License-Identifier: GPL-3.0-or-later
#include "simd/filter_kernels.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "simd/filter_kernels.cc"
#include <hwy/foreach_target.h> // must precede highway.h

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::ddwave::simd::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;
using wide = hn::ScalableTag<float>;
using single = hn::CappedTag<float, 1>;

// GCC would load the value again for each multiply-add that uses it.
template <class V>
HWY_INLINE void keep_in_register([[maybe_unused]] V& value)
{
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX2
    asm("" : "+v"(value.raw));
#endif
}

// Several independent sums hide the latency of the multiply-add.
template <int Width, class D>
HWY_INLINE void fir_span(D d, const float* in, const float* taps, std::size_t tap_count, float* out,
                         bool accumulate)
{
    const std::size_t lanes = hn::Lanes(d);
    hn::Vec<D> sums[Width];
    for (int i = 0; i < Width; ++i)
        sums[i] = accumulate ? hn::LoadU(d, out + i * lanes) : hn::Zero(d);
    // Taps a whole vector apart read the same vectors, so four of them share each unaligned load.
    constexpr int shared = 4;
    const std::size_t apart = lanes / 2, group = shared * apart;
    std::size_t k = 0;
    for (; Width > 1 && apart > 0 && k + group <= tap_count; k += group)
        for (std::size_t first = k; first < k + apart; ++first) {
            hn::Vec<D> weights[shared];
            for (int j = 0; j < shared; ++j)
                weights[j] = hn::Set(d, taps[first + j * apart]);
#pragma GCC unroll 16
            for (int load = 0; load < Width + shared - 1; ++load) {
                auto value = hn::LoadU(d, in + 2 * first + load * lanes);
                keep_in_register(value);
#pragma GCC unroll 4
                for (int j = 0; j < shared; ++j)
                    if (load >= j && load - j < Width)
                        sums[load - j] = hn::MulAdd(weights[j], value, sums[load - j]);
            }
        }
    for (; k < tap_count; ++k) {
        const auto tap = hn::Set(d, taps[k]);
        for (int i = 0; i < Width; ++i)
            sums[i] = hn::MulAdd(tap, hn::LoadU(d, in + 2 * k + i * lanes), sums[i]);
    }
    for (int i = 0; i < Width; ++i)
        hn::StoreU(sums[i], d, out + i * lanes);
}

void fir(const sample* in, const float* taps, std::size_t tap_count, sample* out, std::size_t count,
         bool accumulate)
{
    const auto* source = reinterpret_cast<const float*>(in);
    auto* result = reinterpret_cast<float*>(out);
    const std::size_t lanes = hn::Lanes(wide{});
    std::size_t n = 0;
    for (; n + 8 * lanes <= 2 * count; n += 8 * lanes)
        fir_span<8>(wide{}, source + n, taps, tap_count, result + n, accumulate);
    for (; n + lanes <= 2 * count; n += lanes)
        fir_span<1>(wide{}, source + n, taps, tap_count, result + n, accumulate);
    for (; n < 2 * count; ++n)
        fir_span<1>(single{}, source + n, taps, tap_count, result + n, accumulate);
}

template <int Width, class D>
HWY_INLINE void moving_span(D d, planar in, const int* delays, const sample* first,
                            const sample* last, std::size_t tap_count, float start,
                            float per_sample, sample* out)
{
    const std::size_t lanes = hn::Lanes(d);
    hn::Vec<D> real[Width], imag[Width], position[Width];
    for (int i = 0; i < Width; ++i) {
        real[i] = imag[i] = hn::Zero(d);
        position[i] =
            hn::Mul(hn::Add(hn::Iota(d, 0), hn::Set(d, start + static_cast<float>(i * lanes))),
                    hn::Set(d, per_sample));
    }
    for (std::size_t k = 0; k < tap_count; ++k) {
        const auto base_real = hn::Set(d, first[k].real()), base_imag = hn::Set(d, first[k].imag());
        const auto rise_real = hn::Sub(hn::Set(d, last[k].real()), base_real);
        const auto rise_imag = hn::Sub(hn::Set(d, last[k].imag()), base_imag);
        for (int i = 0; i < Width; ++i) {
            const auto gain_real = hn::MulAdd(rise_real, position[i], base_real);
            const auto gain_imag = hn::MulAdd(rise_imag, position[i], base_imag);
            const auto x = hn::LoadU(d, in.real - delays[k] + i * lanes);
            const auto y = hn::LoadU(d, in.imag - delays[k] + i * lanes);
            real[i] = hn::Add(real[i], hn::NegMulAdd(gain_imag, y, hn::Mul(gain_real, x)));
            imag[i] = hn::Add(imag[i], hn::MulAdd(gain_imag, x, hn::Mul(gain_real, y)));
        }
    }
    for (int i = 0; i < Width; ++i)
        hn::StoreInterleaved2(real[i], imag[i], d, reinterpret_cast<float*>(out + i * lanes));
}

void moving_fir(planar in, const int* delays, const sample* first, const sample* last,
                std::size_t tap_count, std::size_t start, std::size_t step, sample* out,
                std::size_t count)
{
    const std::size_t width = 2 * hn::Lanes(wide{});
    const float per_sample = 1.0F / static_cast<float>(step);
    std::size_t n = 0;
    for (; n + width <= count; n += width)
        moving_span<2>(wide{}, in + static_cast<long>(n), delays, first, last, tap_count,
                       static_cast<float>(start + n), per_sample, out + n);
    for (; n < count; ++n)
        moving_span<1>(single{}, in + static_cast<long>(n), delays, first, last, tap_count,
                       static_cast<float>(start + n), per_sample, out + n);
}

template <int Lags>
HWY_INLINE void correlate_lags(planar in, planar reference, std::size_t count, sample* out)
{
    const wide d;
    const std::size_t lanes = hn::Lanes(d), whole = count - count % lanes;
    hn::Vec<wide> real[Lags], imag[Lags];
    for (int lag = 0; lag < Lags; ++lag)
        real[lag] = imag[lag] = hn::Zero(d);
    for (std::size_t n = 0; n < whole; n += lanes) {
        const auto a = hn::LoadU(d, in.real + n), b = hn::LoadU(d, in.imag + n);
        for (int lag = 0; lag < Lags; ++lag) {
            auto x = hn::LoadU(d, reference.real + n - lag),
                 y = hn::LoadU(d, reference.imag + n - lag);
            keep_in_register(x);
            keep_in_register(y);
            real[lag] = hn::MulAdd(a, x, hn::MulAdd(b, y, real[lag]));
            imag[lag] = hn::MulAdd(b, x, hn::NegMulAdd(a, y, imag[lag]));
        }
    }
    for (int lag = 0; lag < Lags; ++lag) {
        out[lag] = { hn::GetLane(hn::SumOfLanes(d, real[lag])),
                     hn::GetLane(hn::SumOfLanes(d, imag[lag])) };
        const planar late = reference + -lag;
        for (std::size_t n = whole; n < count; ++n)
            out[lag] += sample(in.real[n], in.imag[n]) * sample(late.real[n], -late.imag[n]);
    }
}

void correlate(planar in, planar reference, std::size_t count, sample* out, std::size_t lags)
{
    std::size_t lag = 0;
    for (; lag + 4 <= lags; lag += 4)
        correlate_lags<4>(in, reference + -static_cast<long>(lag), count, out + lag);
    for (; lag < lags; ++lag)
        correlate_lags<1>(in, reference + -static_cast<long>(lag), count, out + lag);
}

#if HWY_TARGET != HWY_SCALAR
//! The even lanes sum to the real part, and the odd ones to the imaginary part.
template <class D>
HWY_INLINE void store_sum_of_pairs(D d, hn::Vec<D> values, sample* out)
{
    if constexpr (hn::MaxLanes(D()) <= 2) {
        hn::StoreU(values, d, reinterpret_cast<float*>(out));
    } else {
        const hn::Half<D> half;
        store_sum_of_pairs(half, hn::Add(hn::LowerHalf(half, values), hn::UpperHalf(half, values)),
                           out);
    }
}
#endif

template <int Outputs>
HWY_INLINE void polyphase_span(const sample* in, polyphase_table table, std::uint64_t position,
                               std::uint64_t step, sample* out)
{
    const hn::CappedTag<float, 2 * polyphase_group> d;
    const std::size_t lanes = hn::Lanes(d), floats = 2 * table.taps;
    const float *values[Outputs], *weights[Outputs];
    hn::Vec<decltype(d)> sums[Outputs];
    for (int i = 0; i < Outputs; ++i, position += step) {
        values[i] = reinterpret_cast<const float*>(in + (position >> 32));
        weights[i] = table.weights + ((position & 0xffffffff) >> (32 - table.phase_bits)) * floats;
        sums[i] = hn::Zero(d);
    }
#if HWY_TARGET == HWY_SCALAR
    for (int i = 0; i < Outputs; ++i) {
        out[i] = 0;
        for (std::size_t k = 0; k < floats; k += 2 * lanes)
            out[i] += weights[i][k] * sample(values[i][k], values[i][k + 1]);
    }
#else
    for (std::size_t k = 0; k < floats; k += lanes)
        for (int i = 0; i < Outputs; ++i)
            sums[i] =
                hn::MulAdd(hn::LoadU(d, values[i] + k), hn::LoadU(d, weights[i] + k), sums[i]);
    for (int i = 0; i < Outputs; ++i)
        store_sum_of_pairs(d, sums[i], out + i);
#endif
}

void polyphase(const sample* in, polyphase_table table, std::uint64_t position, std::uint64_t step,
               sample* out, std::size_t count)
{
    std::size_t n = 0;
    for (; n + 4 <= count; n += 4)
        polyphase_span<4>(in, table, position + n * step, step, out + n);
    for (; n < count; ++n)
        polyphase_span<1>(in, table, position + n * step, step, out + n);
}

const filter_kernels* filter_table()
{
    static const filter_kernels table{ fir, moving_fir, correlate, polyphase };
    return &table;
}

} // namespace gr::ddwave::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::ddwave::simd {
HWY_EXPORT(filter_table);
const filter_kernels& filters() { return *HWY_DYNAMIC_DISPATCH(filter_table)(); }
} // namespace gr::ddwave::simd
#endif

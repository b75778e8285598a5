// SPDX-License-Identifier: GPL-3.0-or-later
#include "simd/filter_kernels.h"

#include <algorithm>
#include <bit>
#include <vector>

#define HWY_TARGET_INCLUDE "simd/filter_kernels.cc"
#include "simd/each_target.h"

HWY_BEFORE_NAMESPACE();
namespace gr::ddwave::simd::HWY_NAMESPACE {
using wide = hn::ScalableTag<float>;
using single = hn::CappedTag<float, 1>;
constexpr bool many_registers = !HWY_ARCH_X86 || HWY_TARGET <= HWY_AVX3; //!< 32, and not 16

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

// `rises` are from one vector to the next. Adding them up leaves the multipliers free, but rounds
// differently wherever a span starts. `AnyCut` takes them from one sample to the next instead.
template <int Width, bool AnyCut, class D>
HWY_INLINE void moving_span(D d, planar in, const int* delays, const sample* first,
                            const sample* rises, std::size_t tap_count, float start, sample* out)
{
    const std::size_t lanes = hn::Lanes(d);
    hn::Vec<D> real[Width], imag[Width];
    for (int i = 0; i < Width; ++i)
        real[i] = imag[i] = hn::Zero(d);
    const auto position = [&](int vector) HWY_ATTR {
        return hn::Mul(
            hn::Add(hn::Iota(d, 0), hn::Set(d, start + static_cast<float>(vector * lanes))),
            hn::Set(d, AnyCut ? 1 : 1 / static_cast<float>(lanes)));
    };
    for (std::size_t k = 0; k < tap_count; ++k) {
        const auto rise_real = hn::Set(d, rises[k].real()), rise_imag = hn::Set(d, rises[k].imag());
        auto gain_real = hn::Zero(d), gain_imag = gain_real;
        const planar late = in + -delays[k];
#pragma GCC unroll 4
        for (int i = 0; i < Width; ++i) {
            if (i == 0 || AnyCut) {
                gain_real = hn::MulAdd(rise_real, position(i), hn::Set(d, first[k].real()));
                gain_imag = hn::MulAdd(rise_imag, position(i), hn::Set(d, first[k].imag()));
            } else {
                gain_real = hn::Add(gain_real, rise_real);
                gain_imag = hn::Add(gain_imag, rise_imag);
            }
            auto x = hn::LoadU(d, late.real + i * lanes), y = hn::LoadU(d, late.imag + i * lanes);
            keep_in_register(x);
            keep_in_register(y);
            real[i] = hn::NegMulAdd(gain_imag, y, hn::MulAdd(gain_real, x, real[i]));
            imag[i] = hn::MulAdd(gain_real, y, hn::MulAdd(gain_imag, x, imag[i]));
        }
    }
    for (int i = 0; i < Width; ++i)
        hn::StoreInterleaved2(real[i], imag[i], d, reinterpret_cast<float*>(out + i * lanes));
}

template <bool AnyCut>
void moving_fir(planar in, const int* delays, const sample* first, const sample* last,
                std::size_t tap_count, std::size_t start, std::size_t step, sample* out,
                std::size_t count)
{
    thread_local std::vector<sample> rises;
    rises.resize(std::max(rises.size(), tap_count));
    std::size_t n = 0;
    const auto spans_of = [&](auto d, auto width) HWY_ATTR {
        const std::size_t lanes = hn::Lanes(d);
        if (n + width * lanes > count)
            return;
        const float share = static_cast<float>(AnyCut ? 1 : lanes) / static_cast<float>(step);
        const auto *from = reinterpret_cast<const float*>(first),
                   *to = reinterpret_cast<const float*>(last);
        auto* rise = reinterpret_cast<float*>(rises.data());
#pragma omp simd
        for (std::size_t k = 0; k < 2 * tap_count; ++k)
            rise[k] = share * (to[k] - from[k]);
        for (; n + width * lanes <= count; n += width * lanes)
            moving_span<width, AnyCut>(d, in + static_cast<long>(n), delays, first, rises.data(),
                                       tap_count, static_cast<float>(start + n), out + n);
    };
    spans_of(wide{}, std::integral_constant<int, 4>{});
    spans_of(wide{}, std::integral_constant<int, 2>{});
    spans_of(wide{}, std::integral_constant<int, 1>{});
    spans_of(single{}, std::integral_constant<int, 1>{});
}

//! Writes the sum of each vector's lanes. Adding neighbours of two vectors at once saves shuffles.
template <std::size_t Count>
HWY_INLINE void sum_each(hn::Vec<wide>* values, float* sums)
{
    const wide d;
    constexpr std::size_t lanes = hn::MaxLanes(d);
    std::size_t count = Count;
#if HWY_TARGET != HWY_SCALAR
#pragma GCC unroll 4
    for (std::size_t parts = lanes; parts > 1; parts /= 2, count = (count + 1) / 2)
#pragma GCC unroll 8
        for (std::size_t i = 0; i < count; i += 2) {
            const auto first = values[i], second = values[std::min(i + 1, count - 1)];
            values[i / 2] =
                hn::Add(hn::ConcatEven(d, second, first), hn::ConcatOdd(d, second, first));
        }
#endif
    float all[Count + lanes];
    for (std::size_t i = 0; i < count; ++i)
        hn::StoreU(values[i], d, all + i * lanes);
    std::copy_n(all, Count, sums);
}

// Lags a whole vector apart meet the same vectors of the reference, one step later. So each group
// after the first costs no further unaligned load.
template <std::size_t Lags, std::size_t Groups>
HWY_INLINE void correlate_lags(planar in, planar reference, std::size_t count, sample* out)
{
    const wide d;
    const auto lanes = static_cast<long>(hn::Lanes(d)),
               whole = static_cast<long>(count) / lanes * lanes;
    hn::Vec<wide> sums[Groups][2 * Lags];
    for (auto& group : sums)
        for (auto& sum : group)
            sum = hn::Zero(d);
    const auto accumulate = [&](std::size_t group, std::size_t lag, auto a, auto b, auto x, auto y)
        HWY_ATTR __attribute__((always_inline))
    {
        auto &real = sums[group][2 * lag], &imag = sums[group][2 * lag + 1];
        real = hn::MulAdd(a, x, hn::MulAdd(b, y, real));
        imag = hn::MulAdd(b, x, hn::NegMulAdd(a, y, imag));
    };
    const auto step = [&](long n, std::size_t first_group, std::size_t end_group) HWY_ATTR
        __attribute__((always_inline))
    {
#pragma GCC unroll 4
        for (std::size_t lag = 0; lag < Lags; ++lag) {
            auto x = hn::LoadU(d, reference.real + n - lag),
                 y = hn::LoadU(d, reference.imag + n - lag);
            keep_in_register(x);
            keep_in_register(y);
#pragma GCC unroll 2
            for (std::size_t group = first_group; group < end_group; ++group) {
                const planar own = in + (n + static_cast<long>(group) * lanes);
                accumulate(group, lag, hn::LoadU(d, own.real), hn::LoadU(d, own.imag), x, y);
            }
        }
    };
    static_assert(Groups <= 2);
    if constexpr (Groups == 2)
        step(-lanes, 1, 2);
    for (long n = 0; n < whole - lanes; n += lanes)
        step(n, 0, Groups);
    step(whole - lanes, 0, 1);
    // The last vector overlaps the one before, and those samples are left out of it.
    if (const long last = static_cast<long>(count) - lanes; last + lanes > whole) {
        const auto done = hn::FirstN(d, static_cast<std::size_t>(whole - last));
        const auto a = hn::IfThenZeroElse(done, hn::LoadU(d, in.real + last)),
                   b = hn::IfThenZeroElse(done, hn::LoadU(d, in.imag + last));
#pragma GCC unroll 8
        for (std::size_t i = 0; i < Groups * Lags; ++i) {
            const planar late = reference + (last - static_cast<long>(i / Lags * lanes + i % Lags));
            accumulate(i / Lags, i % Lags, a, b, hn::LoadU(d, late.real), hn::LoadU(d, late.imag));
        }
    }
#pragma GCC unroll 2
    for (std::size_t group = 0; group < Groups; ++group)
        sum_each<2 * Lags>(sums[group], reinterpret_cast<float*>(out + group * lanes));
}

void correlate(planar in, planar reference, std::size_t count, sample* out, std::size_t lags)
{
    constexpr std::size_t lanes = hn::MaxLanes(wide{}), together = many_registers ? 4 : 2;
    std::size_t lag = 0;
    for (; count < lanes && lag < lags; ++lag) {
        const planar late = reference + -static_cast<long>(lag);
        out[lag] = 0;
        for (std::size_t n = 0; n < count; ++n)
            out[lag] += sample(in.real[n], in.imag[n]) * sample(late.real[n], -late.imag[n]);
    }
    for (; lanes >= together && lag + 2 * lanes <= lags; lag += lanes)
        for (const std::size_t end = lag + lanes; lag < end; lag += together)
            correlate_lags<together, 2>(in, reference + -static_cast<long>(lag), count, out + lag);
    for (; lag + 4 <= lags; lag += 4)
        correlate_lags<4, 1>(in, reference + -static_cast<long>(lag), count, out + lag);
    for (; lag < lags; ++lag)
        correlate_lags<1, 1>(in, reference + -static_cast<long>(lag), count, out + lag);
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
    const std::size_t floats = 2 * table.taps;
    const float *values[Outputs], *weights[Outputs];
    for (int i = 0; i < Outputs; ++i, position += step) {
        values[i] = reinterpret_cast<const float*>(in + (position >> 32));
        weights[i] = table.weights + ((position & 0xffffffff) >> (32 - table.phase_bits)) * floats;
    }
    const hn::CappedTag<float, 2 * polyphase_group> d;
    const std::size_t lanes = hn::Lanes(d);
    hn::Vec<decltype(d)> sums[Outputs];
    for (auto& sum : sums)
        sum = hn::Zero(d);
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

void add_pulse(const float* pulse, sample factor, sample* out, std::size_t count)
{
    std::size_t n = 0;
#if HWY_TARGET != HWY_SCALAR
    const hn::CappedTag<float, 8> d;
    const auto parts = hn::OddEven(hn::Set(d, factor.imag()), hn::Set(d, factor.real()));
    for (; 2 * n + hn::Lanes(d) <= 2 * count; n += hn::Lanes(d) / 2) {
        auto* sums = reinterpret_cast<float*>(out + n);
        hn::StoreU(hn::MulAdd(hn::LoadU(d, pulse + 2 * n), parts, hn::LoadU(d, sums)), d, sums);
    }
#endif
    for (; n < count; ++n)
        out[n] += pulse[2 * n] * factor;
}

std::size_t places_above(const sample* in, float power, std::size_t count, std::uint32_t* places)
{
    const hn::CappedTag<float, 8> d; // a byte of mask
    constexpr std::size_t word = 64;
    std::size_t n = 0, found = 0;
    for (auto real = hn::Zero(d), imag = real; n + word <= count; n += word) {
        std::uint64_t bits = 0;
        for (std::size_t i = 0; i < word; i += hn::Lanes(d)) {
            hn::LoadInterleaved2(d, reinterpret_cast<const float*>(in + n + i), real, imag);
            std::uint8_t bytes[8];
            hn::StoreMaskBits(
                d, hn::Gt(hn::MulAdd(real, real, hn::Mul(imag, imag)), hn::Set(d, power)), bytes);
            bits |= std::uint64_t{ bytes[0] } << i;
        }
        for (; bits != 0; bits &= bits - 1)
            places[found++] = static_cast<std::uint32_t>(n) + std::countr_zero(bits);
    }
    for (; n < count; ++n)
        if (std::norm(in[n]) > power)
            places[found++] = static_cast<std::uint32_t>(n);
    return found;
}

void add_rows(const sample* rows, samples_in factors, sample* out, std::size_t count)
{
    std::size_t n = 0;
#if HWY_TARGET != HWY_SCALAR
    // The products with a factor's two parts are summed apart, and joined only at the end.
    const wide d;
    constexpr std::size_t vectors = 4;
    const std::size_t lanes = hn::Lanes(d), span = vectors * lanes / 2;
    for (; n + span <= count; n += span) {
        hn::Vec<wide> by_real[vectors], by_imag[vectors];
        auto* sums = reinterpret_cast<float*>(out + n);
        for (std::size_t i = 0; i < vectors; ++i) {
            by_real[i] = hn::LoadU(d, sums + i * lanes);
            by_imag[i] = hn::Zero(d);
        }
        for (const sample* row = rows + n; const sample& factor : factors) {
            for (std::size_t i = 0; i < vectors; ++i) {
                const auto value = hn::LoadU(d, reinterpret_cast<const float*>(row) + i * lanes);
                by_real[i] = hn::MulAdd(hn::Set(d, factor.real()), value, by_real[i]);
                by_imag[i] = hn::MulAdd(hn::Set(d, factor.imag()), value, by_imag[i]);
            }
            row += count;
        }
        const auto signs = hn::OddEven(hn::Set(d, 1), hn::Set(d, -1));
        for (std::size_t i = 0; i < vectors; ++i)
            hn::StoreU(hn::MulAdd(hn::Reverse2(d, by_imag[i]), signs, by_real[i]), d,
                       sums + i * lanes);
    }
#endif
    for (; n < count; ++n)
        for (std::size_t k = 0; k < factors.size(); ++k)
            out[n] += factors[k] * rows[k * count + n];
}

} // namespace gr::ddwave::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

DDWAVE_EXPORT_KERNELS(filters, fir, moving_fir<false>, moving_fir<true>, correlate, polyphase,
                      add_pulse, places_above, add_rows)

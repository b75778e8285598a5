// SPDX-License-Identifier: GPL-3.0-or-later
#include "simd/fft_kernels.h"

#include <numbers>
#include <utility>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "simd/fft_kernels.cc"
#include <hwy/foreach_target.h> // must precede highway.h

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::ddwave::simd::HWY_NAMESPACE::fourier {

#if HWY_TARGET != HWY_SCALAR
namespace hn = hwy::HWY_NAMESPACE;
using tag = hn::CappedTag<float, 8>;
using floats = hn::Vec<tag>;
constexpr std::size_t lanes = hn::MaxLanes(tag{});

struct point {
    floats real, imag;
};

HWY_INLINE point operator+(point a, point b)
{
    return { hn::Add(a.real, b.real), hn::Add(a.imag, b.imag) };
}
HWY_INLINE point operator-(point a, point b)
{
    return { hn::Sub(a.real, b.real), hn::Sub(a.imag, b.imag) };
}
HWY_INLINE point operator*(point a, point b)
{
    return { hn::NegMulAdd(a.imag, b.imag, hn::Mul(a.real, b.real)),
             hn::MulAdd(a.imag, b.real, hn::Mul(a.real, b.imag)) };
}
HWY_INLINE point plus_j(point a, point b)
{
    return { hn::Sub(a.real, b.imag), hn::Add(a.imag, b.real) };
}
HWY_INLINE point minus_j(point a, point b)
{
    return { hn::Add(a.real, b.imag), hn::Sub(a.imag, b.real) };
}

//! Turns two vectors of samples into their parts, in the order of sample_in_lane(), and back.
HWY_INLINE point regroup(floats a, floats b)
{
    return { hn::OddEven(hn::DupEven(b), a), hn::OddEven(b, hn::DupOdd(a)) };
}

struct planar_points {
    float* values;
    HWY_INLINE point load(std::size_t n) const
    {
        return { hn::Load(tag{}, values + 2 * lanes * n),
                 hn::Load(tag{}, values + 2 * lanes * n + lanes) };
    }
    HWY_INLINE void store(std::size_t n, point value) const
    {
        hn::Store(value.real, tag{}, values + 2 * lanes * n);
        hn::Store(value.imag, tag{}, values + 2 * lanes * n + lanes);
    }
};

// With real and imaginary parts exchanged at both ends, a forward transform runs backward.
template <bool Backward>
struct sample_reader {
    const sample* samples;
    std::size_t stride;
    HWY_INLINE point load(std::size_t n) const
    {
        const auto* from = reinterpret_cast<const float*>(samples + n * stride);
        const point parts = regroup(hn::LoadU(tag{}, from), hn::LoadU(tag{}, from + lanes));
        return Backward ? point{ parts.imag, parts.real } : parts;
    }
};

template <bool Backward>
struct sample_writer {
    sample* samples;
    std::size_t stride;
    float gain;
    HWY_INLINE void store(std::size_t n, point value) const
    {
        const floats real = hn::Mul(value.real, hn::Set(tag{}, gain)),
                     imag = hn::Mul(value.imag, hn::Set(tag{}, gain));
        const point halves = Backward ? regroup(imag, real) : regroup(real, imag);
        auto* to = reinterpret_cast<float*>(samples + n * stride);
        hn::StoreU(halves.real, tag{}, to);
        hn::StoreU(halves.imag, tag{}, to + lanes);
    }
};

//! The DFT of `in(0)` to `in(Radix - 1)`, given to `out(k, value)`.
template <std::size_t Radix, class In, class Out>
HWY_INLINE void butterfly(In in, Out out)
{
    if constexpr (Radix == 4) {
        const point x0 = in(0), x2 = in(2), a = x0 + x2, b = x0 - x2;
        const point x1 = in(1), x3 = in(3), c = x1 + x3, d = x1 - x3;
        out(0, a + c);
        out(2, a - c);
        out(1, minus_j(b, d));
        out(3, plus_j(b, d));
    } else {
        const point x0 = in(0), x4 = in(4), s0 = x0 + x4, d0 = x0 - x4;
        const point x2 = in(2), x6 = in(6), s2 = x2 + x6, d2 = x2 - x6;
        const point a = s0 + s2, b = s0 - s2, e = minus_j(d0, d2), f = plus_j(d0, d2);
        const point x1 = in(1), x5 = in(5), s1 = x1 + x5, d1 = x1 - x5;
        const point x3 = in(3), x7 = in(7), s3 = x3 + x7, d3 = x3 - x7;
        const point c = s1 + s3, d = s1 - s3;
        out(0, a + c);
        out(4, a - c);
        out(2, minus_j(b, d));
        out(6, plus_j(b, d));
        const floats root = hn::Set(tag{}, std::numbers::sqrt2_v<float> / 2);
        const auto both_ways = [&](std::size_t k, point even, point odd) HWY_ATTR {
            out(k,
                { hn::MulAdd(root, odd.real, even.real), hn::MulAdd(root, odd.imag, even.imag) });
            out(k ^ 4, { hn::NegMulAdd(root, odd.real, even.real),
                         hn::NegMulAdd(root, odd.imag, even.imag) });
        };
        const point g = minus_j(d1, d3), h = plus_j(d1, d3);
        both_ways(1, e, minus_j(g, g));
        both_ways(7, f, plus_j(h, h));
    }
}

//! Splits `stride` interleaved transforms of `size` points into Radix times as many.
template <std::size_t Radix, class From>
HWY_INLINE void twiddled_pass(From from, planar_points to, std::size_t size, std::size_t stride,
                              const sample* twiddles)
{
    const std::size_t apart = size / Radix * stride;
    for (std::size_t p = 0; p < size / Radix; ++p, twiddles += Radix - 1)
        for (std::size_t q = 0; q < stride; ++q)
            butterfly<Radix>(
                [&](std::size_t n) HWY_ATTR { return from.load(q + p * stride + n * apart); },
                [&](std::size_t k, point value) HWY_ATTR {
                    if (k > 0)
                        value = value * point{ hn::Set(tag{}, twiddles[k - 1].real()),
                                               hn::Set(tag{}, twiddles[k - 1].imag()) };
                    to.store(q + (Radix * p + k) * stride, value);
                });
}

template <std::size_t Radix, class From, class To>
HWY_INLINE void last_pass(From from, To to, std::size_t stride)
{
    for (std::size_t q = 0; q < stride; ++q)
        butterfly<Radix>([&](std::size_t n) HWY_ATTR { return from.load(q + n * stride); },
                         [&](std::size_t k, point value)
                             HWY_ATTR { to.store(q + k * stride, value); });
}

template <class From, class To>
HWY_ATTR void passes(From from, To to, planar_points free, planar_points other, std::size_t size,
                     std::size_t stride, const sample* twiddles)
{
    const std::size_t radix = radix_for(size);
    if (size == radix)
        return radix == 4 ? last_pass<4>(from, to, stride) : last_pass<8>(from, to, stride);
    radix == 4 ? twiddled_pass<4>(from, free, size, stride, twiddles)
               : twiddled_pass<8>(from, free, size, stride, twiddles);
    passes(free, to, other, free, size / radix, stride * radix,
           twiddles + size / radix * (radix - 1));
}

//! Within each block of four lanes.
HWY_INLINE void transpose_blocks(floats& a, floats& b, floats& c, floats& d)
{
    const hn::Repartition<std::uint64_t, tag> pairs;
    const auto low_ab = hn::BitCast(pairs, hn::InterleaveLower(tag{}, a, b)),
               high_ab = hn::BitCast(pairs, hn::InterleaveUpper(tag{}, a, b)),
               low_cd = hn::BitCast(pairs, hn::InterleaveLower(tag{}, c, d)),
               high_cd = hn::BitCast(pairs, hn::InterleaveUpper(tag{}, c, d));
    a = hn::BitCast(tag{}, hn::InterleaveLower(pairs, low_ab, low_cd));
    b = hn::BitCast(tag{}, hn::InterleaveUpper(pairs, low_ab, low_cd));
    c = hn::BitCast(tag{}, hn::InterleaveLower(pairs, high_ab, high_cd));
    d = hn::BitCast(tag{}, hn::InterleaveUpper(pairs, high_ab, high_cd));
}

//! `rows` run over butterflies. Each butterfly's outputs go to `to`, `pitch` floats after the last.
HWY_INLINE void store_transposed(const floats* rows, float* to, std::size_t pitch)
{
    floats v[lanes];
#pragma GCC unroll 8
    for (std::size_t lane = 0; lane < lanes; ++lane)
        v[lane] = rows[sample_in_lane(lane, lanes)];
    const auto store = [&](std::size_t lane, floats value) HWY_ATTR {
        hn::Store(value, tag{}, to + sample_in_lane(lane, lanes) * pitch);
    };
    transpose_blocks(v[0], v[1], v[2], v[3]);
    if constexpr (lanes == 8)
        transpose_blocks(v[lanes - 4], v[lanes - 3], v[lanes - 2], v[lanes - 1]);
#pragma GCC unroll 4
    for (std::size_t lane = 0; lane < 4; ++lane) {
        if constexpr (lanes == 8) {
            store(lane, hn::ConcatLowerLower(tag{}, v[lane + lanes - 4], v[lane]));
            store(lane + 4, hn::ConcatUpperUpper(tag{}, v[lane + lanes - 4], v[lane]));
        } else {
            store(lane, v[lane]);
        }
    }
}

// Only the first pass has neighbouring butterflies in its lanes. It leaves eight interleaved
// transforms, which fill the lanes from then on.
template <bool Backward>
HWY_ATTR void row_of(const fft_twiddles& plan, const sample* in, sample* out, float gain,
                     float* work)
{
    constexpr std::size_t vectors = first_radix / lanes;
    const std::size_t rest = plan.size / first_radix;
    const planar_points first{ work }, second{ work + fft_work_size(plan.size) / 2 };
    planar_points twiddles{ const_cast<float*>(plan.first) };
    for (std::size_t p = 0; p < rest; p += lanes) {
        const sample_reader<Backward> from{ in + p, rest };
        floats real[first_radix], imag[first_radix];
        butterfly<first_radix>([&](std::size_t n) HWY_ATTR { return from.load(n); },
                               [&](std::size_t k, point value) HWY_ATTR {
                                   if (k > 0)
                                       value = value * twiddles.load(k - 1);
                                   real[k] = value.real;
                                   imag[k] = value.imag;
                               });
        twiddles.values += 2 * lanes * (first_radix - 1);
#pragma GCC unroll 2
        for (std::size_t part = 0; part < vectors; ++part) {
            float* to = work + 2 * (first_radix * p + lanes * part);
            store_transposed(real + part * lanes, to, 2 * first_radix);
            store_transposed(imag + part * lanes, to + lanes, 2 * first_radix);
        }
    }
    passes(first, sample_writer<Backward>{ out, lanes, gain }, second, first, rest, vectors,
           plan.later);
}

template <bool Backward>
HWY_ATTR void columns_of(const fft_twiddles& plan, std::size_t count, const sample* in, sample* out,
                         float gain, float* work)
{
    const planar_points first{ work }, second{ work + fft_work_size(plan.size * lanes) / 2 };
    for (std::size_t column = 0; column < count; column += lanes)
        passes(sample_reader<Backward>{ in + column, count },
               sample_writer<Backward>{ out + column, count, gain }, first, second, plan.size, 1,
               plan.later);
}

void row(const fft_twiddles& plan, const sample* in, sample* out, bool backward, float gain,
         float* work)
{
    (backward ? row_of<true> : row_of<false>)(plan, in, out, gain, work);
}

void columns(const fft_twiddles& plan, std::size_t count, const sample* in, sample* out,
             bool backward, float gain, float* work)
{
    (backward ? columns_of<true> : columns_of<false>)(plan, count, in, out, gain, work);
}

constexpr fft_kernels table{ lanes, row, columns };
#else
constexpr fft_kernels table{ 1, nullptr, nullptr };
#endif

} // namespace gr::ddwave::simd::HWY_NAMESPACE::fourier

namespace gr::ddwave::simd::HWY_NAMESPACE {
const fft_kernels* fft_table() { return &fourier::table; }
} // namespace gr::ddwave::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::ddwave::simd {
HWY_EXPORT(fft_table);
const fft_kernels& transforms() { return *HWY_DYNAMIC_DISPATCH(fft_table)(); }
} // namespace gr::ddwave::simd
#endif

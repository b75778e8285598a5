// SPDX-License-Identifier: GPL-3.0-or-later
#include "simd/sample_kernels.h"

#include <cmath>
#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "simd/sample_kernels.cc"
#include <hwy/foreach_target.h> // must precede highway.h

#include <hwy/highway.h>

// The compiler vectorises the plain loops once for each instruction set.
HWY_BEFORE_NAMESPACE();
namespace gr::ddwave::simd::HWY_NAMESPACE {

HWY_INLINE const float* floats(const sample* values)
{
    return reinterpret_cast<const float*>(values);
}
HWY_INLINE float* floats(sample* values) { return reinterpret_cast<float*>(values); }

//! Complex arithmetic on one sample.
struct one_sample {
    static constexpr std::size_t size() { return 1; }
    static sample load(const sample* from) { return *from; }
    static void store(sample value, sample* to) { *to = value; }
    static sample repeat(sample value) { return value; }
    static sample add(sample a, sample b) { return a + b; }
    static sample subtract(sample a, sample b) { return a - b; }
    static sample multiply(sample a, sample b) { return a * b; }
    static sample multiply_conjugate(sample a, sample b) { return a * std::conj(b); }
    static sample norm_twice(sample a) { return { std::norm(a), std::norm(a) }; }
};

#if HWY_TARGET == HWY_SCALAR
using many_samples = one_sample;
#else
namespace hn = hwy::HWY_NAMESPACE;

//! The same on a vector of them. Compilers would shuffle across its halves, which is slow.
struct many_samples {
    using tag = hn::CappedTag<float, 16>;
    using values = hn::Vec<tag>;
    static HWY_INLINE std::size_t size() { return hn::Lanes(tag{}) / 2; }
    static HWY_INLINE values load(const sample* from) { return hn::LoadU(tag{}, floats(from)); }
    static HWY_INLINE void store(values value, sample* to) { hn::StoreU(value, tag{}, floats(to)); }
    static HWY_INLINE values repeat(sample value)
    {
        return hn::OddEven(hn::Set(tag{}, value.imag()), hn::Set(tag{}, value.real()));
    }
    static HWY_INLINE values add(values a, values b) { return hn::Add(a, b); }
    static HWY_INLINE values subtract(values a, values b) { return hn::Sub(a, b); }
    static HWY_INLINE values product(values a, values b, sample signs)
    {
        return hn::MulAdd(a, hn::DupEven(b),
                          hn::Mul(hn::Reverse2(tag{}, a), hn::Xor(hn::DupOdd(b), repeat(signs))));
    }
    static HWY_INLINE values multiply(values a, values b) { return product(a, b, { -0.0F, 0.0F }); }
    static HWY_INLINE values multiply_conjugate(values a, values b)
    {
        return product(a, b, { 0.0F, -0.0F });
    }
    static HWY_INLINE values norm_twice(values a)
    {
        return hn::MulAdd(hn::DupEven(a), hn::DupEven(a), hn::Mul(hn::DupOdd(a), hn::DupOdd(a)));
    }
};
#endif

template <class Step>
HWY_INLINE void for_each_pack(std::size_t count, Step step)
{
    std::size_t n = 0;
    for (; n + many_samples::size() <= count; n += many_samples::size())
        step(many_samples{}, n);
    for (; n < count; ++n)
        step(one_sample{}, n);
}

void sanitise(const sample* in, float limit, sample* out, std::size_t count)
{
    const float* x = floats(in);
    float* y = floats(out);
#pragma omp simd
    for (std::size_t n = 0; n < 2 * count; ++n)
        y[n] = std::fabs(x[n]) <= limit ? x[n] : 0.0F;
}

sample sum(const sample* in, std::size_t count)
{
    constexpr std::size_t width = 32;
    const float* x = floats(in);
    float partial[width] = {};
    std::size_t n = 0;
    for (; n + width <= 2 * count; n += width) {
#pragma omp simd
        for (std::size_t i = 0; i < width; ++i)
            partial[i] += x[n + i];
    }
    sample total = 0;
    for (std::size_t i = 0; i < width; i += 2)
        total += sample(partial[i], partial[i + 1]);
    for (n /= 2; n < count; ++n)
        total += in[n];
    return total;
}

// Moves each sample as one 64-bit word.
HWY_INLINE void move_strided(const sample* HWY_RESTRICT in, std::size_t in_stride,
                             sample* HWY_RESTRICT out, std::size_t out_stride, std::size_t count)
{
    for (std::size_t n = 0; n < count; ++n) {
        std::uint64_t word;
        std::memcpy(&word, floats(in + n * in_stride), sizeof word);
        std::memcpy(floats(out + n * out_stride), &word, sizeof word);
    }
}

void take_every(const sample* in, std::size_t stride, sample* out, std::size_t count)
{
    move_strided(in, stride, out, 1, count);
}

void put_every(const sample* in, std::size_t stride, sample* out, std::size_t count)
{
    move_strided(in, 1, out, stride, count);
}

void mix(const sample* in, sample offset, const sample* oscillator, sample* out, std::size_t count)
{
    for_each_pack(count, [=](auto pack, std::size_t n) HWY_ATTR {
        pack.store(pack.multiply(pack.subtract(pack.load(in + n), pack.repeat(offset)),
                                 pack.load(oscillator + n)),
                   out + n);
    });
}

void rotate(sample* values, sample factor, std::size_t count)
{
    for_each_pack(count, [=](auto pack, std::size_t n) HWY_ATTR {
        pack.store(pack.multiply(pack.load(values + n), pack.repeat(factor)), values + n);
    });
}

void limit(sample* values, float peak, std::size_t count)
{
    constexpr std::size_t batch = 64;
    const float safe =
        peak * 0.7071F; // no magnitude exceeds the peak while I and Q stay below this
    for (std::size_t start = 0; start < count; start += batch) {
        const std::size_t end = HWY_MIN(start + batch, count);
        const float* x = floats(values);
        int suspect = 0;
#pragma omp simd reduction(| : suspect)
        for (std::size_t n = 2 * start; n < 2 * end; ++n)
            suspect |= static_cast<int>(!(std::fabs(x[n]) <= safe));
        if (suspect == 0)
            continue;
        for (std::size_t n = start; n < end; ++n) {
            const float magnitude = std::abs(values[n]);
            if (!std::isfinite(magnitude))
                values[n] = 0;
            else if (magnitude > peak)
                values[n] *= peak / magnitude;
        }
    }
}

void multiply_add(const float* a, const float* b, float* out, std::size_t count)
{
#pragma omp simd
    for (std::size_t n = 0; n < count; ++n)
        out[n] += a[n] * b[n];
}

void match(const sample* response, const sample* spectrum, sample* matched, float* power,
           bool accumulate, std::size_t count)
{
    auto* powers = reinterpret_cast<sample*>(power);
    for_each_pack(count, [=](auto pack, std::size_t n) HWY_ATTR {
        const auto gain = pack.load(response + n);
        const auto product = pack.multiply_conjugate(pack.load(spectrum + n), gain),
                   norm = pack.norm_twice(gain);
        pack.store(accumulate ? pack.add(product, pack.load(matched + n)) : product, matched + n);
        pack.store(accumulate ? pack.add(norm, pack.load(powers + n)) : norm, powers + n);
    });
}

float equalise(sample* matched, float* power, float loading, std::size_t count)
{
    float* z = floats(matched);
    float total = 0;
#pragma omp simd reduction(+ : total)
    for (std::size_t n = 0; n < 2 * count; ++n) {
        const float weight = 1.0F / (power[n] + loading);
        z[n] *= weight;
        power[n] = loading * weight;
        total += loading * weight;
    }
    return total / static_cast<float>(2 * count);
}

const sample_kernels* sample_table()
{
    static const sample_kernels table{ sanitise, sum,   mix,          take_every, put_every,
                                       rotate,   limit, multiply_add, match,      equalise };
    return &table;
}

} // namespace gr::ddwave::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::ddwave::simd {
HWY_EXPORT(sample_table);
const sample_kernels& samples() { return *HWY_DYNAMIC_DISPATCH(sample_table)(); }
} // namespace gr::ddwave::simd
#endif

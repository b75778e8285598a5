// SPDX-License-Identifier: GPL-3.0-or-later
#include "simd/sample_kernels.h"

#include <cmath>
#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "simd/sample_kernels.cc"
#include <hwy/foreach_target.h> // must precede highway.h

#include <hwy/highway.h>

// The compiler vectorises these plain loops once for each instruction set.
HWY_BEFORE_NAMESPACE();
namespace gr::ddwave::simd::HWY_NAMESPACE {

HWY_INLINE const float* floats(const sample* values)
{
    return reinterpret_cast<const float*>(values);
}
HWY_INLINE float* floats(sample* values) { return reinterpret_cast<float*>(values); }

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

// Moves each sample as one 64-bit word; a constant stride lets that become shuffles.
HWY_INLINE void move_strided(const sample* HWY_RESTRICT in, std::size_t in_stride,
                             sample* HWY_RESTRICT out, std::size_t out_stride, std::size_t count)
{
    for (std::size_t n = 0; n < count; ++n) {
        std::uint64_t word;
        std::memcpy(&word, floats(in + n * in_stride), sizeof word);
        std::memcpy(floats(out + n * out_stride), &word, sizeof word);
    }
}

void take_every(const sample* in, std::size_t stride, sample offset, sample* out, std::size_t count)
{
    if (stride == 2)
        move_strided(in, 2, out, 1, count);
    else
        move_strided(in, stride, out, 1, count);
    float* y = floats(out);
    const float real = offset.real(), imag = offset.imag();
    for (std::size_t n = 0; n < count; ++n) {
        y[2 * n] -= real;
        y[2 * n + 1] -= imag;
    }
}

void put_every(const sample* in, std::size_t stride, sample* out, std::size_t count)
{
    move_strided(in, 1, out, stride, count);
}

void rotate(sample* values, sample factor, std::size_t count)
{
    float* x = floats(values);
    const float c = factor.real(), s = factor.imag();
    for (std::size_t n = 0; n < count; ++n) {
        const float real = x[2 * n], imag = x[2 * n + 1];
        x[2 * n] = real * c - imag * s;
        x[2 * n + 1] = real * s + imag * c;
    }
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

template <bool Accumulate>
HWY_INLINE void match_into(const float* HWY_RESTRICT h, const float* HWY_RESTRICT y,
                           float* HWY_RESTRICT z, float* HWY_RESTRICT power, std::size_t count)
{
    for (std::size_t n = 0; n < count; ++n) {
        const float a = h[2 * n], b = h[2 * n + 1], c = y[2 * n], d = y[2 * n + 1];
        z[2 * n] = Accumulate ? z[2 * n] + a * c + b * d : a * c + b * d;
        z[2 * n + 1] = Accumulate ? z[2 * n + 1] + a * d - b * c : a * d - b * c;
        power[n] = Accumulate ? power[n] + a * a + b * b : a * a + b * b;
    }
}

void match(const sample* response, const sample* spectrum, sample* matched, float* power,
           bool accumulate, std::size_t count)
{
    if (accumulate)
        match_into<true>(floats(response), floats(spectrum), floats(matched), power, count);
    else
        match_into<false>(floats(response), floats(spectrum), floats(matched), power, count);
}

float equalise(sample* matched, float* power, float loading, std::size_t count)
{
    float* z = floats(matched);
    float total = 0;
#pragma omp simd reduction(+ : total)
    for (std::size_t n = 0; n < count; ++n) {
        const float weight = 1.0F / (power[n] + loading);
        z[2 * n] *= weight;
        z[2 * n + 1] *= weight;
        power[n] = loading * weight;
        total += loading * weight;
    }
    return total;
}

const sample_kernels* sample_table()
{
    static const sample_kernels table{ sanitise, sum,          take_every, put_every, rotate,
                                       limit,    multiply_add, match,      equalise };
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

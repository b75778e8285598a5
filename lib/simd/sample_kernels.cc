// SPDX-License-Identifier: GPL-3.0-or-later
#include "simd/sample_kernels.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstring>
#include <limits>

#define HWY_TARGET_INCLUDE "simd/sample_kernels.cc"
#include "simd/each_target.h"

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
    static sample multiply_parts(sample a, sample b, sample sum)
    {
        return sum + sample(a.real() * b.real(), a.imag() * b.imag());
    }
    static sample exchange_parts(sample a) { return { a.imag(), a.real() }; }
    static sample total(sample a) { return a; }
};

#if HWY_TARGET == HWY_SCALAR
using many_samples = one_sample;
#else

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
    //! sum + the product of the real parts + j times that of the imaginary parts
    static HWY_INLINE values multiply_parts(values a, values b, values sum)
    {
        return hn::MulAdd(a, b, sum);
    }
    static HWY_INLINE values exchange_parts(values a) { return hn::Reverse2(tag{}, a); }
    static HWY_INLINE sample total(values a)
    {
        const values zero = hn::Zero(tag{});
        return { hn::GetLane(hn::SumOfLanes(tag{}, hn::OddEven(zero, a))),
                 hn::GetLane(hn::SumOfLanes(tag{}, hn::OddEven(a, zero))) };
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

float energy(const sample* in, std::size_t count)
{
    using pack = many_samples;
    constexpr std::size_t chains = 8;
    decltype(pack::load(in)) sums[chains];
    for (auto& sum : sums)
        sum = pack::repeat(0);
    std::size_t n = 0;
    const auto take = [&](std::size_t chain) HWY_ATTR {
        const auto value = pack::load(in + n);
        sums[chain] = pack::multiply_parts(value, value, sums[chain]);
        n += pack::size();
    };
    while (n + chains * pack::size() <= count)
#pragma GCC unroll 8
        for (std::size_t chain = 0; chain < chains; ++chain)
            take(chain);
    while (n + pack::size() <= count)
        take(0);
#pragma GCC unroll 8
    for (std::size_t chain = 1; chain < chains; ++chain)
        sums[0] = pack::add(sums[0], sums[chain]);
    const sample parts = pack::total(sums[0]);
    float total = parts.real() + parts.imag();
    for (; n < count; ++n)
        total += std::norm(in[n]);
    return total;
}

sample inner_product(const sample* a, const sample* b, std::size_t count)
{
    using pack = many_samples;
    constexpr std::size_t chains = 4;
    decltype(pack::load(a)) like[chains], unlike[chains];
    for (auto& sum : like)
        sum = pack::repeat(0);
    for (auto& sum : unlike)
        sum = pack::repeat(0);
    std::size_t n = 0;
    const auto take = [&](std::size_t chain) HWY_ATTR {
        const auto x = pack::load(a + n), y = pack::load(b + n);
        like[chain] = pack::multiply_parts(x, y, like[chain]);
        unlike[chain] = pack::multiply_parts(x, pack::exchange_parts(y), unlike[chain]);
        n += pack::size();
    };
    while (n + chains * pack::size() <= count)
#pragma GCC unroll 4
        for (std::size_t chain = 0; chain < chains; ++chain)
            take(chain);
    while (n + pack::size() <= count)
        take(0);
#pragma GCC unroll 4
    for (std::size_t chain = 1; chain < chains; ++chain) {
        like[0] = pack::add(like[0], like[chain]);
        unlike[0] = pack::add(unlike[0], unlike[chain]);
    }
    const sample real = pack::total(like[0]), imag = pack::total(unlike[0]);
    sample total(real.real() + real.imag(), imag.imag() - imag.real());
    for (; n < count; ++n)
        total += a[n] * std::conj(b[n]);
    return total;
}

HWY_INLINE void move_as_one_word(const sample* from, sample* to)
{
    std::uint64_t word;
    std::memcpy(&word, floats(from), sizeof word);
    std::memcpy(floats(to), &word, sizeof word);
}

//! As constants, the usual numbers of phases let the loop be vectorised.
template <class Move>
HWY_INLINE void for_each_phase(std::size_t phases, std::size_t count, Move move)
{
    const auto all_at_once = [&](auto constant) HWY_ATTR {
#pragma omp simd
        for (std::size_t n = 0; n < count; ++n)
            for (std::size_t phase = 0; phase < constant.value; ++phase)
                move(phase, n, n * constant.value + phase);
    };
    if (phases == 2)
        return all_at_once(std::integral_constant<std::size_t, 2>{});
    if (phases == 4)
        return all_at_once(std::integral_constant<std::size_t, 4>{});
    for (std::size_t phase = 0; phase < phases; ++phase)
        for (std::size_t n = 0; n < count; ++n)
            move(phase, n, n * phases + phase);
}

void deinterleave(const sample* in, std::span<sample* const> rows, std::size_t count)
{
    std::array<sample*, max_antennas> own{}; // a copy that no store can change
    std::ranges::copy(rows, own.begin());
    for_each_phase(rows.size(), count,
                   [in, &own](std::size_t row, std::size_t n, std::size_t mixed)
                       HWY_ATTR { move_as_one_word(in + mixed, own[row] + n); });
}

void interleave(const sample* rows, std::size_t pitch, std::size_t phases, sample* out,
                std::size_t count)
{
    for_each_phase(phases, count,
                   [=](std::size_t phase, std::size_t n, std::size_t mixed)
                       HWY_ATTR { move_as_one_word(rows + phase * pitch + n, out + mixed); });
}

void weigh(const sample* in, const float* weights, sample* out, std::size_t count)
{
    std::size_t n = 0;
#if HWY_TARGET != HWY_SCALAR
    using pack = many_samples;
    const pack::tag d;
    const hn::RebindToSigned<pack::tag> lanes;
    const auto lower = hn::ShiftRight<1>(hn::Iota(lanes, 0)),
               upper = hn::Add(lower, hn::Set(lanes, static_cast<int>(pack::size())));
    for (; n + 2 * pack::size() <= count; n += 2 * pack::size()) {
        const auto own = hn::LoadU(d, weights + n);
        pack::store(
            hn::Mul(pack::load(in + n), hn::TableLookupLanes(own, hn::IndicesFromVec(d, lower))),
            out + n);
        pack::store(hn::Mul(pack::load(in + n + pack::size()),
                            hn::TableLookupLanes(own, hn::IndicesFromVec(d, upper))),
                    out + n + pack::size());
    }
#endif
    for (; n < count; ++n)
        out[n] = in[n] * weights[n];
}

// The bits of floats without a sign are in the floats' order, and NaN comes last. Each sample is
// rounded alike wherever it lies, so a stream's peak does not depend on how it was cut.
float peak_power(const sample* in, std::size_t count)
{
    constexpr float infinity = std::numeric_limits<float>::infinity();
    std::uint32_t peak = 0;
#if HWY_TARGET == HWY_SCALAR
    for (std::size_t n = 0; n < count; ++n)
        peak = std::max(peak, std::bit_cast<std::uint32_t>(std::norm(in[n])));
#else
    using pack = many_samples;
    const pack::tag d;
    const hn::RebindToUnsigned<pack::tag> words;
    auto peaks = hn::Zero(words);
    const auto take = [&](const sample* from) HWY_ATTR {
        const auto first = pack::load(from), second = pack::load(from + pack::size());
        const auto a = hn::Mul(first, first), b = hn::Mul(second, second);
        const auto powers = hn::Add(hn::OddEven(b, a), hn::Reverse2(d, hn::OddEven(a, b)));
        peaks = hn::Max(peaks, hn::BitCast(words, powers));
    };
    std::size_t n = 0;
    for (; n + 2 * pack::size() <= count; n += 2 * pack::size())
        take(in + n);
    std::array<sample, hn::MaxLanes(pack::tag{})> rest{};
    std::copy(in + n, in + count, rest.begin());
    take(rest.data());
    peak = hn::GetLane(hn::MaxOfLanes(words, peaks));
#endif
    return std::bit_cast<float>(std::min(peak, std::bit_cast<std::uint32_t>(infinity)));
}

void mix(const sample* in, sample offset, const sample* oscillator, sample* out, std::size_t count)
{
    for_each_pack(count, [=](auto pack, std::size_t n) HWY_ATTR {
        pack.store(pack.multiply(pack.subtract(pack.load(in + n), pack.repeat(offset)),
                                 pack.load(oscillator + n)),
                   out + n);
    });
}

void mix_apart(const sample* in, sample offset, const sample* oscillator, std::size_t phases,
               sample* rows, std::size_t pitch, std::size_t count)
{
    std::size_t n = 0;
#if HWY_TARGET != HWY_SCALAR
    using pack = many_samples;
    const pack::tag d;
    const hn::Repartition<std::uint64_t, pack::tag> words;
    const auto mixed = [&](std::size_t place) HWY_ATTR {
        return hn::BitCast(
            words, pack::multiply(pack::subtract(pack::load(in + place), pack::repeat(offset)),
                                  pack::load(oscillator + place)));
    };
    for (; phases == 2 && n + pack::size() <= count; n += pack::size()) {
        const auto first = mixed(2 * n), second = mixed(2 * n + pack::size());
        pack::store(hn::BitCast(d, hn::ConcatEven(words, second, first)), rows + n);
        pack::store(hn::BitCast(d, hn::ConcatOdd(words, second, first)), rows + pitch + n);
    }
#endif
    constexpr std::size_t batch = 512;
    for (std::size_t place = n * phases, end = count * phases; place < end; place += batch) {
        alignas(64) float room[2 * batch];
        auto* part = reinterpret_cast<sample*>(room);
        const std::size_t length = std::min(batch, end - place);
        mix(in + place, offset, oscillator + place, part, length);
        for (std::size_t i = 0, phase = place % phases, column = place / phases; i < length; ++i) {
            move_as_one_word(part + i, rows + phase * pitch + column);
            if (++phase == phases) {
                phase = 0;
                ++column;
            }
        }
    }
}

void add_multiple(const sample* in, sample factor, sample* out, std::size_t count)
{
    for_each_pack(count, [=](auto pack, std::size_t n) HWY_ATTR {
        pack.store(
            pack.add(pack.load(out + n), pack.multiply(pack.load(in + n), pack.repeat(factor))),
            out + n);
    });
}

void blend(const sample* a, float a_weight, const sample* b, float b_weight, sample* out,
           std::size_t count)
{
    for_each_pack(count, [=](auto pack, std::size_t n) HWY_ATTR {
        const auto first = pack.multiply_parts(pack.load(a + n),
                                               pack.repeat({ a_weight, a_weight }), pack.repeat(0));
        pack.store(
            pack.multiply_parts(pack.load(b + n), pack.repeat({ b_weight, b_weight }), first),
            out + n);
    });
}

void divide(const sample* in, float factor, const float* divisors, sample* out, std::size_t count)
{
    const float* x = floats(in);
    float* y = floats(out);
#pragma omp simd
    for (std::size_t n = 0; n < count; ++n) {
        const float weight = factor / divisors[n];
        y[2 * n] = x[2 * n] * weight;
        y[2 * n + 1] = x[2 * n + 1] * weight;
    }
}

void limit(sample* values, float peak, std::size_t count)
{
    if (peak_power(values, count) <= peak * peak)
        return;
    for (std::size_t n = 0; n < count; ++n) {
        if (std::norm(values[n]) <= peak * peak)
            continue;
        const float magnitude = std::abs(values[n]);
        values[n] = std::isfinite(magnitude) ? values[n] * (peak / magnitude) : sample(0);
    }
}

void multiply_add(const float* a, const float* b, float* out, std::size_t count)
{
#pragma omp simd
    for (std::size_t n = 0; n < count; ++n)
        out[n] += a[n] * b[n];
}

void overlap_add(const sample* in, const float* window, sample* out, std::size_t count)
{
    const float* x = floats(in);
    float* y = floats(out);
    multiply_add(x, window, y, count);
#pragma omp simd
    for (std::size_t n = count; n < 2 * count; ++n)
        y[n] = x[n] * window[n];
}

float equalise(std::span<const sample* const> responses, const sample* spectra, float loading,
               sample* matched, float* missed, std::size_t count)
{
    std::size_t n = 0;
    float total = 0;
#if HWY_TARGET != HWY_SCALAR
    // The squares of two vectors' parts add up to one vector of powers, and need one division.
    using pack = many_samples;
    const pack::tag d;
    const auto load = hn::Set(d, loading);
    auto sums = hn::Zero(d);
    for (const std::size_t half = pack::size(); n + 2 * half <= count; n += 2 * half) {
        auto low = hn::Zero(d), high = low, low_squares = low, high_squares = low;
        for (const sample* spectrum = spectra + n; const sample* response : responses) {
            const auto a = pack::load(response + n), b = pack::load(response + n + half);
            low = hn::Add(low, pack::multiply_conjugate(pack::load(spectrum), a));
            high = hn::Add(high, pack::multiply_conjugate(pack::load(spectrum + half), b));
            low_squares = hn::MulAdd(a, a, low_squares);
            high_squares = hn::MulAdd(b, b, high_squares);
            spectrum += count;
        }
        const auto powers = hn::Add(hn::OddEven(high_squares, low_squares),
                                    hn::Reverse2(d, hn::OddEven(low_squares, high_squares)));
        const auto weights = hn::Div(hn::Set(d, 1), hn::Add(powers, load)),
                   shares = hn::Mul(load, weights);
        pack::store(hn::Mul(low, hn::DupEven(weights)), matched + n);
        pack::store(hn::Mul(high, hn::DupOdd(weights)), matched + n + half);
        hn::StoreU(hn::ConcatEven(d, hn::Reverse2(d, shares), shares), d, missed + n);
        sums = hn::Add(sums, shares);
    }
    total = hn::GetLane(hn::SumOfLanes(d, sums));
#endif
    for (; n < count; ++n) {
        sample sum = 0;
        float power = loading;
        for (std::size_t antenna = 0; antenna < responses.size(); ++antenna) {
            sum += spectra[antenna * count + n] * std::conj(responses[antenna][n]);
            power += std::norm(responses[antenna][n]);
        }
        matched[n] = sum / power;
        total += missed[n] = loading / power;
    }
    return total / static_cast<float>(count);
}

void unbias(sample* values, float* missed, const bias& model, std::size_t count)
{
    const bias own = model; // a copy that no store can change
    constexpr std::size_t batch = 256;
    float factors[batch];
    for (std::size_t first = 0; first < count; first += batch) {
        const std::size_t length = std::min(batch, count - first);
        float* shares = missed + first;
        // Apart, each of these loops is vectorised.
        for (std::size_t n = 0; n < length; ++n)
            shares[n] = bias::bounded(shares[n]);
        for (std::size_t n = 0; n < length; ++n) {
            factors[n] = 1 / ((1 - shares[n]) * own.kept);
            shares[n] = own.interference + own.spread * shares[n] * factors[n];
        }
        weigh(values + first, factors, values + first, length);
    }
}

const sample_kernels* sample_table()
{
    static const sample_kernels table{ sanitise, sum,        energy,       inner_product,
                                       mix,      mix_apart,  deinterleave, interleave,
                                       weigh,    peak_power, add_multiple, blend,
                                       divide,   limit,      multiply_add, overlap_add,
                                       equalise, unbias };
    return &table;
}

} // namespace gr::ddwave::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::ddwave::simd {
HWY_EXPORT(sample_table);
std::atomic<const sample_kernels*> chosen_sample_kernels = nullptr;
const sample_kernels& choose_sample_kernels()
{
    return *(chosen_sample_kernels = HWY_DYNAMIC_DISPATCH(sample_table)());
}
} // namespace gr::ddwave::simd
#endif

// SPDX-License-Identifier: GPL-3.0-or-later
#include "simd/dsk_kernels.h"

#include <cmath>
#include <limits>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "simd/dsk_kernels.cc"
#include <hwy/foreach_target.h> // must precede highway.h

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::ddwave::simd::HWY_NAMESPACE {
namespace {
namespace hn = hwy::HWY_NAMESPACE;
using row_tag = hn::CappedTag<float, row_block::size>;
constexpr row_tag d;
constexpr std::size_t lanes = hn::MaxLanes(d);

//! Complex values, one in each lane.
struct pack {
    hn::Vec<row_tag> real, imag;
};

HWY_INLINE pack zeros() { return { hn::Zero(d), hn::Zero(d) }; }
HWY_INLINE pack repeated(const sample& value)
{
    return { hn::Set(d, value.real()), hn::Set(d, value.imag()) };
}
HWY_INLINE pack load(const float* row, std::size_t width)
{
    return { hn::Load(d, row), hn::Load(d, row + width) };
}
HWY_INLINE void store(const pack& value, float* row, std::size_t width)
{
    hn::Store(value.real, d, row);
    hn::Store(value.imag, d, row + width);
}
HWY_INLINE pack product(const pack& a, const pack& b)
{
    return { hn::NegMulAdd(a.imag, b.imag, hn::Mul(a.real, b.real)),
             hn::MulAdd(a.imag, b.real, hn::Mul(a.real, b.imag)) };
}
//! sum + a * b
HWY_INLINE pack plus_product(const pack& sum, const pack& a, const pack& b)
{
    return { hn::NegMulAdd(a.imag, b.imag, hn::MulAdd(a.real, b.real, sum.real)),
             hn::MulAdd(a.imag, b.real, hn::MulAdd(a.real, b.imag, sum.imag)) };
}
//! sum + conj(a) * b
HWY_INLINE pack plus_match(const pack& sum, const pack& a, const pack& b)
{
    return { hn::MulAdd(a.imag, b.imag, hn::MulAdd(a.real, b.real, sum.real)),
             hn::NegMulAdd(a.imag, b.real, hn::MulAdd(a.real, b.imag, sum.imag)) };
}
HWY_INLINE hn::Vec<row_tag> plus_norm(hn::Vec<row_tag> sum, const pack& a)
{
    return hn::MulAdd(a.real, a.real, hn::MulAdd(a.imag, a.imag, sum));
}

// Each span takes Count vectors of a row at once, as many as the registers hold, to share the work
// of finding an echo.

template <std::size_t Count>
HWY_INLINE void match_span(const echo_list& channel, const float* residual, std::size_t n,
                           sample* out)
{
    const std::size_t width = channel.width;
    pack sums[Count];
    for (pack& sum : sums)
        sum = zeros();
    for (const echo& part : channel.echoes) {
        const pack weight = repeated(part.weight);
        const float* basis = channel.basis + 2 * width * part.basis_row + n;
        const float* row = residual + 2 * width * part.delay_bin + n;
        for (std::size_t i = 0; i < Count; ++i)
            sums[i] = plus_match(sums[i], product(weight, load(basis + i * lanes, width)),
                                 load(row + i * lanes, width));
    }
    for (std::size_t i = 0; i < Count; ++i)
        hn::StoreInterleaved2(sums[i].real, sums[i].imag, d,
                              reinterpret_cast<float*>(out + n + i * lanes));
}

void match(echo_list channel, const float* residual, sample* out)
{
    std::size_t n = 0;
    for (; n + 4 * lanes <= channel.width; n += 4 * lanes)
        match_span<4>(channel, residual, n, out);
    for (; n < channel.width; n += lanes)
        match_span<1>(channel, residual, n, out);
}

template <std::size_t Count>
HWY_INLINE void combine_span(const echo_list& channel, const float* residual, const float* own,
                             const float* weights, std::size_t n, sample* out,
                             hn::Vec<row_tag>& total)
{
    const std::size_t width = channel.width;
    pack sums[Count], gains[Count];
    hn::Vec<row_tag> energies[Count];
    for (std::size_t i = 0; i < Count; ++i) {
        sums[i] = zeros();
        energies[i] = hn::Zero(d);
    }
    const echo* const end = channel.echoes.data() + channel.echoes.size();
    for (const echo* part = channel.echoes.data(); part != end;) {
        const std::uint32_t bin = part->delay_bin;
        for (std::size_t i = 0; i < Count; ++i)
            gains[i] =
                product(repeated(part->weight),
                        load(channel.basis + 2 * width * part->basis_row + n + i * lanes, width));
        while (++part != end && part->delay_bin == bin)
            for (std::size_t i = 0; i < Count; ++i)
                gains[i] = plus_product(
                    gains[i], repeated(part->weight),
                    load(channel.basis + 2 * width * part->basis_row + n + i * lanes, width));
        for (std::size_t i = 0; i < Count; ++i) {
            sums[i] = plus_match(sums[i], gains[i],
                                 load(residual + 2 * width * bin + n + i * lanes, width));
            energies[i] = plus_norm(energies[i], gains[i]);
        }
    }
    for (std::size_t i = 0; i < Count; ++i, n += lanes) {
        const pack tone = load(own + n, width);
        const auto weight = hn::LoadU(d, weights + n);
        total = hn::MulAdd(weight, energies[i], total);
        hn::StoreInterleaved2(hn::Mul(weight, hn::MulAdd(energies[i], tone.real, sums[i].real)),
                              hn::Mul(weight, hn::MulAdd(energies[i], tone.imag, sums[i].imag)), d,
                              reinterpret_cast<float*>(out + n));
    }
}

float combine(echo_list channel, const float* residual, const float* own, const float* weights,
              sample* out)
{
    auto total = hn::Zero(d);
    std::size_t n = 0;
    for (; n + 2 * lanes <= channel.width; n += 2 * lanes)
        combine_span<2>(channel, residual, own, weights, n, out, total);
    for (; n < channel.width; n += lanes)
        combine_span<1>(channel, residual, own, weights, n, out, total);
    return hn::GetLane(hn::SumOfLanes(d, total));
}

template <std::size_t Count>
HWY_INLINE void replace_span(const echo_list& channel, float* residual, const float* own,
                             const float* next, std::size_t n)
{
    const std::size_t width = channel.width;
    const float* const all_bases = channel.basis + n;
    pack changes[Count];
    for (std::size_t i = 0; i < Count; ++i) {
        const pack before = load(own + n + i * lanes, width),
                   after = load(next + n + i * lanes, width);
        changes[i] = { hn::Sub(before.real, after.real), hn::Sub(before.imag, after.imag) };
    }
    for (const echo& part : channel.echoes) {
        const pack weight = repeated(part.weight);
        const float* basis = all_bases + 2 * width * part.basis_row;
        float* row = residual + 2 * width * part.delay_bin + n;
        for (std::size_t i = 0; i < Count; ++i)
            store(plus_product(load(row + i * lanes, width),
                               product(weight, load(basis + i * lanes, width)), changes[i]),
                  row + i * lanes, width);
    }
}

void replace(echo_list channel, float* residual, const float* own, const float* next)
{
    std::size_t n = 0;
    for (; n + 4 * lanes <= channel.width; n += 4 * lanes)
        replace_span<4>(channel, residual, own, next, n);
    for (; n < channel.width; n += lanes)
        replace_span<1>(channel, residual, own, next, n);
}

void multiply(const float* one, const float* other, std::size_t width, float* out)
{
    for (std::size_t n = 0; n < width; n += lanes)
        store(product(load(one + n, width), load(other + n, width)), out + n, width);
}

winner strongest(const sample* metrics, std::size_t count, bool coherent)
{
    const auto end = hn::Set(d, static_cast<float>(count)),
               step = hn::Set(d, static_cast<float>(lanes));
    const auto least = hn::Set(d, std::numeric_limits<float>::lowest());
    auto best = least, second = least, index = hn::Iota(d, 0), place = index;
    pack value = zeros();
    for (std::size_t k = 0; k < count; k += lanes, index = hn::Add(index, step)) {
        hn::LoadInterleaved2(d, reinterpret_cast<const float*>(metrics + k), value.real,
                             value.imag);
        auto score = coherent ? value.real : plus_norm(hn::Zero(d), value);
        if (count < lanes)
            score = hn::IfThenElse(hn::Lt(index, end), score, least);
        second = hn::Max(second, hn::Min(best, score));
        place = hn::IfThenElse(hn::Gt(score, best), index, place);
        best = hn::Max(best, score);
    }
    const auto top = hn::MaxOfLanes(d, best);
    const auto shift = hn::MinOfLanes(d, hn::IfThenElse(hn::Lt(best, top), end, place));
    const float first = hn::GetLane(top),
                next = hn::GetLane(
                    hn::MaxOfLanes(d, hn::IfThenElse(hn::Eq(place, shift), second, best)));
    // The mask keeps the shift in range even if the metrics are not numbers.
    return { static_cast<int>(hn::GetLane(shift)) & static_cast<int>(count - 1),
             coherent ? first - next : std::sqrt(first) - std::sqrt(next) };
}

} // namespace

const dsk_kernels* dsk_table()
{
    static const dsk_kernels table{ match, combine, replace, multiply, strongest };
    return &table;
}

} // namespace gr::ddwave::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::ddwave::simd {
HWY_EXPORT(dsk_table);
const dsk_kernels& dsk_rows() { return *HWY_DYNAMIC_DISPATCH(dsk_table)(); }
} // namespace gr::ddwave::simd
#endif

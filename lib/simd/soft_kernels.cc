// SPDX-License-Identifier: GPL-3.0-or-later
#include "simd/soft_kernels.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#define HWY_TARGET_INCLUDE "simd/soft_kernels.cc"
#include "simd/each_target.h"

#include "simd/interleaved_lanes.h"

HWY_BEFORE_NAMESPACE();
namespace gr::ddwave::simd::HWY_NAMESPACE {
using floats = hn::CappedTag<float, 16>;
using values = hn::Vec<floats>;
constexpr float far = 1e30F;

HWY_INLINE values constant(float value) { return hn::Set(floats{}, value); }
HWY_INLINE values load(const float* from) { return hn::LoadU(floats{}, from); }

//! exp(), to 1 part in 10^5, at half the cost of the library's. The floor keeps the result clear of
//! slow subnormal numbers.
template <class V>
HWY_INLINE V decay(V exponent)
{
    const hn::DFromV<V> d;
    const hn::RebindToSigned<decltype(d)> integers;
    const auto twos =
        hn::Mul(hn::Max(exponent, hn::Set(d, -30)), hn::Set(d, std::numbers::log2e_v<float>));
    const auto whole = hn::NearestInt(twos);
    const auto fraction = hn::Sub(twos, hn::ConvertTo(d, whole));
    auto power = hn::Set(d, 0.00967036F);
    for (const float term : { 0.05592204F, 0.24022107F, 0.69312103F, 1.0F })
        power = hn::MulAdd(power, fraction, hn::Set(d, term));
    return hn::BitCast(d, hn::Add(hn::BitCast(integers, power), hn::ShiftLeft<23>(whole)));
}

//! exp(least - cost) times a constant, to 3%: a float's bits are nearly its logarithm.
HWY_INLINE values rough_decay(values least, values cost)
{
    // Added to 1.5 * 2^23, the exponent and 12 bits of its fraction stand in a float's lowest bits.
    const auto bits = hn::MulAdd(hn::Max(hn::Sub(least, cost), constant(-30)),
                                 constant(0x1p12F * std::numbers::log2e_v<float>),
                                 constant(0x1.8p23F + 127 * 0x1p12F));
    return hn::BitCast(floats{},
                       hn::ShiftLeft<11>(hn::BitCast(hn::RebindToUnsigned<floats>{}, bits)));
}

HWY_INLINE bool bit_of(std::size_t index, std::size_t bit, std::size_t bits)
{
    return ((index >> (bits - 1 - bit)) & 1U) != 0;
}

/*!
 * The points of a batch. With `Bits` from 1 to 4 they are all that many bits' levels of one real
 * axis, and the loops over them unroll. With 0 they are any points.
 */
template <std::size_t Bits>
struct point_set {
    static constexpr std::size_t most_bits = Bits > 0 ? Bits : soft_batch::most_bits;
    const soft_batch& batch;

    HWY_INLINE std::size_t bits() const { return Bits > 0 ? Bits : batch.bits; }
    HWY_INLINE std::size_t size() const { return Bits > 0 ? 1U << Bits : batch.points.size(); }
    HWY_INLINE values distance(std::size_t n, std::size_t index) const
    {
        const sample point = batch.points[index];
        const auto real = hn::Sub(load(batch.real + n), constant(point.real()));
        if constexpr (Bits > 0)
            return hn::Mul(real, real);
        const auto imag = hn::Sub(load(batch.imag + n), constant(point.imag()));
        return hn::MulAdd(real, real, hn::Mul(imag, imag));
    }
    HWY_INLINE auto strides() const
    {
        const hn::RebindToSigned<floats> d;
        return hn::Mul(hn::Iota(d, 0), hn::Set(d, static_cast<std::int32_t>(bits())));
    }
    HWY_INLINE void load_llrs(const float* from, values* llrs) const
    {
        const floats d;
        if constexpr (Bits > 0)
            load_interleaved<Bits>(d, from, llrs);
        else
            for (std::size_t bit = 0; bit < bits(); ++bit)
                llrs[bit] = hn::GatherIndex(d, from + bit, strides());
    }
    HWY_INLINE void store_llrs(const values* llrs, float* to) const
    {
        const floats d;
        if constexpr (Bits > 0)
            store_interleaved<Bits>(d, llrs, to);
        else
            for (std::size_t bit = 0; bit < bits(); ++bit)
                hn::ScatterIndex(llrs[bit], d, to + bit, strides());
    }
};

//! The `Bits` of its point_set.
HWY_INLINE std::size_t axis_bits(const soft_batch& batch)
{
    const bool is_axis = batch.bits <= 4 && batch.points.size() == std::size_t{ 1 } << batch.bits &&
                         std::ranges::all_of(batch.points, [](sample p) { return p.imag() == 0; });
    return is_axis ? batch.bits : 0;
}

template <std::size_t Bits>
void soft_bits_of(const soft_batch& batch, float* __restrict out)
{
    const point_set<Bits> points{ batch };
    const std::size_t bits = points.bits(), count = points.size();
    for (std::size_t n = 0; n < soft_batch::size; n += hn::Lanes(floats{})) {
        values llrs[points.most_bits];
#pragma GCC unroll 4
        for (std::size_t bit = 0; bit < bits; ++bit) {
            auto zero = constant(far), one = constant(far);
#pragma GCC unroll 16
            for (std::size_t i = 0; i < count; ++i) {
                auto& nearest = bit_of(i, bit, bits) ? one : zero;
                nearest = hn::Min(nearest, points.distance(n, i));
            }
            llrs[bit] = hn::Mul(hn::Sub(zero, one), load(batch.precision + n));
        }
        points.store_llrs(llrs, out + n * bits);
    }
}

void soft_bits(const soft_batch& batch, float* llrs)
{
    static constexpr std::array kernels{ soft_bits_of<0>, soft_bits_of<1>, soft_bits_of<2>,
                                         soft_bits_of<3>, soft_bits_of<4> };
    kernels[axis_bits(batch)](batch, llrs);
}

//! For two opposite real points, as in BPSK and on each axis of QPSK: the mean is tanh(llr / 2)
//! times the second.
void denoise_antipodal(soft_batch& batch, const float* priors)
{
    const auto one = constant(1), level = constant(batch.points[1].real());
    const auto slope = hn::Mul(constant(4), level);
    for (std::size_t n = 0; n < soft_batch::size; n += hn::Lanes(floats{})) {
        const auto llr = hn::MulAdd(hn::Mul(slope, load(batch.real + n)), load(batch.precision + n),
                                    priors != nullptr ? load(priors + n) : constant(0));
        const auto odds = decay(hn::Neg(hn::Abs(llr))), scale = hn::Div(level, hn::Add(one, odds));
        hn::StoreU(hn::Mul(hn::CopySign(hn::Sub(one, odds), llr), scale), floats{}, batch.real + n);
        hn::StoreU(constant(0), floats{}, batch.imag + n);
        hn::StoreU(hn::Mul(hn::Mul(constant(4), odds), hn::Mul(scale, scale)), floats{},
                   batch.precision + n);
    }
}

template <std::size_t Bits, bool Rough = false>
void denoise_of(soft_batch& batch, const float* priors)
{
    const point_set<Bits> points{ batch };
    const std::size_t bits = points.bits(), count = points.size();
    const auto zero = constant(0);
    for (std::size_t n = 0; n < soft_batch::size; n += hn::Lanes(floats{})) {
        // A point pays for each of its bits that a prior speaks against.
        values of_one[points.most_bits], of_zero[points.most_bits];
        for (auto& llr : of_zero)
            llr = zero;
        if (priors != nullptr)
            points.load_llrs(priors + n * bits, of_zero);
#pragma GCC unroll 4
        for (std::size_t bit = 0; bit < bits; ++bit) {
            of_one[bit] = hn::Max(hn::Neg(of_zero[bit]), zero);
            of_zero[bit] = hn::Max(of_zero[bit], zero);
        }
        const auto precision = load(batch.precision + n);
        const auto cost = [&](std::size_t i) HWY_ATTR __attribute__((always_inline))
        {
            auto sum = bits > 0 && bit_of(i, 0, bits) ? of_one[0] : of_zero[0];
#pragma GCC unroll 4
            for (std::size_t bit = 1; bit < bits; ++bit)
                sum = hn::Add(sum, bit_of(i, bit, bits) ? of_one[bit] : of_zero[bit]);
            return hn::MulAdd(points.distance(n, i), precision, sum);
        };
        auto least = constant(far);
#pragma GCC unroll 16
        for (std::size_t i = 0; i < count; ++i)
            least = hn::Min(least, cost(i));
        auto weight = zero, real = zero, imag = zero, power = zero;
#pragma GCC unroll 16
        for (std::size_t i = 0; i < count; ++i) {
            const sample point = batch.points[i];
            const auto share = Rough ? rough_decay(least, cost(i)) : decay(hn::Sub(least, cost(i)));
            weight = hn::Add(weight, share);
            real = hn::MulAdd(share, constant(point.real()), real);
            if constexpr (Bits == 0)
                imag = hn::MulAdd(share, constant(point.imag()), imag);
            power = hn::MulAdd(share, constant(std::norm(point)), power);
        }
        const auto norm = hn::Div(constant(1), weight);
        const auto x = hn::Mul(real, norm), y = hn::Mul(imag, norm);
        const auto variance = hn::NegMulAdd(x, x, hn::NegMulAdd(y, y, hn::Mul(power, norm)));
        hn::StoreU(x, floats{}, batch.real + n);
        hn::StoreU(y, floats{}, batch.imag + n);
        hn::StoreU(hn::Max(variance, zero), floats{}, batch.precision + n);
    }
}

void denoise(soft_batch& batch, const float* priors)
{
    static constexpr std::array kernels{ denoise_of<0>, denoise_of<1>, denoise_of<2>, denoise_of<3>,
                                         denoise_of<4> };
    static constexpr std::array rough_kernels{ denoise_of<2, true>, denoise_of<3, true>,
                                               denoise_of<4, true> };
    const std::size_t bits = axis_bits(batch);
    if (bits == 1 && batch.points[0] == -batch.points[1])
        return denoise_antipodal(batch, priors);
    if (batch.rough && bits >= 2)
        return rough_kernels[bits - 2](batch, priors);
    kernels[bits](batch, priors);
}

template <class D>
HWY_INLINE void choose_in(D d, const sample* metrics, float depth, float* logs, std::size_t count,
                          float* bits)
{
    const std::size_t lanes = hn::Lanes(d);
    const auto total = [d](auto parts) HWY_ATTR { return hn::GetLane(hn::SumOfLanes(d, parts)); };
    auto peak = hn::Set(d, -far), sum = hn::Zero(d), real = sum, imag = sum;
    for (std::size_t n = 0; n < count; n += lanes) {
        hn::LoadInterleaved2(d, reinterpret_cast<const float*>(metrics + n), real, imag);
        const auto level = hn::MulAdd(hn::Set(d, 2), real, hn::LoadU(d, logs + n));
        hn::StoreU(level, d, logs + n);
        peak = hn::Max(peak, level);
    }
    peak = hn::MaxOfLanes(d, peak);
    for (std::size_t n = 0; n < count; n += lanes) {
        const auto level = hn::Sub(hn::LoadU(d, logs + n), peak), least = hn::Set(d, -depth);
        const auto share = hn::IfThenElseZero(hn::Gt(level, least), decay(level));
        hn::StoreU(share, d, logs + n);
        sum = hn::Add(sum, share);
    }
    const auto scale = hn::Set(d, 1 / (total(sum) + 1e-30F));
    sum = hn::Mul(sum, scale);
    for (std::size_t n = 0; n < count; n += lanes)
        hn::StoreU(hn::Mul(hn::LoadU(d, logs + n), scale), d, logs + n);

    const hn::RebindToSigned<D> indices;
    for (std::size_t bit = 1; bit < count; bit *= 2, bits += 2) {
        const auto set = hn::RebindMask(
            d, hn::TestBit(hn::Iota(indices, 0), hn::Set(indices, static_cast<int>(bit))));
        auto of_zero = hn::IfThenZeroElse(set, sum), of_one = hn::IfThenElseZero(set, sum);
        if (bit >= lanes) {
            of_zero = hn::Zero(d);
            for (std::size_t n = 0; n < count; n += lanes) {
                auto& side = (n & bit) != 0 ? of_one : of_zero;
                side = hn::Add(side, hn::LoadU(d, logs + n));
            }
        }
        bits[0] = total(of_zero);
        bits[1] = total(of_one);
    }
}

void choose(const sample* metrics, float depth, float* logs, std::size_t count, float* bits)
{
    if (count >= hn::Lanes(floats{}))
        return choose_in(floats{}, metrics, depth, logs, count, bits);
    choose_in(hn::CappedTag<float, 1>{}, metrics, depth, logs, count, bits);
}

float sum_of_cosines(const float* from, float frequency, std::size_t count)
{
    const floats d;
    auto sums = constant(0);
    std::size_t n = 0;
    for (; n + hn::Lanes(d) <= count; n += hn::Lanes(d)) {
        const auto turns = hn::Mul(load(from + n), constant(frequency)),
                   rest = hn::Sub(turns, hn::Round(turns));
        auto cosine = constant(45.619765F);
        for (const float term : { -82.390244F, 64.671366F, -19.730939F, 0.999959F })
            cosine = hn::MulAdd(cosine, hn::Mul(rest, rest), constant(term));
        sums = hn::Add(sums, cosine);
    }
    float total = hn::GetLane(hn::SumOfLanes(d, sums));
    for (; n < count; ++n)
        total += std::cos(2 * std::numbers::pi_v<float> * frequency * from[n]);
    return total;
}

} // namespace gr::ddwave::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

DDWAVE_EXPORT_KERNELS(soft, soft_bits, denoise, choose, sum_of_cosines)

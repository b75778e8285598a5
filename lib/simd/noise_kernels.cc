// SPDX-License-Identifier: GPL-3.0-or-later
#include "simd/noise_kernels.h"

#define HWY_TARGET_INCLUDE "simd/noise_kernels.cc"
#include "simd/each_target.h"

#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace gr::ddwave::simd::HWY_NAMESPACE {
using reals = hn::CappedTag<float, noise_state::generators>;
using words = hn::RebindToUnsigned<reals>;

// In (0, 1], from Blackman and Vigna's xoshiro128++.
HWY_INLINE hn::Vec<reals> uniform(hn::Vec<words>& a, hn::Vec<words>& b, hn::Vec<words>& c,
                                  hn::Vec<words>& d)
{
    const auto bits = hn::Add(hn::RotateRight<25>(hn::Add(a, d)), a);
    const auto shifted = hn::ShiftLeft<9>(b);
    c = hn::Xor(c, a);
    d = hn::Xor(d, b);
    b = hn::Xor(b, c);
    a = hn::Xor(a, d);
    c = hn::Xor(c, shifted);
    d = hn::RotateRight<21>(d);
    const auto whole =
        hn::ConvertTo(reals{}, hn::BitCast(hn::RebindToSigned<reals>{}, hn::ShiftRight<1>(bits)));
    return hn::MulAdd(whole, hn::Set(reals{}, 0x1p-31F), hn::Set(reals{}, 0x1p-32F));
}

//! sin(2 pi turns) to 2e-7, for turns from -1/4 to 1/4: its Taylor series.
HWY_INLINE hn::Vec<reals> sine_of(hn::Vec<reals> turns)
{
    const auto square = hn::Mul(turns, turns);
    auto sum = hn::Set(reals{}, -15.094643F);
    for (const float term : { 42.058694F, -76.705860F, 81.605249F, -41.341702F, 6.2831853F })
        sum = hn::MulAdd(sum, square, hn::Set(reals{}, term));
    return hn::Mul(sum, turns);
}

// Box and Muller's transform.
void gaussian(noise_state& state, sample* out, std::size_t count)
{
    const reals f;
    const words u;
    const auto quarter = hn::Set(f, 0.25F), half = hn::Set(f, 0.5F);
    for (std::size_t lane = 0; lane < noise_state::generators; lane += hn::Lanes(f)) {
        auto a = hn::LoadU(u, &state.words[0][lane]), b = hn::LoadU(u, &state.words[1][lane]);
        auto c = hn::LoadU(u, &state.words[2][lane]), d = hn::LoadU(u, &state.words[3][lane]);
        for (std::size_t n = lane; n < count; n += noise_state::generators) {
            const auto radius = hn::Sqrt(hn::Abs(hn::Log(f, uniform(a, b, c, d))));
            // Each folds the angle into the quarter turn to either side of a zero.
            const auto from_half = hn::Sub(half, uniform(a, b, c, d));
            const auto from_quarter = hn::Sub(hn::Abs(from_half), quarter),
                       from_axis = hn::CopySign(hn::Sub(quarter, hn::Abs(from_quarter)), from_half);
            hn::StoreInterleaved2(hn::Mul(radius, sine_of(from_quarter)),
                                  hn::Mul(radius, sine_of(from_axis)), f,
                                  reinterpret_cast<float*>(out + n));
        }
        hn::StoreU(a, u, &state.words[0][lane]);
        hn::StoreU(b, u, &state.words[1][lane]);
        hn::StoreU(c, u, &state.words[2][lane]);
        hn::StoreU(d, u, &state.words[3][lane]);
    }
}

} // namespace gr::ddwave::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

DDWAVE_EXPORT_KERNELS(noise, gaussian)

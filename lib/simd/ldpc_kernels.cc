// SPDX-License-Identifier: GPL-3.0-or-later
#include "simd/ldpc_kernels.h"

#include <algorithm>
#include <array>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "simd/ldpc_kernels.cc"
#include <hwy/foreach_target.h> // must precede highway.h

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::ddwave::simd::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;
using signed_bytes = hn::CappedTag<std::int8_t, ldpc_lanes>;
using unsigned_bytes = hn::RebindToUnsigned<signed_bytes>;

// Unsigned, so that -128 has a magnitude too.
HWY_INLINE hn::Vec<unsigned_bytes> magnitude(hn::Vec<signed_bytes> value)
{
    return hn::BitCast(unsigned_bytes{}, hn::Abs(value));
}

// Lanes past the lifting size repeat the first checks exactly, so no store needs a mask.
void update_layer(std::span<const ldpc_edge> edges, std::size_t lifting, std::size_t padded,
                  int offset, std::int8_t* beliefs, std::int8_t* messages)
{
    const signed_bytes d;
    const unsigned_bytes u;
    const std::size_t lanes = hn::Lanes(d);
    alignas(ldpc_lanes) std::array<std::uint8_t, ldpc_max_lifting> least_of, second_of;
    alignas(ldpc_lanes) std::array<std::int8_t, ldpc_max_lifting> parity_of;
    const auto ceiling = hn::Set(u, static_cast<std::uint8_t>(ldpc_message_limit + offset));
    const auto correction = hn::Set(u, static_cast<std::uint8_t>(offset));

    for (std::size_t i = 0; i < lifting; i += lanes) {
        auto least = ceiling, second = ceiling;
        auto parity = hn::Zero(d);
        std::int8_t* message = messages + i;
        for (const ldpc_edge& edge : edges) {
            const auto extrinsic =
                hn::SaturatedSub(hn::LoadU(d, beliefs + edge.read + i), hn::LoadU(d, message));
            hn::StoreU(extrinsic, d, message);
            const auto size = magnitude(extrinsic);
            second = hn::Min(second, hn::Max(least, size));
            least = hn::Min(least, size);
            parity = hn::Xor(parity, extrinsic);
            message += padded;
        }
        hn::Store(least, u, &least_of[i]);
        hn::Store(second, u, &second_of[i]);
        hn::Store(parity, d, &parity_of[i]);
    }
    for (std::size_t i = 0; i < lifting; i += lanes) {
        const auto least = hn::Load(u, &least_of[i]);
        const auto to_others = hn::SaturatedSub(least, correction);
        const auto to_weakest = hn::SaturatedSub(hn::Load(u, &second_of[i]), correction);
        const auto parity = hn::Load(d, &parity_of[i]);
        std::int8_t* message = messages + i;
        for (const ldpc_edge& edge : edges) {
            const auto extrinsic = hn::LoadU(d, message);
            const auto size = hn::BitCast(
                d, hn::IfThenElse(hn::Eq(magnitude(extrinsic), least), to_weakest, to_others));
            const auto reply = hn::IfThenElse(hn::Lt(hn::Xor(parity, extrinsic), hn::Zero(d)),
                                              hn::Neg(size), size);
            const auto belief = hn::SaturatedAdd(extrinsic, reply);
            std::int8_t* column = beliefs + edge.column + i;
            hn::StoreU(reply, d, message);
            hn::StoreU(belief, d, column);
            hn::StoreU(belief, d, column + lifting);
            message += padded;
        }
    }
}

std::size_t failed_checks(std::span<const ldpc_edge> edges, std::size_t lifting,
                          const std::int8_t* beliefs)
{
    const signed_bytes d;
    const std::size_t lanes = hn::Lanes(d);
    std::size_t failed = 0;
    for (std::size_t i = 0; i < lifting; i += lanes) {
        auto parity = hn::Zero(d), undecided = hn::Zero(d);
        for (const ldpc_edge& edge : edges) {
            const auto belief = hn::LoadU(d, beliefs + edge.at_rest + i);
            parity = hn::Xor(parity, belief);
            undecided = hn::Or(undecided, hn::VecFromMask(d, hn::Eq(belief, hn::Zero(d))));
        }
        const auto wrong = hn::Lt(hn::Or(parity, undecided), hn::Zero(d));
        failed += hn::CountTrue(d, hn::And(wrong, hn::FirstN(d, std::min(lanes, lifting - i))));
    }
    return failed;
}

template <class D>
HWY_INLINE void quantise_span(D d, const float* soft_bits, const std::uint32_t* table, float scale,
                              std::int8_t* beliefs)
{
    const hn::RebindToUnsigned<D> u;
    const hn::Rebind<std::int8_t, D> bytes;
    const auto limit = hn::Set(d, ldpc_channel_limit);
    const auto inversion = hn::BitCast(d, hn::And(hn::LoadU(u, table), hn::Set(u, inverted_bit)));
    auto value = hn::Mul(hn::Xor(hn::LoadU(d, soft_bits), inversion), hn::Set(d, -scale));
    value = hn::IfThenElseZero(hn::Eq(value, value), value);
    hn::StoreU(hn::DemoteTo(
                   bytes, hn::ConvertTo(hn::RebindToSigned<D>{},
                                        hn::Round(hn::Min(hn::Max(value, hn::Neg(limit)), limit)))),
               bytes, beliefs);
}

void quantise(const float* soft_bits, const std::uint32_t* table, float scale, std::int8_t* beliefs,
              std::size_t count)
{
    const hn::ScalableTag<float> d;
    std::size_t n = 0;
    for (; n + hn::Lanes(d) <= count; n += hn::Lanes(d))
        quantise_span(d, soft_bits + n, table + n, scale, beliefs + n);
    for (; n < count; ++n)
        quantise_span(hn::CappedTag<float, 1>{}, soft_bits + n, table + n, scale, beliefs + n);
}

const ldpc_kernels* ldpc_table()
{
    static const ldpc_kernels table{ update_layer, failed_checks, quantise };
    return &table;
}

} // namespace gr::ddwave::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::ddwave::simd {
HWY_EXPORT(ldpc_table);
const ldpc_kernels& ldpc() { return *HWY_DYNAMIC_DISPATCH(ldpc_table)(); }
} // namespace gr::ddwave::simd
#endif

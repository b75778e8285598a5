// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

namespace gr::ddwave::simd {

//! The kernels use vectors of at most this many bytes; columns and messages are padded to it.
inline constexpr std::size_t ldpc_lanes = 64;
inline constexpr std::size_t ldpc_max_lifting = 384;
//! A channel value stays below the largest message, so that one check can overrule it.
inline constexpr int ldpc_channel_limit = 31;
inline constexpr int ldpc_message_limit = 40;
//! Marks an entry of the interleaver's table whose bit the scrambler inverts.
inline constexpr std::uint32_t inverted_bit = 1U << 31;

/*!
 * Where a layer finds one column of beliefs. A column is stored twice over, in the rotation of
 * the layer that wrote it last, so every other rotation is an unaligned load.
 */
struct ldpc_edge {
    std::uint32_t column;  //!< where the column starts
    std::uint32_t read;    //!< this layer's rotation, when its turn comes
    std::uint32_t at_rest; //!< this layer's rotation, between iterations
};

//! Beliefs are 8-bit log-likelihood ratios, negative for 1.
struct ldpc_kernels {
    //! One layer of offset min-sum. `messages` holds `padded` values for each edge.
    void (*update_layer)(std::span<const ldpc_edge> edges, std::size_t lifting, std::size_t padded,
                         int offset, std::int8_t* beliefs, std::int8_t* messages);
    //! How many of a layer's checks fail, or rest on a belief of zero.
    std::size_t (*failed_checks)(std::span<const ldpc_edge> edges, std::size_t lifting,
                                 const std::int8_t* beliefs);
    //! Descrambles, scales, clips and rounds soft bits (positive for 1); NaN becomes zero.
    void (*quantise)(const float* soft_bits, const std::uint32_t* table, float scale,
                     std::int8_t* beliefs, std::size_t count);
};

const ldpc_kernels& ldpc();

} // namespace gr::ddwave::simd

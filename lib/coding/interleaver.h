// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "coding/gold_sequence.h"
#include "simd/ldpc_kernels.h"
#include "support/scratch.h"

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

namespace gr::ddwave {

//! The bit interleaver of each code block, the frame's symbol interleaver and the scrambler.
class interleaver
{
public:
    static constexpr long most_bits_per_symbol = 16;

    //! `block_starts` are the code blocks' first bits, then the frame's length.
    interleaver(const std::vector<std::size_t>& block_starts, std::size_t bits_per_symbol)
        : d_starts(block_starts), d_bits_per_symbol(bits_per_symbol),
          d_sources(block_starts.back() / bits_per_symbol), d_places(d_sources.size()),
          d_signs(block_starts.back())
    {
        const std::size_t symbols = d_sources.size(), stride = symbol_stride(symbols);
        for (std::size_t n = 0, source = 0; n < symbols;
             ++n, source = (source + stride) % symbols) {
            d_sources[n] = static_cast<std::uint32_t>(source);
            d_places[source] = static_cast<std::uint32_t>(n);
        }
        gold_sequence scrambler(scrambler_seed);
        std::ranges::generate(d_signs, [&]() -> std::int8_t { return scrambler.next() ? -1 : 1; });
    }

    void to_air(std::span<const std::uint8_t> coded, std::span<std::uint8_t> bits) const
    {
        const scratch<std::uint8_t> symbols(coded.size() + slack), on_air(symbols.size());
        from_blocks(coded.data(), symbols.data());
        gather_symbols(d_sources, symbols.data(), on_air.data());
        std::ranges::transform(on_air, d_signs, bits.begin(),
                               [](std::uint8_t bit, std::int8_t sign) {
                                   return static_cast<std::uint8_t>(bit ^ (sign < 0 ? 1 : 0));
                               });
    }

    //! Soft bits times `scale` become the decoder's 8-bit beliefs, in the code blocks' order.
    void to_beliefs(std::span<const float> soft_bits, float scale,
                    std::span<std::int8_t> beliefs) const
    {
        const scratch<std::int8_t> on_air(beliefs.size() + slack), symbols(on_air.size());
        simd::ldpc().quantise(soft_bits.data(), d_signs.data(), scale, on_air.data(),
                              beliefs.size());
        gather_symbols(d_places, on_air.data(), symbols.data());
        for_each_block(reinterpret_cast<std::uint8_t*>(beliefs.data()),
                       [&](auto planes, std::size_t start, std::size_t count) {
                           simd::ldpc().to_planes(
                               reinterpret_cast<const std::uint8_t*>(&symbols[start]),
                               d_bits_per_symbol, planes, count);
                       });
    }

    void to_soft_bits(std::span<const std::int8_t> beliefs, float scale,
                      std::span<float> soft_bits) const
    {
        const scratch<std::int8_t> symbols(beliefs.size() + slack), on_air(symbols.size());
        from_blocks(beliefs.data(), symbols.data());
        gather_symbols(d_sources, symbols.data(), on_air.data());
        simd::ldpc().widen(on_air.data(), d_signs.data(), scale, soft_bits.data(), beliefs.size());
    }

private:
    static constexpr std::uint32_t scrambler_seed = 0x44445756; // "DDWV"
    static constexpr std::size_t slack = most_bits_per_symbol;  //!< bytes, for gather_symbols()

    // A step near the golden section spreads any run of symbols evenly over the code blocks.
    static std::size_t symbol_stride(std::uint64_t symbols)
    {
        std::uint64_t stride = symbols * 618034 / 1000000;
        while (std::gcd(stride, symbols) != 1)
            ++stride;
        return stride;
    }

    // The standard's labels alternate between I and Q, strongest first; ours give all of I, then Q.
    static constexpr std::size_t standard_position(std::size_t bit, std::size_t bits_per_symbol)
    {
        const std::size_t per_axis = bits_per_symbol / 2;
        return bits_per_symbol % 2 == 1 ? bit : 2 * (bit % per_axis) + bit / per_axis;
    }

    //! Symbol n of `to` becomes symbol order[n] of `from`, with one byte for each bit. Each move is
    //! one machine word, and may run past its symbol's end.
    void gather_symbols(std::span<const std::uint32_t> order, const void* from, void* to) const
    {
        const auto in_words_of = [=, width = d_bits_per_symbol](auto word) {
            char* next = static_cast<char*>(to);
#pragma GCC unroll 8
            for (const std::size_t source : order)
                std::memcpy(std::exchange(next, next + width),
                            static_cast<const char*>(from) + width * source, word);
        };
        if (d_bits_per_symbol <= 2)
            in_words_of(std::integral_constant<std::size_t, 2>{});
        else if (d_bits_per_symbol <= 4)
            in_words_of(std::integral_constant<std::size_t, 4>{});
        else if (d_bits_per_symbol <= 8)
            in_words_of(std::integral_constant<std::size_t, 8>{});
        else
            in_words_of(std::integral_constant<std::size_t, slack>{});
    }

    //! Calls visit(where each bit of a symbol comes from, first bit, symbols) for each code block.
    // TS 38.212, 5.4.2.2: the first bits of a block, the systematic ones, take the strong places.
    template <class Byte, class Visit>
    void for_each_block(Byte* coded, Visit visit) const
    {
        std::array<Byte*, most_bits_per_symbol> planes{};
        for (std::size_t block = 0; block + 1 < d_starts.size(); ++block) {
            const std::size_t start = d_starts[block],
                              symbols = (d_starts[block + 1] - start) / d_bits_per_symbol;
            for (std::size_t bit = 0; bit < d_bits_per_symbol; ++bit)
                planes[bit] = coded + start + standard_position(bit, d_bits_per_symbol) * symbols;
            visit(planes.data(), start, symbols);
        }
    }

    //! One byte for each bit.
    void from_blocks(const void* coded, void* symbols) const
    {
        for_each_block(static_cast<const std::uint8_t*>(coded), [&](auto planes, std::size_t start,
                                                                    std::size_t count) {
            simd::ldpc().from_planes(planes, d_bits_per_symbol,
                                     static_cast<std::uint8_t*>(symbols) + start, count);
        });
    }

    std::vector<std::size_t> d_starts;
    std::size_t d_bits_per_symbol;
    std::vector<std::uint32_t> d_sources; //!< of each symbol on the air, in the code blocks' order
    std::vector<std::uint32_t> d_places;  //!< the reverse
    std::vector<std::int8_t> d_signs;     //!< of each bit on the air: -1 if it is inverted
};

} // namespace gr::ddwave

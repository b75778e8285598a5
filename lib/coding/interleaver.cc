// SPDX-License-Identifier: GPL-3.0-or-later
#include "coding/interleaver.h"

#include "coding/gold_sequence.h"
#include "simd/ldpc_kernels.h"

#include <algorithm>
#include <array>
#include <numeric>

namespace gr::ddwave {
namespace {

using simd::inverted_bit;

constexpr std::uint32_t scrambler_seed = 0x44445756; // "DDWV"

// A step near the golden section spreads any run of symbols evenly over the code blocks.
std::size_t symbol_stride(std::uint64_t symbols)
{
    std::uint64_t stride = symbols * 618034 / 1000000;
    while (std::gcd(stride, symbols) != 1)
        ++stride;
    return stride;
}

// The standard's labels alternate between I and Q, strongest first; ours give all of I, then Q.
std::size_t standard_position(std::size_t bit, std::size_t bits_per_symbol)
{
    const std::size_t per_axis = bits_per_symbol / 2;
    return bits_per_symbol % 2 == 1 ? bit : 2 * (bit % per_axis) + bit / per_axis;
}

} // namespace

interleaver::interleaver(const std::vector<std::size_t>& block_starts, std::size_t bits_per_symbol)
{
    const std::size_t symbols = block_starts.back() / bits_per_symbol,
                      stride = symbol_stride(symbols);
    gold_sequence scrambler(scrambler_seed);
    d_table.reserve(block_starts.back());
    for (std::size_t n = 0, source = 0; n < symbols; ++n, source = (source + stride) % symbols) {
        const auto end =
            std::upper_bound(block_starts.begin(), block_starts.end(), source * bits_per_symbol);
        const std::size_t start = *(end - 1), block_symbols = (*end - start) / bits_per_symbol;
        for (std::size_t bit = 0; bit < bits_per_symbol; ++bit) {
            // TS 38.212, 5.4.2.2: the first bits of a block, the systematic ones, take the strong
            // places.
            const std::size_t place = start +
                                      standard_position(bit, bits_per_symbol) * block_symbols +
                                      source - start / bits_per_symbol;
            d_table.push_back(static_cast<std::uint32_t>(place) |
                              (scrambler.next() ? inverted_bit : 0));
        }
    }
}

void interleaver::to_air(std::span<const std::uint8_t> coded, std::span<std::uint8_t> bits) const
{
    const std::uint32_t* entries = d_table.data();
    const std::size_t count = d_table.size();
    // Apart from the gather, the inversions are vectorised.
#pragma GCC unroll 8
    for (std::size_t i = 0; i < count; ++i)
        bits[i] = coded[entries[i] & ~inverted_bit];
#pragma omp simd
    for (std::size_t i = 0; i < count; ++i)
        bits[i] ^= static_cast<std::uint8_t>(entries[i] / inverted_bit);
}

void interleaver::to_beliefs(std::span<const float> soft_bits, float scale,
                             std::span<std::int8_t> beliefs) const
{
    const auto& kernels = simd::ldpc();
    std::array<std::int8_t, 1024> batch{};
    for (std::size_t first = 0; first < d_table.size(); first += batch.size()) {
        const std::size_t count = std::min(batch.size(), d_table.size() - first);
        const std::uint32_t* entries = &d_table[first];
        kernels.quantise(&soft_bits[first], entries, scale, batch.data(), count);
#pragma GCC unroll 8
        for (std::size_t i = 0; i < count; ++i)
            beliefs[entries[i] & ~inverted_bit] = batch[i];
    }
}

void interleaver::to_soft_bits(std::span<const std::int8_t> beliefs, float scale,
                               std::span<float> soft_bits) const
{
    const std::array<float, 2> factors{ -1 / scale, 1 / scale };
    std::transform(d_table.begin(), d_table.end(), soft_bits.begin(), [&](std::uint32_t entry) {
        return static_cast<float>(beliefs[entry & ~inverted_bit]) * factors[entry / inverted_bit];
    });
}

} // namespace gr::ddwave

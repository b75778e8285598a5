// SPDX-License-Identifier: GPL-3.0-or-later
#include "signalling/header_code.h"

#include "coding/gold_sequence.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numbers>

namespace gr::ddwave {
namespace {

constexpr int field_bits = 24, check_bits = 12, header_bits = field_bits + check_bits;
constexpr std::uint64_t check_polynomial = 0x80F, check_mask = (1U << check_bits) - 1;
constexpr std::array<unsigned, 3> generators{ 0133, 0171, 0165 }; // TS 36.212, 5.1.3.1
constexpr int memory_bits = 6;
constexpr unsigned trellis_states = 1U << memory_bits;
constexpr std::uint32_t header_scrambler_seed = 0x44445748; // "DDWH"
//! On the CRC, for 1 to 4 streams, as LTE's broadcast channel names its antennas.
constexpr std::array<std::uint64_t, max_streams> stream_masks{ 0, 0xFFF, 0x555, 0xAAA };
constexpr std::size_t first_sparse_mode = max_streams * modes_of_one_stream;

std::uint64_t with_check(std::uint64_t fields)
{
    std::uint64_t remainder = check_mask;
    for (int bit = field_bits; bit-- > 0;) {
        const bool feedback = ((remainder >> (check_bits - 1) ^ fields >> bit) & 1U) != 0;
        remainder = (remainder << 1 & check_mask) ^ (feedback ? check_polynomial : 0);
    }
    return fields << check_bits | remainder;
}

std::uint64_t header_word(const frame_signal& signal, long longest)
{
    const auto lengths = frame_set::short_lengths();
    const long length = signal.periods == longest
                            ? 0
                            : 1 + (std::ranges::find(lengths, signal.periods) - lengths.begin());
    const auto mode = static_cast<std::uint64_t>(signal.mode);
    const std::uint64_t number = mode < first_sparse_mode
                                     ? mode % modes_of_one_stream
                                     : mode - first_sparse_mode + modes_of_one_stream;
    return stream_masks.at(frame_modes()[mode].streams - 1) ^
           with_check(number << 18 | static_cast<std::uint64_t>(length) << 14 |
                      static_cast<std::uint64_t>(signal.redundancy) << 12 |
                      (signal.station & 0xFU) << 8 | (signal.sequence & 0xFFU));
}

//! For each state of the register, newest bit highest: the three coded bits, the first highest.
constexpr auto branch_bits = [] {
    std::array<std::uint8_t, 2 * std::size_t{ trellis_states }> table{};
    for (unsigned contents = 0; contents < table.size(); ++contents)
        for (const unsigned generator : generators)
            table[contents] = static_cast<std::uint8_t>(2 * table[contents] +
                                                        std::popcount(contents & generator) % 2);
    return table;
}();

constexpr auto levels_of_bits = [] {
    std::array<std::array<float, 3>, 8> table{};
    for (std::size_t bits = 0; bits < table.size(); ++bits)
        for (std::size_t bit = 0; bit < 3; ++bit)
            table[bits][bit] = (bits >> (2 - bit) & 1U) != 0 ? 1 : -1;
    return table;
}();

//! The coded bits' levels, for the even contents of the lower half: [bit][contents / 2].
constexpr auto branch_signs = [] {
    std::array<std::array<float, trellis_states / 2>, 3> table{};
    for (std::size_t bit = 0; bit < table.size(); ++bit)
        for (std::size_t pair = 0; pair < table[bit].size(); ++pair)
            table[bit][pair] = levels_of_bits[branch_bits[2 * pair]][bit];
    return table;
}();

//! Viterbi's algorithm, three times round the ring. The middle lap has forgotten the start.
std::uint64_t likeliest_word(const header_soft_bits& soft_bits)
{
    constexpr std::size_t steps = std::size_t{ 3 } * header_bits, half = trellis_states / 2;
    // Each generator has the register's first and last bit. So the four branches between two pairs
    // of states share one gain, with either sign.
    std::array<std::array<float, half>, header_bits> gains{};
    for (std::size_t bit = 0; bit < soft_bits.size(); ++bit)
        for (std::size_t pair = 0; pair < half; ++pair)
            gains[bit / 3][pair] += branch_signs[bit % 3][pair] * soft_bits[bit];
    std::array<std::array<float, trellis_states>, steps + 1> metrics;
    metrics[0] = {};
    for (std::size_t step = 0; step < steps; ++step) {
#pragma omp simd
        for (std::size_t pair = 0; pair < half; ++pair) {
            const float even = metrics[step][2 * pair], odd = metrics[step][2 * pair + 1],
                        gain = gains[step % header_bits][pair];
            const float a = even + gain, b = odd - gain, c = even - gain, d = odd + gain;
            metrics[step + 1][pair] = a > b ? a : b;
            metrics[step + 1][pair + half] = c > d ? c : d;
        }
    }
    auto state = static_cast<std::uint64_t>(std::ranges::max_element(metrics[steps]) -
                                            metrics[steps].begin());
    std::uint64_t word = 0;
    for (std::size_t step = steps; step-- > header_bits;) {
        if (step < std::size_t{ 2 } * header_bits)
            word |= state >> (memory_bits - 1) << (2 * header_bits - 1 - step);
        const std::size_t pair = state % half;
        const float gain = (state < half ? 1.0F : -1.0F) * gains[step % header_bits][pair];
        state = 2 * pair +
                (metrics[step][2 * pair + 1] - gain > metrics[step][2 * pair] + gain ? 1 : 0);
    }
    return word;
}

} // namespace

header_soft_bits encode_header(const frame_signal& signal, long longest)
{
    const std::uint64_t word = header_word(signal, longest);
    header_soft_bits coded{};
    std::uint64_t contents = 0;
    const auto shift_in = [&](int place) {
        contents = contents >> 1 | (word >> place & 1U) << memory_bits;
    };
    // The register starts with the word's last bits, where it will also end.
    for (int place = memory_bits; place-- > 0;)
        shift_in(place);
    float* next = coded.data();
    for (int place = header_bits; place-- > 0;) {
        shift_in(place);
        next = std::copy_n(levels_of_bits[branch_bits[contents]].data(), 3, next);
    }
    return coded;
}

std::optional<frame_signal> decode_header(const header_soft_bits& soft_bits, long longest)
{
    const std::uint64_t word = likeliest_word(soft_bits), fields = word >> check_bits;
    const std::uint64_t number = fields >> 18, length = fields >> 14 & 0xFU;
    const auto further_streams = static_cast<std::size_t>(
        std::ranges::find(stream_masks, with_check(fields) ^ word) - stream_masks.begin());
    const std::uint64_t mode = number < modes_of_one_stream
                                   ? number + further_streams * modes_of_one_stream
                                   : number - modes_of_one_stream + first_sparse_mode;
    if (mode >= frame_modes().size() ||
        frame_modes()[mode].streams != 1 + static_cast<int>(further_streams))
        return std::nullopt;
    return frame_signal{ .mode = static_cast<int>(mode),
                         .periods = length == 0 ? longest : frame_set::short_lengths()[length - 1],
                         .redundancy = static_cast<int>(fields >> 12 & 3U),
                         .station = static_cast<std::uint16_t>(fields >> 8 & 0xFU),
                         .sequence = static_cast<std::uint16_t>(fields & 0xFFU) };
}

float header_fit(const header_soft_bits& soft_bits, const header_soft_bits& coded)
{
    float agreement = 0, energy = 1e-30F;
#pragma omp simd reduction(+ : agreement, energy)
    for (std::size_t n = 0; n < header_coded_bits; ++n) {
        agreement += soft_bits[n] * coded[n];
        energy += soft_bits[n] * soft_bits[n];
    }
    return agreement / std::sqrt(energy);
}

std::vector<sample> header_scrambler(std::size_t length)
{
    constexpr float level = std::numbers::sqrt2_v<float> / 2;
    gold_sequence bits(header_scrambler_seed);
    std::vector<sample> symbols(length);
    for (sample& symbol : symbols) {
        symbol.real(bits.next() ? level : -level);
        symbol.imag(bits.next() ? level : -level);
    }
    return symbols;
}

} // namespace gr::ddwave

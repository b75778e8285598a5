// SPDX-License-Identifier: GPL-3.0-or-later
#include "coding/frame_bytes.h"
#include "coding/interleaver.h"
#include "coding/ldpc_code.h"
#include "support/require.h"
#include "support/scratch.h"
#include <gnuradio/ddwave/frame_code.h>

#include <algorithm>
#include <cmath>
#include <limits>

namespace gr::ddwave {
namespace {

constexpr long max_coded_bits = 6 * static_cast<long>(max_frame_size);
constexpr long max_bits_per_symbol = 16;

//! How a frame divides into code blocks.
struct segmentation {
    base_graph graph;
    std::size_t block_bytes;
    std::vector<std::size_t> starts; //!< each block's first coded bit, then the frame's length

    std::size_t blocks() const { return starts.size() - 1; }
    std::size_t frame_bytes() const { return blocks() * block_bytes; }
    template <class T>
    std::span<T> bytes_of(std::span<T> frame, std::size_t block) const
    {
        return frame.subspan(block * block_bytes, block_bytes);
    }
    template <class T>
    std::span<T> bits_of(std::span<T> coded, std::size_t block) const
    {
        return coded.subspan(starts[block], starts[block + 1] - starts[block]);
    }
};

segmentation segment(long coded_bits, double code_rate, long bits_per_symbol)
{
    require(code_rate >= 0.33 && code_rate <= 0.84, "code_rate is ", code_rate,
            ": choose one from 1/3 to 5/6");
    require(bits_per_symbol >= 1 && bits_per_symbol <= max_bits_per_symbol, "bits_per_symbol is ",
            bits_per_symbol, ": choose 1 to ", max_bits_per_symbol);
    require(coded_bits > 0 && coded_bits <= max_coded_bits && coded_bits % bits_per_symbol == 0,
            "coded_bits is ", coded_bits, ": choose a positive multiple of bits_per_symbol (",
            bits_per_symbol, "), up to ", max_coded_bits);
    // The margin keeps a rate such as 1/3, rounded down to a double, from losing a byte.
    const auto bytes =
        static_cast<std::size_t>(static_cast<double>(coded_bits) * code_rate / 8 + 1e-6);
    require(bytes > header_bytes + crc_bytes, coded_bits, " coded bits at rate ", code_rate,
            " hold ", bytes, " bytes, and header and CRC take ", header_bytes + crc_bytes,
            ": use a larger frame, constellation or code_rate");

    // TS 38.212, 7.2.2
    const bool small = 8 * bytes <= 292 || (8 * bytes <= 3824 && code_rate <= 0.67);
    const base_graph graph = small ? base_graph_2() : base_graph_1();
    const std::size_t most_bytes = graph.message_columns * simd::ldpc_max_lifting / 8;
    const std::size_t blocks = (bytes + most_bytes - 1) / most_bytes;
    const auto symbols = static_cast<std::size_t>(coded_bits / bits_per_symbol);
    std::vector<std::size_t> starts{ 0 };
    for (std::size_t block = 0; block < blocks; ++block)
        starts.push_back(starts.back() +
                         (symbols + block) / blocks * static_cast<std::size_t>(bits_per_symbol));
    return { graph, bytes / blocks, starts };
}

//! Steps of a belief for each unit of log-likelihood ratio: fewer if a typical soft bit would clip.
float belief_scale(std::span<const float> soft_bits)
{
    constexpr float finest = 4, typical_belief = 20, largest_ratio = 1e30F;
    std::array<float, 127> sizes{};
    for (std::size_t i = 0; i < sizes.size(); ++i) {
        const float size = std::abs(soft_bits[i * soft_bits.size() / sizes.size()]);
        sizes[i] = std::isnan(size) ? 0 : std::min(size, largest_ratio);
    }
    const std::size_t middle = sizes.size() / 2;
    std::ranges::nth_element(sizes, sizes.begin() + middle);
    return typical_belief / std::max(sizes[middle], typical_belief / finest);
}

} // namespace

struct frame_code::parts {
    parts(segmentation division, std::size_t bits_per_symbol)
        : split(std::move(division)), code(split.graph, split.block_bytes,
                                           split.starts.back() - split.starts[split.blocks() - 1]),
          order(split.starts, bits_per_symbol)
    {
    }

    void set_certain(std::span<const std::uint8_t> message, std::span<std::int8_t> beliefs) const
    {
        constexpr std::int8_t certain = std::numeric_limits<std::int8_t>::max();
        const scratch<std::uint8_t> bits(beliefs.size());
        code.encode(message, bits);
        std::ranges::transform(bits, beliefs.begin(), [](std::uint8_t bit) {
            return static_cast<std::int8_t>(bit != 0 ? -certain : certain);
        });
    }

    segmentation split;
    ldpc_code code;
    interleaver order;
};

frame_code::frame_code(long coded_bits, double code_rate, long bits_per_symbol)
    : d_parts(std::make_unique<parts>(segment(coded_bits, code_rate, bits_per_symbol),
                                      static_cast<std::size_t>(bits_per_symbol)))
{
}

frame_code::~frame_code() = default;

std::size_t frame_code::coded_bits() const { return d_parts->split.starts.back(); }

std::size_t frame_code::payload_size() const
{
    return d_parts->split.frame_bytes() - header_bytes - crc_bytes;
}

void frame_code::encode(const frame_header& header, std::span<const std::uint8_t> payload,
                        std::span<std::uint8_t> bits) const
{
    require(bits.size() == coded_bits(), "a frame has ", coded_bits(), " coded bits, not ",
            bits.size());
    const segmentation& split = d_parts->split;
    const scratch<std::uint8_t> frame(split.frame_bytes()), coded(coded_bits());
    pack_frame(header, payload, frame);
    for (std::size_t block = 0; block < split.blocks(); ++block)
        d_parts->code.encode(split.bytes_of(frame, block), split.bits_of(coded, block));
    d_parts->order.to_air(coded, bits);
}

std::optional<decoded_frame> frame_code::decode(std::span<const float> soft_bits,
                                                int max_iterations, progress& state,
                                                std::span<float> posterior) const
{
    require(soft_bits.size() == coded_bits(), "a frame has ", coded_bits(), " soft bits, not ",
            soft_bits.size());
    require(posterior.empty() || posterior.size() == coded_bits(), "the posterior needs ",
            coded_bits(), " values, not ", posterior.size());
    require(max_iterations >= 1, "max_iterations is ", max_iterations, ": allow at least 1");
    const segmentation& split = d_parts->split;
    const scratch<std::uint8_t> frame(split.frame_bytes());
    const scratch<std::int8_t> beliefs(coded_bits());
    const float scale = belief_scale(soft_bits);
    const int offset = scale >= 3 ? 2 : 1; // about half a unit of log-likelihood ratio
    d_parts->order.to_beliefs(soft_bits, scale, beliefs);

    state.solved_blocks.resize(split.blocks());
    state.iterations = 0;
    state.unsatisfied_share = 0;
    for (std::size_t block = 0; block < split.blocks(); ++block) {
        const auto message = split.bytes_of(frame, block);
        auto& solved = state.solved_blocks[block];
        if (solved.size() == message.size()) {
            std::ranges::copy(solved, message.begin());
            continue;
        }
        const auto outcome =
            d_parts->code.decode(split.bits_of(beliefs, block), max_iterations, offset, message);
        state.iterations = std::max(state.iterations, outcome.iterations);
        state.unsatisfied_share += outcome.unsatisfied_share / static_cast<float>(split.blocks());
        if (outcome.unsatisfied_share == 0)
            solved.assign(message.begin(), message.end());
    }
    if (auto decoded = unpack_frame(frame, state.foreign_version)) {
        state.solved_blocks.clear();
        return decoded;
    }

    // If every block is a codeword and the frame is still bad, none of them can be trusted.
    if (state.unsatisfied_share == 0)
        std::ranges::fill(state.solved_blocks, std::vector<std::uint8_t>{});
    if (!posterior.empty()) {
        for (std::size_t block = 0; block < split.blocks(); ++block)
            if (!state.solved_blocks[block].empty())
                d_parts->set_certain(split.bytes_of(frame, block), split.bits_of(beliefs, block));
        d_parts->order.to_soft_bits(beliefs, scale, posterior);
    }
    return std::nullopt;
}

} // namespace gr::ddwave

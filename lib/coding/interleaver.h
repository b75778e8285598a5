// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace gr::ddwave {

//! The bit interleaver of each code block, the frame's symbol interleaver and the scrambler.
class interleaver
{
public:
    //! `block_starts` are the code blocks' first bits, then the frame's length.
    interleaver(const std::vector<std::size_t>& block_starts, std::size_t bits_per_symbol);

    void to_air(std::span<const std::uint8_t> coded, std::span<std::uint8_t> bits) const;
    //! Soft bits times `scale` become the decoder's 8-bit beliefs, in the code blocks' order.
    void to_beliefs(std::span<const float> soft_bits, float scale,
                    std::span<std::int8_t> beliefs) const;
    void to_soft_bits(std::span<const std::int8_t> beliefs, float scale,
                      std::span<float> soft_bits) const;

private:
    //! Calls visit(place among the coded bits, place among the symbols' bits) for each bit.
    template <class Visit>
    void for_each_bit(Visit visit) const;

    std::vector<std::size_t> d_starts;
    std::size_t d_bits_per_symbol;
    std::vector<std::uint32_t> d_sources; //!< of each symbol on the air, in the code blocks' order
    std::vector<std::int8_t> d_signs;     //!< of each bit on the air: -1 if it is inverted
};

} // namespace gr::ddwave

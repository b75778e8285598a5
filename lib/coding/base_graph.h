// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <cstdint>
#include <span>

namespace gr::ddwave {

struct base_entry {
    std::uint8_t row;
    std::uint8_t column;
    std::array<std::uint16_t, 8> shifts;
};

//! A 5G NR LDPC base graph. Parity column `message_columns + r` belongs to row r.
struct base_graph {
    std::size_t message_columns;
    std::size_t rows;
    std::span<const base_entry> entries; //!< by row, then by column
};

base_graph base_graph_1();
base_graph base_graph_2();

} // namespace gr::ddwave

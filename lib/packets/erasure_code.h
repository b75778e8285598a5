// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// A Cauchy Reed-Solomon code over GF(256), on ISA-L. Any k of its symbols give back the first k.
// Symbol i >= k is the sum over j < k of symbol j / (i xor j).
#include <cstdint>
#include <map>
#include <vector>

namespace gr::ddwave {

using erasure_symbol = std::vector<std::uint8_t>;
inline constexpr std::size_t most_erasure_symbols = 256;

//! The `count` symbols that follow `sources`, which are equally long.
std::vector<erasure_symbol> repair_symbols(std::vector<erasure_symbol>& sources, std::size_t count);

//! Adds to `known`, which holds at least `sources` equally long symbols, the sources that it lacks.
void restore_symbols(std::map<std::size_t, erasure_symbol>& known, std::size_t sources);

} // namespace gr::ddwave

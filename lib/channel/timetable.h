// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

namespace gr::ddwave {

//! Where `time` falls in a table of `size` values `interval` apart, which begins again at its end.
inline double table_position(double time, double interval, std::size_t size)
{
    const double rounds = time / interval / static_cast<double>(size - 1);
    return (rounds - std::floor(rounds)) * static_cast<double>(size - 1);
}

//! Lagrange's cubic through the four nearest values. A table of one value is constant.
template <class Value>
Value table_value(const std::vector<Value>& table, double position)
{
    if (table.size() == 1)
        return table[0];
    const long first = std::clamp(static_cast<long>(position) - 1, 0L, std::ssize(table) - 4);
    const double x = position - static_cast<double>(first);
    const Value* near = &table[first];
    return (x - 1) * (x - 2) / 6 * (x * near[3] - (x - 3) * near[0]) +
           x * (x - 3) / 2 * ((x - 2) * near[1] - (x - 1) * near[2]);
}

} // namespace gr::ddwave

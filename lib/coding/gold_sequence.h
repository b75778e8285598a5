// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>

namespace gr::ddwave {

//! The Gold sequence of TS 38.211, 5.2.1.
class gold_sequence
{
public:
    explicit gold_sequence(std::uint32_t c_init) : d_second(c_init)
    {
        for (int skipped = 0; skipped < 1600; ++skipped)
            next();
    }
    bool next()
    {
        const bool bit = ((d_first ^ d_second) & 1U) != 0;
        d_first = d_first >> 1 | ((d_first ^ d_first >> 3) & 1U) << 30;
        d_second = d_second >> 1 | ((d_second ^ d_second >> 1 ^ d_second >> 2 ^ d_second >> 3) & 1U)
                                       << 30;
        return bit;
    }

private:
    std::uint32_t d_first = 1;
    std::uint32_t d_second;
};

} // namespace gr::ddwave

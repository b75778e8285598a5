// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "support/require.h"
#include <gnuradio/ddwave/types.h>

namespace gr::ddwave {

//! The number of symbols in a frame of `rows` times `columns`, if that is a possible frame.
inline std::size_t checked_frame_size(long rows, long columns = 1)
{
    const auto most = static_cast<long>(max_frame_size);
    require(rows >= 1 && columns >= 1, "a waveform's sizes must be at least 1, not ",
            std::min(rows, columns));
    require(rows <= most && columns <= most && rows * columns <= most, "a frame holds at most ",
            most, " symbols, not ", static_cast<double>(rows) * static_cast<double>(columns),
            ": choose a smaller one");
    return static_cast<std::size_t>(rows * columns);
}

} // namespace gr::ddwave

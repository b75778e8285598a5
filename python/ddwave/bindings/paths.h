// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "registry.h"
#include "support/require.h"
#include <gnuradio/ddwave/types.h>

namespace gr::ddwave::bindings {

//! From a sequence of (gain, delay, doppler), or an array with those columns.
inline std::vector<path> to_paths(const py::handle& rows)
{
    if (py::hasattr(rows, "_refuse_as_samples")) // they are in seconds and Hz
        rows.attr("_refuse_as_samples")();
    const auto table = array<std::complex<double>>::ensure(rows);
    require(table && (table.size() == 0 || (table.ndim() == 2 && table.shape(1) == 3)),
            "give the paths as a list of (gain, delay, doppler)");
    std::vector<path> paths;
    for (const auto* row = table.data(); row != table.data() + table.size(); row += 3) {
        require(row[1].imag() == 0 && row[2].imag() == 0,
                "a path's delay and Doppler are real: the order is (gain, delay, doppler)");
        paths.push_back({ row[0], row[1].real(), row[2].real() });
    }
    // Nobody means delays of a few millionths of a sample.
    constexpr double least_seconds = 1e-8, most_seconds = 1e-4;
    double longest = 0;
    for (const path& each : paths)
        longest = std::max(longest, std::abs(each.delay));
    require(!(longest > least_seconds && longest < most_seconds), "the longest delay is ", longest,
            ", which looks like seconds: a frame counts in samples, and in cycles per frame");
    return paths;
}

} // namespace gr::ddwave::bindings

// SPDX-License-Identifier: GPL-3.0-or-later
#include "support/require.h"
#include <gnuradio/ddwave/antenna_code.h>

#include <algorithm>
#include <cmath>

namespace gr::ddwave {

antenna_code::antenna_code(std::vector<std::vector<entry>> tables) : d_tables(std::move(tables))
{
    require(antennas() >= 1 && antennas() <= max_antennas, "there must be 1 to ", max_antennas,
            " antennas, not ", antennas());
    const float share = 1 / std::sqrt(static_cast<float>(antennas()));
    for (auto& table : d_tables) {
        require(
            table.size() == size() &&
                std::ranges::all_of(table, [&](const entry& one) { return one.source < size(); }),
            "every antenna's table must reorder the same frame");
        for (entry& one : table)
            one.weight *= share;
    }
}

void antenna_code::apply(samples_in frame, std::size_t antenna, samples_out sent) const
{
    require(antenna < antennas(), "there is no antenna ", antenna, " among ", antennas());
    require(frame.size() == size() && sent.size() == size(), "this antenna code takes frames of ",
            size(), " values, not ", frame.size());
    std::ranges::transform(d_tables[antenna], sent.begin(), [frame](const entry& one) {
        return one.weight * (one.conjugate ? std::conj(frame[one.source]) : frame[one.source]);
    });
}

void antenna_code::add_adjoint(samples_in sent, std::size_t antenna, samples_out frame) const
{
    for (std::size_t n = 0; const entry& one : d_tables.at(antenna)) {
        const sample value = std::conj(one.weight) * sent[n++];
        frame[one.source] += one.conjugate ? std::conj(value) : value;
    }
}

} // namespace gr::ddwave

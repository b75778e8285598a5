// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ddwave/tap_channel.h>

namespace gr::ddwave {

//! The strongest entries of demodulate(channel(modulate(x))), as a matrix between symbols.
struct sparse_channel {
    /*!
     * Keeps at most `max_entries` in a row, and leaves out entries whose power in all is below
     * `negligible`. Refuses a large frame if shifts do not merely permute the waveform's symbols.
     */
    sparse_channel(const waveform& wave, const tap_channel& channel, std::size_t max_entries,
                   double negligible);

    struct entry {
        std::uint32_t column = 0;
        sample gain; //!< zero in an unused place
    };
    std::size_t row_length = 0;
    std::vector<entry> entries;       //!< [place][row]
    std::vector<float> dropped_power; //!< of each row
};

} // namespace gr::ddwave

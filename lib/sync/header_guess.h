// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "signalling/header_code.h"

namespace gr::ddwave {

struct header_guess {
    frame_signal signal;
    bool supported; //!< the soft bits speak for it; if not, it only repeats the neighbour's
};

/*!
 * A header lies in one fade, and its frame spreads over many. So a header that fails is guessed
 * from its neighbour's, which is `step` frames earlier. The frame's own CRC has the last word.
 */
header_guess guess_header(const header_soft_bits& soft_bits, const frame_signal& neighbour,
                          int step, const frame_set& frames);

} // namespace gr::ddwave

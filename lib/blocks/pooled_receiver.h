// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "decoding_block.h"

namespace gr::ddwave {

struct described_reception {
    reception result;
    pmt::pmt_t description;
};
//! From a frame's body on each antenna, its "frame" tag and the most passes. Any thread may call
//! it.
using frame_work =
    std::function<std::vector<described_reception>(samples_in, const pmt::pmt_t&, int)>;

//! A block that gives frames to `work`, side by side, and reports the results in order.
frame_decoder::sptr make_pooled_receiver(const std::string& name, const frame_choice& choice,
                                         const frame_block::measure& body_length,
                                         const iterative_receiver_config& settings,
                                         frame_work work);

/*!
 * Makes such a block find its frames itself, in the antennas' raw streams, before it is connected.
 * That spares a thread and two copies. With `cancel`, it also speaks on the port "interference".
 */
void join_synchroniser(frame_decoder& pooled, air_format::sptr format, bool cancel);
//! As canceller_block::report(), of a block that was joined with `cancel`.
pmt::pmt_t interference_of(frame_decoder& pooled);

} // namespace gr::ddwave

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "packets/frame_filler.h"

#include <pmt/pmt.h>

namespace gr::ddwave {

/*!
 * `wish`, changed as the message says. That is a mode's name, or a dictionary, or a pair of one key
 * and its value. The keys are "mode" or "constellation" and "code_rate", and "periods".
 */
frame_wish changed_wish(frame_wish wish, const pmt::pmt_t& message);
//! False if the message holds none of those.
bool holds_a_wish(const pmt::pmt_t& message);

} // namespace gr::ddwave

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/ddwave/frame_set.h>

namespace gr::ddwave {

//! A block with one input of frames, and an output for each of the code's antennas.
gr::block_sptr make_antenna_precoder(antenna_code::sptr code);
gr::block_sptr make_antenna_precoder(frame_set::sptr frames);

} // namespace gr::ddwave

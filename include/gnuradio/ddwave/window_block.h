// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/ddwave/frame_set.h>

namespace gr::ddwave {

//! Windows frames with their prefixes. It stands between the synchroniser and the demodulator.
gr::block_sptr make_windower(receive_window::sptr window, long prefix, long antennas = 1);
gr::block_sptr make_windower(frame_set::sptr frames, long antennas = 1);

} // namespace gr::ddwave

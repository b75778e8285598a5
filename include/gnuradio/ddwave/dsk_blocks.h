// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ddwave/dsk_frame_receiver.h>
#include <gnuradio/ddwave/receive_blocks.h>

// These blocks' help in grc/ describes their streams and messages.
namespace gr::ddwave {

//! Bits, one in each byte, to the user's delay-Doppler grid.
gr::block_sptr make_dsk_mapper(dsk::sptr scheme, long user = 0);
//! A grid to its correlation with the user's sequence.
gr::block_sptr make_dsk_correlator(dsk::sptr scheme, long user = 0);
//! A received grid to a stream of soft bits for each user, over channels that it is told.
gr::block_sptr make_dsk_detector(dsk_path_detector::sptr method);
//! Passes each antenna's grid on, with the users' channels as the tag "channels".
gr::block_sptr make_dsk_channel_estimator(dsk::sptr scheme, long antennas = 1);
//! Grids tagged "channels" to a stream of soft bits for each user.
gr::block_sptr make_following_dsk_detector(dsk::sptr scheme, dsk_options options,
                                           long antennas = 1);
//! The synchroniser's frames to a PDU for each user who is heard.
frame_decoder::sptr make_dsk_receiver(dsk_frame_receiver::sptr receiver, long max_passes = 8,
                                      long workers = 1, bool realtime = false, long antennas = 1);

} // namespace gr::ddwave

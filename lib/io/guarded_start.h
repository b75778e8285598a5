// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/top_block.h>

namespace gr::ddwave {

/*!
 * Starts a flowgraph, and gives an empty text; or else gives the reason why it did not start.
 * top_block::start() waits for ever for a block that throws as it starts, as a radio's does when
 * its stream cannot be set up. After a failure the other blocks' threads stay parked until the
 * process ends, and none of them has worked on a sample.
 */
std::string guarded_start(const gr::top_block_sptr& top, double patience_seconds,
                          int max_noutput_items);

} // namespace gr::ddwave

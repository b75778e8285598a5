// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ddwave/channel_simulator.h>
#include <gnuradio/sync_block.h>

namespace gr::ddwave {

//! A simulated channel, with an input for each transmit antenna and an output for each receive
//! antenna.
class channel : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<channel>;
    static sptr make(channel_simulator::sptr simulator);
};

} // namespace gr::ddwave

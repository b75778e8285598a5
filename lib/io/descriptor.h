// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/thread/thread.h>

#include <poll.h>

namespace gr::ddwave {

//! True if the descriptor is ready, or at its end. A flowgraph that stops meanwhile ends the
//! thread.
inline bool wait_briefly(int descriptor, short events)
{
    constexpr int milliseconds = 50;
    pollfd watched{ descriptor, events, 0 };
    const bool ready = ::poll(&watched, 1, milliseconds) > 0;
    if (!ready)
        boost::this_thread::interruption_point();
    return ready;
}

} // namespace gr::ddwave

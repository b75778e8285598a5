// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>

#include <vector>

namespace gr::ddwave {

/*!
 * Hands the messages on port "pdus" to a thread outside the flowgraph. While it is full the sender
 * waits, so nothing is lost and memory is bounded. It closes when its sender ends: use one for
 * each.
 */
class pdu_queue : public virtual gr::block
{
public:
    using sptr = std::shared_ptr<pdu_queue>;
    static sptr make(long capacity = 256);

    //! All that is waiting, after at most `timeout` seconds.
    virtual std::vector<pmt::pmt_t> pop(double timeout) = 0;
    //! True once the flowgraph has ended or stopped, and all has been popped.
    virtual bool finished() const = 0;
};

} // namespace gr::ddwave

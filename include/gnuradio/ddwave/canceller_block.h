// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/ddwave/interference_canceller.h>

namespace gr::ddwave {

//! An interference_canceller on each antenna's stream. Tags keep their samples. The message port
//! "interference" says what was removed lately, at most ten times a second.
class canceller_block : public virtual gr::block
{
public:
    using sptr = std::shared_ptr<canceller_block>;
    static sptr make(const interference_canceller::config& settings, long antennas = 1);

    //! A dictionary like those of the messages, of the whole stream so far.
    virtual pmt::pmt_t report() const = 0;
};

} // namespace gr::ddwave

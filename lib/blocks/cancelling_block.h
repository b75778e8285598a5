// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "buffered_block.h"
#include "canceller_bank.h"

#include <gnuradio/ddwave/canceller_block.h>

namespace gr::ddwave {

//! A block that passes each input through an interference_canceller, and reports what it removes.
class cancelling_block : public canceller_block, public buffered_block
{
public:
    pmt::pmt_t report() const override { return d_bank.report(); }

protected:
    cancelling_block(const interference_canceller::config& settings, std::size_t antennas);

    //! Gets each antenna's samples in order. One antenna may be ahead of another.
    virtual void use_clean(std::size_t antenna, samples_in samples) = 0;

    std::size_t take(input_pointers inputs, std::size_t count) override;
    void finish() override { d_bank.flush(); }
    void reset() override { d_bank.reset(); }

private:
    bool ready() override { return d_bank.holds_samples_too_long() && nothing_waits(); }
    void deliver() override { d_bank.release(); }

    canceller_bank d_bank;
};

} // namespace gr::ddwave

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "buffered_block.h"
#include "frame_tags.h"

#include <gnuradio/ddwave/canceller_block.h>

namespace gr::ddwave {

//! A block that passes each input through an interference_canceller, and reports what it removes.
class cancelling_block : public canceller_block, public buffered_block
{
public:
    pmt::pmt_t report() const override;

protected:
    cancelling_block(const interference_canceller::config& settings, std::size_t antennas);

    //! Gets each antenna's samples in order. One antenna may be ahead of another.
    virtual void use_clean(std::size_t antenna, samples_in samples) = 0;

    std::size_t take(input_pointers inputs, std::size_t count) override;
    void finish() override;
    void reset() override;

private:
    using pause_clock = std::chrono::steady_clock;

    void make_cancellers();
    bool ready() override;
    void deliver() override;
    void publish(const std::vector<interference_report>& reports);

    const pmt::pmt_t d_port = pmt::intern("interference");
    interference_canceller::config d_settings;
    mutable std::mutex d_mutex; //!< report() is called from other threads
    std::vector<std::unique_ptr<interference_canceller>> d_cancellers;
    monitor_pace d_pace;
    pause_clock::time_point d_last_input;
    std::size_t d_unreported = 0; //!< samples
    bool d_used = false;
};

} // namespace gr::ddwave

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame_tags.h"

#include <gnuradio/basic_block.h>
#include <gnuradio/ddwave/interference_canceller.h>

#include <mutex>

namespace gr::ddwave {

//! An interference_canceller for each input of a block, and the reports on the block's port.
class canceller_bank
{
public:
    //! Gets each antenna's samples in order. One antenna may be ahead of another. It must not wait
    //! for another thread, which might be in report().
    using clean_handler = std::function<void(std::size_t antenna, samples_in samples)>;

    //! The owner must have registered port().
    canceller_bank(gr::basic_block& owner, const interference_canceller::config& settings,
                   std::size_t antennas, clean_handler on_clean);
    static pmt::pmt_t port() { return pmt::intern("interference"); }

    void push(std::span<const void* const> inputs, std::size_t count);
    //! A stream of bursts with no samples between them must not leave its last one stuck here.
    bool holds_samples_too_long() const;
    void release();
    void flush();
    void reset();
    //! Any thread may call it.
    pmt::pmt_t report() const;

private:
    using pause_clock = std::chrono::steady_clock;

    void make_cancellers();
    void publish(const std::vector<interference_report>& reports);

    gr::basic_block& d_owner;
    interference_canceller::config d_settings;
    clean_handler d_on_clean;
    mutable std::mutex d_mutex;
    std::vector<std::unique_ptr<interference_canceller>> d_cancellers;
    monitor_pace d_pace;
    pause_clock::time_point d_last_input;
    std::size_t d_unreported = 0; //!< samples
    bool d_used = false;
};

} // namespace gr::ddwave

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame_block.h"
#include "frame_tags.h"

#include <gnuradio/ddwave/receive_blocks.h>

namespace gr::ddwave {

//! What every block that ends a receiver does with a frame. Its outputs are
//! streams<std::uint8_t>(0, 1).
class decoding_block : public frame_decoder, public frame_block
{
public:
    frame_counts counts() const override;
    std::string error() const override { return stop_reason(); }

protected:
    explicit decoding_block(std::size_t frame_items);

    //! Counts the frame and publishes it. `description` is its "frame" tag.
    void report(const reception& result, pmt::pmt_t description);
    void count_dropped();
    void finish() override;

private:
    void publish_monitor(const pmt::pmt_t& description, samples_in symbols);

    mutable std::mutex d_counts_mutex;
    frame_counts d_counts;
    monitor_pace d_pace;
};

} // namespace gr::ddwave

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "alarm.h"
#include "frame_block.h"
#include "frame_tags.h"
#include "packet_outlet.h"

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
    decoding_block(const frame_choice& choice, measure frame_items);

    //! Counts the frame and publishes it. `description` is its "frame" tag.
    void report(const reception& result, pmt::pmt_t description);
    void count(std::uint64_t frame_counts::*counter);
    void reset() override;
    //! Packets that wait for a repair frame are given up on when no frame comes any more.
    bool ready() override;
    void deliver() override;
    void finish() override;

private:
    void count_outcome(const reception& result, const pmt::pmt_t& description);
    void publish_signalled(const decoded_frame& frame, pmt::pmt_t description);
    void publish_packet(packet_kind kind, const pmt::pmt_t& metadata, bytes_in bytes);
    void count_packets();
    void publish_monitor(const pmt::pmt_t& description, samples_in symbols);

    mutable std::mutex d_counts_mutex;
    frame_counts d_counts;
    monitor_pace d_pace;
    std::optional<packet_outlet> d_outlet;
    struct frame_place {
        std::uint16_t sequence;
        long first_sample;
    };
    std::optional<frame_place> d_last_heard;
    std::size_t d_other_format_run = 0;
    alarm d_patience;
};

//! From a "frame" tag, in cycles per sample.
double carrier_doubt(const pmt::pmt_t& description);

} // namespace gr::ddwave

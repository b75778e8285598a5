// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "buffered_block.h"
#include <gnuradio/ddwave/transmit_blocks.h>

#include <atomic>
#include <deque>

namespace gr::ddwave {

//! What both formats' encoders share: their counters, and a bounded queue behind port "pdus".
class encoding_block : public frame_encoder, public buffered_block
{
public:
    std::uint64_t frames_sent() const override { return d_frames; }
    std::uint64_t bytes_sent() const override { return d_bytes; }
    std::uint64_t pdus_dropped() const override { return d_dropped; }

    //! Runs in the sender's thread, and so keeps PDUs out of the scheduler's unbounded queue.
    void post(pmt::pmt_t port, pmt::pmt_t message) override;

protected:
    explicit encoding_block(const config& settings);

    //! In the sender's thread: what is to be queued for this PDU. It may throw, to refuse it.
    virtual pmt::pmt_t admit(const pmt::pmt_t& pdu) { return pdu; }
    //! The oldest in the queue; null if there is none.
    pmt::pmt_t next_pdu();
    void pop_pdu();
    //! True once PMT_EOF has come and the queue is empty, until end_pdus() is called.
    bool pdus_have_ended();
    void end_pdus();
    //! Counts it, and says why, though not more often than a reader can bear.
    void drop(const std::string& cause);

    //! Tags the next item as a burst's first, with the time that is set, or the last as its last.
    void start_burst();
    void end_burst();
    void count_frame() { ++d_frames; }
    void count_bytes(std::size_t bytes) { d_bytes += bytes; }

    const config d_config;
    pmt::pmt_t d_time = pmt::PMT_NIL; //!< of the next burst

private:
    void enqueue(const pmt::pmt_t& message);

    std::size_t d_queue_size;
    std::mutex d_queue_mutex;
    std::deque<pmt::pmt_t> d_queue;
    bool d_end_asked = false;
    std::chrono::steady_clock::time_point d_next_complaint;
    std::atomic<std::uint64_t> d_frames = 0, d_bytes = 0, d_dropped = 0;
};

} // namespace gr::ddwave

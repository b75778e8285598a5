// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/ddwave/types.h>

#include <atomic>
#include <chrono>
#include <optional>

namespace gr::ddwave {

/*!
 * Stands before a radio's sink, one stream for each antenna. Drivers discard their queues when they
 * stop, so after the signal it sends silence until, by the clock, the last sample has left. For a
 * USRP it adds the burst tags.
 */
class radio_feeder final : public gr::block
{
public:
    struct config {
        double sample_rate;
        long antennas;
        //! The device's time now. A device without one gets silence first, and no tags.
        std::optional<double> device_time;
        std::optional<double> start_time;   //!< on the device's clock; by default, soon
        std::optional<double> burst_period; //!< seconds: each frame is a timed burst
        double frame_samples;
        //! Seconds by which a live stream may be ahead of the air. Some drivers would queue
        //! seconds.
        std::optional<double> longest_queue;
    };
    explicit radio_feeder(const config& settings);

    std::uint64_t samples() const { return d_signal; } //!< of the signal, on each stream
    float peak() const { return std::sqrt(d_peak_power.load()); }
    //! For how long, at least, the device had nothing to send in the middle of the signal.
    double gap_seconds() const { return d_gap; }

    void forecast(int room, gr_vector_int& required) override;
    int general_work(int room, gr_vector_int& offered, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override;

private:
    using clock = std::chrono::steady_clock;

    double now() const; //!< seconds since this block was made
    bool input_ended();
    void begin();
    void tag(std::uint64_t offset, const char* key, const pmt::pmt_t& value);
    void tag_start(double time);
    //! Each fills the outputs, and gives the count.
    std::size_t send_silence(std::size_t count, gr_vector_void_star& outputs);
    std::size_t send_signal(std::size_t count, const gr_vector_const_void_star& inputs,
                            gr_vector_void_star& outputs);
    std::size_t send_tail(std::size_t room, gr_vector_void_star& outputs);
    std::size_t within_burst(std::size_t count);
    bool restart_at(const pmt::pmt_t& time);
    std::size_t wait_for_room(std::size_t count);
    void note_queued(std::size_t count);

    config d_config;
    clock::time_point d_made = clock::now();
    std::optional<double> d_start;
    double d_last_leaves = 0;   //!< when the signal sent so far will have left
    double d_queue_empties = 0; //!< the earliest that it can have left
    std::size_t d_lead_in = 0;
    std::uint64_t d_bursts = 0;
    std::uint64_t d_burst_begins = 0; //!< the sample of a continuous stream that leaves at d_start
    std::optional<std::uint64_t> d_last_due; //!< the last sample that had a time of its own
    std::vector<gr::tag_t> d_tags;
    bool d_finished = false;
    std::atomic<std::uint64_t> d_signal = 0;
    std::atomic<float> d_peak_power = 0;
    std::atomic<double> d_gap = 0;
};

} // namespace gr::ddwave

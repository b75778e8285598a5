// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ddwave/air_format.h>

#include <functional>

namespace gr::ddwave {

//! Picks our signal out of a wider stream: shifts it to the centre, filters it, and changes the
//! rate to the air format's. It adds no delay. This object has state.
class tuner
{
public:
    //! From this input sample on, the signal lies `offset` Hz above the centre.
    struct retune {
        std::uint64_t sample;
        double offset;
    };
    using sample_handler = std::function<void(samples_in)>;

    //! `retunes` are in order of time. Before the first, the offset is 0.
    tuner(const air_format& format, double sample_rate, std::vector<retune> retunes,
          sample_handler on_samples);

    void push(samples_in samples);
    //! At the end of the stream.
    void flush();
    //! Of the I and Q values that came in. The filter hides clipping from whatever follows it.
    double clipped_share() const;

private:
    void set_offset(double offset);
    void take_hop(samples_in samples);
    void filter();

    double d_sample_rate, d_step;
    std::vector<retune> d_retunes;
    sample_handler d_on_samples;
    std::shared_ptr<const polyphase_filter> d_filter;
    std::size_t d_next_retune = 0;
    std::uint64_t d_received = 0, d_checked = 0, d_clipped = 0;
    double d_frequency = 0, d_phase = 0; //!< in cycles a sample, and cycles
    std::vector<sample> d_oscillator, d_line;
    std::size_t d_filled;
    double d_position = 0; //!< of the next output, in samples after the filter's history
};

} // namespace gr::ddwave

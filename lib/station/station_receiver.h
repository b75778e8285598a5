// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "station/soft_memory.h"
#include "support/ordered_pool.h"
#include <gnuradio/ddwave/interference_canceller.h>
#include <gnuradio/ddwave/synchroniser.h>

namespace gr::ddwave {

struct heard_frame {
    //! If it failed, the sequence number has only its last 8 bits.
    frame_signal signal;
    std::optional<std::vector<std::uint8_t>> payload;
    bool combined = false;    //!< with the soft bits of earlier attempts
    double snr = 0, sinr = 0; //!< linear: at an antenna, and after the equaliser
};

//! The whole receiver of one other station's signalled frames, with soft combining.
class station_receiver
{
public:
    struct config {
        std::uint16_t station = 0; //!< the other one
        std::size_t antennas = 1;
        int max_passes = 8;
        //! With none, push() decodes all that it can before it returns. With some, it never waits:
        //! a backlog cuts the passes to one, and then drops frames.
        std::size_t workers = 0;
    };
    station_receiver(const air_format::sptr& format, const config& settings);

    //! `samples` holds equally many for each antenna. Gives the frames finished since the last
    //! call, in order: those that decoded, and those that failed although their header held.
    std::vector<heard_frame> push(samples_in samples);
    //! Frames that were not tried, to keep up.
    std::uint64_t dropped() const { return d_dropped; }

private:
    struct job {
        synchronised_frame frame;
        std::uint64_t arrival;
        std::vector<sample> body;
        std::optional<heard_frame> result;
        std::exception_ptr error;
    };
    void take(const synchronised_frame& frame);
    std::optional<heard_frame> decode(const synchronised_frame& frame, std::uint64_t arrival,
                                      int passes);

    air_format::sptr d_format;
    config d_config;
    synchroniser d_synchroniser;
    std::vector<std::unique_ptr<interference_canceller>> d_cancellers;
    soft_memory d_memory;
    std::vector<heard_frame> d_finished;
    std::uint64_t d_arrivals = 0, d_dropped = 0;
    ordered_pool<job> d_pool;
};

} // namespace gr::ddwave

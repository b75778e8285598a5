// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ddwave/frame_code.h>
#include <gnuradio/ddwave/frame_signal.h>

#include <list>
#include <mutex>

namespace gr::ddwave {

//! The soft bits of frames that failed, until they are sent again. Any thread may use it.
class soft_memory
{
public:
    //! Takes out what is held of this frame. `arrival` counts the stream's frames.
    std::vector<earlier_attempt> take(const frame_signal& signal, std::uint64_t arrival);
    void keep(const frame_signal& signal, std::uint64_t arrival,
              std::vector<earlier_attempt> attempts);

private:
    struct entry {
        frame_signal signal;
        std::uint64_t arrival;
        std::vector<earlier_attempt> attempts;
    };
    std::mutex d_mutex;
    std::list<entry> d_entries; //!< oldest first
};

} // namespace gr::ddwave

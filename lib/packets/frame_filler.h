// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "packets/packer.h"
#include "packets/stream_repair.h"
#include <gnuradio/ddwave/frame_set.h>

namespace gr::ddwave {

//! How a sender wants its packets sent.
struct frame_wish {
    int mode = 0;
    long periods = 0; //!< 0 for the shortest frame that holds what waits
    bool operator==(const frame_wish&) const = default;
};

//! Turns packets into the payloads of frames, with their length chosen and repair frames added.
class frame_filler
{
public:
    //! `repair` is the share of repair frames, or 0.
    frame_filler(frame_set::sptr frames, double repair, std::size_t window_frames);

    //! Refuses a wish that these frames cannot meet.
    void check(const frame_wish& wish) const;
    //! The bytes of records in the wish's longest frame.
    std::size_t room(const frame_wish& wish) const;

    //! Packets share a frame only if they are to be sent alike, and only a frame's worth waits.
    bool accepts(const frame_wish& wish) const;
    void push(const frame_wish& wish, packet_kind kind, std::vector<std::uint8_t> bytes);
    bool empty() const { return d_packer.empty() && d_repairs.empty(); }
    //! True if waiting for more packets would not change the next frame.
    bool is_full() const;

    struct filled_frame {
        int mode;
        long periods;
        std::vector<std::uint8_t> payload;
    };
    //! Only if it is not empty().
    filled_frame next();

    bool window_is_open() const { return d_protector && d_protector->is_open(); }
    void close_window();

private:
    std::size_t overhead() const { return d_protector ? stream_protector::overhead : 0; }
    long periods_for(std::size_t bytes) const;

    frame_set::sptr d_frames;
    frame_wish d_wish;
    packer d_packer;
    std::optional<stream_protector> d_protector;
    std::deque<filled_frame> d_repairs;
};

} // namespace gr::ddwave

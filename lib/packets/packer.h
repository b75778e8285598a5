// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "packets/records.h"

#include <deque>

namespace gr::ddwave {

//! Packs waiting packets into frames, in order, and splits one that does not fit.
class packer
{
public:
    //! Less room than this is left empty, since a split exposes a packet to two frames' losses.
    static constexpr std::size_t least_worth_filling = 32;
    //! The room in which a fragment still carries something.
    static constexpr std::size_t least_room = record::header_bytes + record::offset_field.end() + 1;

    void push(packet_kind kind, std::vector<std::uint8_t> bytes);
    bool empty() const { return d_packets.empty(); }
    //! The room that would take all that waits.
    std::size_t waiting() const { return d_waiting; }
    //! Appends up to `room` bytes of records to `frame`.
    void fill(std::vector<std::uint8_t>& frame, std::size_t room);

private:
    struct packet {
        packet_kind kind;
        std::vector<std::uint8_t> bytes;
    };
    void add_fragment(std::vector<std::uint8_t>& frame, std::size_t room);

    std::deque<packet> d_packets;
    std::size_t d_waiting = 0;
    std::size_t d_sent = 0;     //!< bytes of the first packet, if it is being split
    std::uint16_t d_number = 0; //!< of the packets that were split
};

} // namespace gr::ddwave

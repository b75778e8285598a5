// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "packets/stream_repair.h"
#include "packets/unpacker.h"

#include <pmt/pmt.h>

namespace gr::ddwave {

//! Turns the payloads of signalled frames into PDUs, each with its frame's metadata.
class packet_outlet
{
public:
    using pdu_handler = std::function<void(packet_kind, const pmt::pmt_t& metadata, bytes_in)>;
    explicit packet_outlet(pdu_handler on_pdu);
    packet_outlet(const packet_outlet&) = delete;

    void add(bytes_in payload, const pmt::pmt_t& description, std::size_t skipped)
    {
        d_restorer.add(payload, description, skipped);
    }
    stream_restorer& restorer() { return d_restorer; }
    std::uint64_t broken() const { return d_unpacker.broken() + d_unreadable; }

private:
    void publish(packet_kind kind, bytes_in packet, const pmt::pmt_t& description);

    pdu_handler d_on_pdu;
    unpacker d_unpacker;
    stream_restorer d_restorer;
    std::uint64_t d_unreadable = 0;
};

} // namespace gr::ddwave

// SPDX-License-Identifier: GPL-3.0-or-later
#include "packets/packer.h"

#include "support/require.h"

#include <algorithm>

namespace gr::ddwave {
namespace {

constexpr std::size_t fragment_overhead = record::header_bytes + record::offset_field.end();

} // namespace

void packer::push(packet_kind kind, std::vector<std::uint8_t> bytes)
{
    d_waiting += record::header_bytes + bytes.size();
    d_packets.push_back({ kind, std::move(bytes) });
}

void packer::fill(std::vector<std::uint8_t>& frame, std::size_t room)
{
    require(room >= least_room, "a frame must have room for ", least_room, " bytes, not ", room);
    const std::size_t start = frame.size(), end = start + room;
    while (!empty()) {
        const auto& [kind, bytes] = d_packets.front();
        const std::size_t left = end - frame.size(), whole = record::header_bytes + bytes.size();
        const bool splits = kind == packet_kind::datagram && left >= least_worth_filling;
        if (d_sent == 0 && whole <= left) {
            std::ranges::copy(bytes, record::append(frame, kind, bytes.size()).begin());
            d_waiting -= whole;
            d_packets.pop_front();
        } else if (frame.size() == start || splits) {
            add_fragment(frame, left);
        } else {
            return;
        }
    }
}

// A packet that is split gets a CRC of its own, so that fragments of two never pass for one.
void packer::add_fragment(std::vector<std::uint8_t>& frame, std::size_t room)
{
    auto& [kind, bytes] = d_packets.front();
    if (d_sent == 0) {
        bytes.resize(bytes.size() + crc_bytes);
        seal(bytes);
        d_waiting += crc_bytes + record::offset_field.end();
    }
    const std::size_t count = std::min(bytes.size() - d_sent, room - fragment_overhead);
    const bool last = d_sent + count == bytes.size();
    const bytes_out body = record::append(frame, kind, record::offset_field.end() + count,
                                          record::fragment_flag | (last ? record::last_flag : 0));
    record::number_field.write(body, d_number);
    record::offset_field.write(body, d_sent);
    std::copy_n(&bytes[d_sent], count, &body[record::offset_field.end()]);
    d_sent += count;
    d_waiting -= count;
    if (!last)
        return;
    d_waiting -= fragment_overhead;
    d_sent = 0;
    ++d_number;
    d_packets.pop_front();
}

} // namespace gr::ddwave

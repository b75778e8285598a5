// SPDX-License-Identifier: GPL-3.0-or-later
#include "packets/unpacker.h"

#include <utility>

namespace gr::ddwave {

void unpacker::add(bytes_in frame, const packet_handler& on_packet)
{
    while (!frame.empty()) {
        const std::optional<record> next = record::take(frame);
        const bool fragment = next && (next->flags & record::fragment_flag) != 0;
        if (!next ||
            (fragment ? next->body.size() < record::offset_field.end() : next->flags != 0)) {
            ++d_broken;
            return;
        }
        if (fragment)
            add_fragment(*next, on_packet);
        else
            on_packet(next->kind, next->body);
    }
}

void unpacker::give_up() { d_broken += std::exchange(d_intact, false) ? 1 : 0; }

void unpacker::add_fragment(const record& fragment, const packet_handler& on_packet)
{
    const identity packet{ fragment.kind, record::number_field.read(fragment.body) };
    const std::uint64_t offset = record::offset_field.read(fragment.body);
    const bytes_in bytes = fragment.body.subspan(record::offset_field.end());
    if (offset == 0 || packet != d_current) {
        give_up();
        d_current = packet;
        d_intact = true;
        d_bytes.clear();
    }
    if (offset != d_bytes.size() || offset + bytes.size() > largest_packet + crc_bytes)
        give_up();
    if (!d_intact)
        return;
    d_bytes.insert(d_bytes.end(), bytes.begin(), bytes.end());
    if ((fragment.flags & record::last_flag) == 0)
        return;
    if (!is_sealed(d_bytes))
        return give_up();
    d_intact = false;
    on_packet(packet.kind, bytes_in(d_bytes).first(d_bytes.size() - crc_bytes));
}

} // namespace gr::ddwave

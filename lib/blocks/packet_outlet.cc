// SPDX-License-Identifier: GPL-3.0-or-later
#include "packet_outlet.h"

#include "frame_tags.h"
#include "packets/file_piece.h"

namespace gr::ddwave {

packet_outlet::packet_outlet(pdu_handler on_pdu)
    : d_on_pdu(std::move(on_pdu)),
      d_restorer([this](bytes_in contents, const stream_restorer::label& label) {
          const auto description = std::static_pointer_cast<pmt::pmt_base>(label);
          d_unpacker.add(contents, [&](packet_kind kind, bytes_in packet) {
              publish(kind, packet, description);
          });
      })
{
}

// Kinds that are unknown are a later release's, and are passed over.
void packet_outlet::publish(packet_kind kind, bytes_in packet, const pmt::pmt_t& description)
{
    const auto of_kind = [&](const char* name) {
        return with_entries(description, { { "kind", pmt::intern(name) } });
    };
    if (kind == packet_kind::datagram) {
        d_on_pdu(kind, of_kind("packet"), packet);
    } else if (kind == packet_kind::file_repair) {
        d_on_pdu(kind, of_kind("repair"), packet);
    } else if (kind == packet_kind::file_piece) {
        if (const std::optional<frame_header> header = read_piece(packet))
            d_on_pdu(kind, with_file_place(of_kind("file"), *header),
                     packet.subspan(piece_header_bytes));
        else
            ++d_unreadable;
    }
}

} // namespace gr::ddwave

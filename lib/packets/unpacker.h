// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "packets/records.h"

#include <functional>

namespace gr::ddwave {

//! Takes frames apart, and rejoins one split packet at a time. The frames may be anyone's.
class unpacker
{
public:
    using packet_handler = std::function<void(packet_kind, bytes_in)>;

    //! Gives each packet that this frame completes.
    void add(bytes_in frame, const packet_handler& on_packet);
    //! Packets of which a part came and the rest did not, and records that made no sense.
    std::uint64_t broken() const { return d_broken; }

private:
    void add_fragment(const record& fragment, const packet_handler& on_packet);
    void give_up();

    struct identity {
        packet_kind kind;
        std::uint64_t number;
        bool operator==(const identity&) const = default;
    };
    std::optional<identity> d_current; //!< the split packet that was last heard of
    bool d_intact = false;             //!< all of it so far is in d_bytes
    std::vector<std::uint8_t> d_bytes;
    std::uint64_t d_broken = 0;
};

} // namespace gr::ddwave

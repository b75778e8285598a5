// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sync/header_reader.h"
#include <gnuradio/ddwave/synchroniser.h>

namespace gr::ddwave {

//! What a frame is taken to be.
struct frame_identity {
    std::optional<frame_signal> signal; //!< none in format 1
    header_state header = header_state::read;
    bool other_format = false;
    //! The carrier offset at which the header was read, if it failed at the preamble's.
    std::optional<double> frequency = std::nullopt;
};

//! Reads the headers of a stream's frames, and remembers the last for those that fail.
class header_follower
{
public:
    header_follower(const air_format& format, std::optional<std::uint16_t> station);

    //! The symbols that it reads, from a frame's position.
    std::size_t span() const { return d_reader ? d_reader->span() : 0; }
    //! Nothing if a frame that was only `predicted` is unlikely to be there, or if it is another
    //! station's.
    std::optional<frame_identity> identify(symbol_sampler& stream, const sampling& at,
                                           bool predicted, bool starts_run);

    struct predecessor {
        sampling at;
        frame_identity identity;
    };
    //! The frame that may end where this one starts.
    std::optional<predecessor> before(symbol_sampler& stream, const sampling& here) const;

private:
    header_reading read_offered(symbol_sampler& stream, const sampling& at,
                                bool offset_in_doubt = false) const;
    bool is_foreign(const header_reading& reading) const;
    frame_signal cheapest() const;

    const air_format& d_format;
    const frame_set* d_frames;
    std::optional<std::uint16_t> d_station;
    std::optional<header_reader> d_reader;
    std::optional<frame_signal> d_last;
};

} // namespace gr::ddwave

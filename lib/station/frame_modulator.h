// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "support/byte_fields.h"
#include <gnuradio/ddwave/air_format.h>
#include <gnuradio/ddwave/frame_set.h>

namespace gr::ddwave {

//! Coded bits to the samples of a frame's body, with its pilots and prefixes.
void build_body(const frame_parts& parts, bytes_in bits, samples_out body);

//! The whole transmitter of signalled frames, for a sender that decides frame by frame. Any cyclic
//! shifts must be those of the time domain.
class frame_modulator
{
public:
    explicit frame_modulator(air_format::sptr format);

    //! The stream's next frame, antenna after antenna.
    std::vector<sample> modulate(const frame_signal& signal, bytes_in payload);

private:
    air_format::sptr d_format;
    std::uint64_t d_periods = 0; //!< of a symbol, in the frames so far
};

} // namespace gr::ddwave

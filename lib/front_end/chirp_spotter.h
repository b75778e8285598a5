// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "front_end/stream_window.h"
#include "support/fft.h"
#include <gnuradio/ddwave/interference_canceller.h>

namespace gr::ddwave {

//! Tells a short frame of ours from a burst of interference, by the chirp that it starts with.
class chirp_spotter
{
public:
    explicit chirp_spotter(const interference_canceller::config& settings);

    long length() const { return std::ssize(d_chirp); }
    //! True if the chirp starts between the two positions, with at least this power.
    bool finds(stream_window& stream, stream_position from, stream_position to, float power) const;

private:
    std::vector<sample> d_chirp;
    std::size_t d_size, d_echo_bins;
    float d_least_share; //!< of the power, in the bins of the echoes
    fft d_fft;
};

} // namespace gr::ddwave

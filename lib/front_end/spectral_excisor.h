// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "front_end/spectrum_judge.h"
#include "front_end/stream_window.h"
#include "support/fft.h"

namespace gr::ddwave {

/*!
 * Subtracts tones and bands from a stream, by a short-time Fourier transform of half-overlapped
 * Hann windows. On clean air it looks at few of the windows, and transforms none back.
 */
class spectral_excisor
{
public:
    spectral_excisor(long hop, double band_share, double offset_share);

    //! Samples before this will not be changed any more.
    stream_position settled() const { return d_next; }
    //! Settles one hop, for which the stream must reach two hops past settled(). Gives what it
    //! removed, with each power in the units of the samples.
    std::span<const intruder> step(stream_window& stream);

private:
    bool worth_a_look(stream_window& stream);

    long d_hop;
    stream_position d_next;
    spectrum_judge d_judge;
    fft d_fft;
    volk::vector<float> d_analysis, d_synthesis; //!< each weight twice, for I and Q
    volk::vector<sample> d_segment, d_spectrum;
    volk::vector<sample> d_unwanted; //!< the part of the spectrum to subtract
    volk::vector<sample> d_overlap;  //!< what the last window takes from the next hop
    bool d_overlapping = false;
    std::vector<intruder> d_removed;
    float d_last_power = 0;
    long d_looks_left, d_unwatched = 0;
};

} // namespace gr::ddwave

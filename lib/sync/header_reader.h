// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "signalling/header_code.h"
#include "sync/symbol_sampler.h"

namespace gr::ddwave {

struct header_reading {
    std::optional<frame_signal> signal; //!< if its CRC holds
    header_soft_bits soft_bits{};
    //! The preamble is clear, yet the header's pilot does not follow it, as in format 1.
    bool absent = false;
    double frequency = 0; //!< the carrier offset at which it was read, in cycles per symbol
};

/*!
 * A rake receiver for the header of format 2. It takes the echoes from the preamble, and follows
 * them through the header by the header's own pilot.
 */
class header_reader
{
public:
    explicit header_reader(const air_format& format);

    //! The symbols that it reads, from the frame's position.
    std::size_t span() const { return d_known_length + d_taps; }
    //! At the carrier offset given, as it is.
    header_reading read_once(symbol_sampler& stream, const sampling& at) const;
    //! Also tries without a jammer and, if only this preamble has shown the offset, at others.
    header_reading read(symbol_sampler& stream, sampling at, bool offset_in_doubt) const;

private:
    //! A stretch of known symbols, which gives one snapshot of the impulse response.
    struct segment {
        std::size_t start, length;
        float energy;
    };
    static constexpr std::size_t chirps = 2; //!< the first segments
    struct pilot_evidence {
        float expected = 0, seen = 0;
    };
    void take_snapshots(samples_in symbols, samples_out snapshots) const;
    void rake(samples_in symbols, samples_in snapshots, samples_out combined) const;
    void weigh_pilot(samples_in snapshots, pilot_evidence& evidence) const;

    double d_period; //!< samples in a symbol
    std::size_t d_taps, d_lead, d_preamble, d_known_length;
    long d_longest;
    std::vector<sample> d_scrambler;
    std::vector<float> d_real, d_imag; //!< the preamble, then the header's pilot
    std::vector<segment> d_segments;
    //! [header segment][segment]: how alike the channel is in the two.
    std::vector<float> d_likeness;
};

} // namespace gr::ddwave

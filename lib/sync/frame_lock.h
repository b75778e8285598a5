// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sync/preamble_meter.h"

namespace gr::ddwave {

inline constexpr double timing_jitter = 4; // symbols: what fading alone can move the first path by

//! How far apart two carrier offsets, in cycles per symbol, turn a preamble's two ends.
inline double turns_apart(double frequency, double other, const air_format& format)
{
    return std::abs(frequency - other) * static_cast<double>(format.settings().preamble_length);
}

//! True if two carrier offsets turn the preamble's two chirps about alike.
inline bool offsets_agree(double frequency, double other, const air_format& format)
{
    return turns_apart(frequency, other, format) < 0.4;
}

//! What a run of back-to-back frames has taught about the next one.
struct frame_lock {
    sampling next;
    double anchor = 0, first_clock = 0; //!< the position and clock error at the run's start
    int frames = 0, seen = 0, missed = 0;
    double elapsed = 0;    //!< samples in those frames, at the nominal clock
    bool looked = false;   //!< the next preamble was not where expected, so the search is on
    bool obscured = false; //!< and something hid it
    bool doubtful = false; //!< all that is known comes from one preamble, weak or with gaps
    bool certain = true;   //!< false while noise may have feigned that one
    double power = 0;
    double noise = 0;          //!< about the least that recent preambles showed
    double weight = 0;         //!< of the preambles behind next.frequency
    double last_frequency = 0; //!< that the last preamble showed

    //! Corrects `next` by its preamble, whose `evidence` is 1 if it would just start a run.
    //! `period` is a symbol's, in samples.
    void follow(const preamble_measure& preamble, double evidence, const air_format& format,
                double period);
    void track_frequency(const preamble_measure& preamble, const air_format& format);
};

} // namespace gr::ddwave

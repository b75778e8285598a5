// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sync/pilot_sounder.h"
#include "sync/symbol_sampler.h"

namespace gr::ddwave {

/*!
 * Follows a carrier offset and a stretch of time that change within a frame. The pilots' phase,
 * from each period to the next, feeds a Kalman smoother of the offset and its rate of change. The
 * frame is then sampled anew along that course, until it holds. Inside, time is counted in pilot
 * periods, and frequency in turns for each.
 */
class motion_tracker
{
public:
    //! False if the offset and the clock change so slowly that the preambles suffice.
    static bool is_needed(const air_format& format);
    //! Symbols by which a frame may outlast its forecast; 0 if no tracker is needed.
    static std::size_t slack(const air_format& format);
    //! Both must outlive this object.
    motion_tracker(const air_format& format, const pilot_sounder& sounder);

    //! The coming frames have this other length.
    void change_length(const air_format& format, const pilot_sounder& sounder);
    //! Forgets the frames before. The clock's own error, which changes slowly, is kept as a guess.
    void restart(double frequency);
    //! Takes in the offset that the coming frame's preamble showed, in cycles per symbol.
    void observe(double frequency, bool faded);
    //! Fills `bodies`, for the frame whose preamble lies at `position`. Gives the frame's mean
    //! offset and clock error, and moves on to the next frame.
    sampling read(symbol_sampler& stream, double position, samples_out bodies);
    //! Where the frame after the one last read is expected.
    sampling next() const;
    //! The clock error that goes with this offset, in cycles per symbol.
    double clock_for(double frequency) const { return clock_at(frequency * d_spacing); }

private:
    //! The offset and its rate, with their covariance.
    struct belief {
        double frequency = 0, rate = 0;
        double frequency_variance = 0, covariance = 0, rate_variance = 0;
    };
    belief predicted(const belief& now, double elapsed) const;
    static belief corrected(const belief& now, double innovation, double variance);
    double frequency_at(double symbol) const;
    double clock_at(double frequency) const;
    void plot_course();
    //! Gives the largest change of the course, in turns for each period.
    double refit(const pilot_comparison& seen, belief& last);

    const air_format* d_format;
    const pilot_sounder* d_sounder;
    double d_spacing;                  //!< symbols in a period
    double d_body_start, d_first;      //!< symbols from the preamble's start
    double d_largest_rate, d_settling; //!< the latter is the time in which the rate changes
    double d_spread, d_stretch;
    belief d_belief; //!< at the middle of the coming preamble
    double d_clock = 0, d_clock_variance = 0;
    double d_next_position = 0;
    //! Between each two snapshots; before them, at the preamble; after them, at the next one.
    std::vector<double> d_times, d_frequencies;
    course d_course;
};

} // namespace gr::ddwave

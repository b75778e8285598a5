// SPDX-License-Identifier: GPL-3.0-or-later
// What a real radio's amplifier, clock, oscillator and mixer do to a stream.
#pragma once

#include "channel/common_motion.h"
#include "channel/noise_source.h"
#include "support/polyphase.h"

#include <optional>

namespace gr::ddwave {

//! Rapp's solid-state amplifier with smoothness 2: x / (1 + (|x|^2 / saturation)^2)^(1/4).
void compress(samples_in in, float saturation_power, sample* out);

//! Q becomes gain * (Q cos(phase) + I sin(phase)). The phase is in radians.
void unbalance(samples_out samples, double gain, double phase);

//! A stream as another clock samples it. The last few samples wait for those that follow them.
class foreign_clock
{
public:
    //! `error` is positive for a clock that runs fast. `reach` is that of the interpolator.
    //! A `motion` stretches the stream too.
    foreign_clock(double error, int reach, std::optional<common_motion> motion);

    //! Gives the samples that are due, which stay valid until the next call.
    samples_in resample(samples_in in);

private:
    std::shared_ptr<const polyphase_filter> d_filter;
    double d_error;
    std::optional<common_motion> d_motion;
    std::uint64_t d_given = 0;
    double d_position; //!< in d_line. It and each step are multiples of 2^-32, so sums are exact
    std::vector<sample> d_line, d_out;
};

//! A free-running oscillator, whose phase is a random walk and whose line is Lorentzian.
class wandering_phase
{
public:
    //! `linewidth` is the line's whole width at half its height, in cycles per sample.
    wandering_phase(double linewidth, std::uint64_t seed);
    void next(samples_out phasors);

private:
    noise_source d_steps;
    float d_deviation;
    std::complex<double> d_phasor = 1;
};

} // namespace gr::ddwave

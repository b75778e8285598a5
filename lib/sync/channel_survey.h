// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sync/pilot_sounder.h"
#include "sync/symbol_sampler.h"
#include <gnuradio/ddwave/synchroniser.h>

namespace gr::ddwave {

//! Measures, now and then, what a frame cannot hold, so that the receiver can say why it fails.
class channel_survey
{
public:
    //! `sounder` may be null. `at` is where the frame's preamble lies.
    void add_to(synchronised_frame& frame, const air_format& format, const pilot_sounder* sounder,
                symbol_sampler& stream, const sampling& at);

private:
    static constexpr std::size_t kept = 16; //!< measurements, which the first frames all give

    std::size_t d_frames = 0;
    std::vector<double> d_spans, d_reaches;
    double d_span = 0, d_reach = 0;
};

} // namespace gr::ddwave

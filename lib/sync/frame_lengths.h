// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sync/pilot_sounder.h"
#include <gnuradio/ddwave/frame_set.h>

#include <map>

namespace gr::ddwave {

//! What the synchroniser needs for frames of one length.
struct frame_length {
    explicit frame_length(air_format::sptr air) : format(std::move(air))
    {
        if (pilot_sounder::suits(*format))
            sounder.emplace(*format);
    }
    //! In samples, from one frame to the next.
    double samples() const
    {
        return static_cast<double>(format->frame_periods()) * format->period();
    }

    air_format::sptr format;
    std::optional<pilot_sounder> sounder;
};

//! Those of every length that a format has. Each is made on first use, and then stays in place.
class frame_lengths
{
public:
    explicit frame_lengths(air_format::sptr format) : d_longest(std::move(format)) {}

    const frame_length& longest() const { return d_longest; }
    //! The longest, if there is no signal.
    const frame_length& of(const std::optional<frame_signal>& signal)
    {
        const air_format& format = *d_longest.format;
        if (!signal || signal->periods == format.settings().frames->longest())
            return d_longest;
        const auto known = d_shorter.find(signal->periods);
        return known != d_shorter.end()
                   ? known->second
                   : d_shorter.emplace(signal->periods, format.of_length(signal->periods))
                         .first->second;
    }

private:
    frame_length d_longest;
    std::map<long, frame_length> d_shorter;
};

} // namespace gr::ddwave

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sensing/direct_path.h"
#include <gnuradio/ddwave/sensor.h>

namespace gr::ddwave {

struct sensed_streams {
    sample_history source, reference;
    bool source_ended = false, reference_ended = false;
};

//! Finds where the reference lies in the source, and keeps the reference ahead of the source.
class reference_feed
{
public:
    virtual ~reference_feed() = default;

    //! The start of a run of intervals; nothing if that needs more input.
    virtual std::optional<direct_path> acquire() = 0;
    //! True once the reference reaches `position`, or is as long as this run will make it.
    virtual bool extend_to(std::int64_t position) = 0;
    //! The run has ended at this position of the source.
    virtual void restart(std::int64_t position) = 0;
    //! Between runs: whether acquire() waits for the reference, and whether it has given up.
    virtual bool awaits_reference() const = 0;
    virtual bool exhausted() const = 0;
    virtual void add_frame(rebuilt_frame frame) = 0;
};

//! For a reference that is pushed as samples, of which at most `capacity` are held.
std::unique_ptr<reference_feed> matching_feed(air_format::sptr format, sensed_streams& streams,
                                              std::size_t capacity, bool live);
//! For one that is rebuilt from frames, which are awaited until the source holds `capacity`.
std::unique_ptr<reference_feed> rebuilding_feed(air_format::sptr format, sensed_streams& streams,
                                                std::size_t capacity);

} // namespace gr::ddwave

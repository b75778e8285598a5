// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "support/require.h"

#include <gnuradio/ddwave/frame_set.h>

namespace gr::ddwave {

//! `value`, if it lies in the range.
inline std::size_t within(const char* name, long value, std::size_t least, std::size_t most)
{
    require(value >= 0 && std::size_t(value) >= least && std::size_t(value) <= most, name,
            " must be ", least, " to ", most, ", not ", value);
    return value;
}

inline std::size_t antenna_count(long antennas)
{
    return within("antennas", antennas, 1, max_antennas);
}

//! The object, if there is one.
template <class T>
const T& given(const std::shared_ptr<T>& object, const char* name)
{
    require(object != nullptr, "the block needs ", name, ", and was given none");
    return *object;
}

//! Samples in a frame with its prefixes.
inline std::size_t body_length(const waveform& wave, long prefix)
{
    return wave.size_with_prefix(within("prefix", prefix, 0, wave.block_length()));
}

//! The parts of frames that never change.
inline frame_parts parts_of(waveform::sptr wave, long prefix)
{
    frame_parts parts;
    parts.prefix = within("prefix", prefix, 0, given(wave, "a waveform").block_length());
    parts.wave = std::move(wave);
    return parts;
}

inline frame_parts parts_of(pilot_layout::sptr layout, long prefix = 0)
{
    frame_parts parts = parts_of(given(layout, "a pilot layout").wave(), prefix);
    parts.layout = std::move(layout);
    return parts;
}

// The sizes of a frame on its way through the blocks.
inline std::size_t data_symbols(const frame_parts& parts) { return parts.layout->data_size(); }
inline std::size_t frame_size(const frame_parts& parts) { return parts.wave->size(); }
inline std::size_t body_size(const frame_parts& parts) { return parts.body_length(); }

} // namespace gr::ddwave

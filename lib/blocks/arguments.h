// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "support/require.h"

#include <gnuradio/ddwave/waveform.h>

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

} // namespace gr::ddwave

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ddwave/waveform.h>

namespace gr::ddwave {

//! Estimators and detectors work in time, where every waveform meets the same channel.
inline void modulate_each(const waveform& wave, samples_in symbols, samples_out samples)
{
    for (std::size_t start = 0; start < symbols.size(); start += wave.size())
        wave.modulate(symbols.subspan(start, wave.size()), samples.subspan(start, wave.size()));
}

} // namespace gr::ddwave

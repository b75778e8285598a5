// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ddwave/air_format.h>

namespace gr::ddwave {

/*!
 * Clips and filters a frame's shaped signal, and takes the difference out of its symbols. The
 * filter is the matched one, so the spectrum stays exactly the pulse's at any sample rate. What was
 * clipped becomes noise in the band. The mean power stays.
 */
class peak_reducer
{
public:
    explicit peak_reducer(const air_format& format);
    void reduce(samples_out symbols) const;

private:
    //! Writes what exceeds `limit`, filtered, to `correction`, and gives its energy before that.
    float clip(const sample* symbols, float limit, samples_out correction, float& peak_power) const;

    float d_peak_ratio;                               //!< of power, over the mean
    std::vector<std::vector<float>> d_shape, d_match; //!< for each phase of a symbol
};

} // namespace gr::ddwave

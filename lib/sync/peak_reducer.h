// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ddwave/air_format.h>

namespace gr::ddwave {

/*!
 * Peak cancellation. Each peak of a frame's shaped signal is taken down by a short matched pulse,
 * which is subtracted from the symbols. So the spectrum stays exactly the pulse's at any sample
 * rate, and what was taken becomes noise in the band. The mean power stays.
 */
class peak_reducer
{
public:
    explicit peak_reducer(const air_format& format);
    void reduce(samples_in symbols, sample* reduced) const;

private:
    //! Both of these reach beyond the ends of the piece. The limit is a power.
    void oversample(samples_in piece, sample* shaped) const;
    void cancel_peaks(samples_out piece, float limit) const;

    float d_peak_ratio;                      //!< of power, over the mean
    std::vector<std::vector<float>> d_shape; //!< for each phase of a symbol
    //! For a peak at each phase: the change of the symbols that raises it by 1, and the change of
    //! the shaped signal that follows.
    std::vector<std::vector<float>> d_corrections, d_responses;
};

} // namespace gr::ddwave

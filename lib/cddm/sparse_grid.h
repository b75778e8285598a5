// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ddwave/waveform.h>

namespace gr::ddwave {

//! The Doppler bins of a frame of one block, laid out with `delay_bins`. Refuses a grid that is not
//! sparse.
std::size_t sparse_doppler_bins(const waveform& wave, long delay_bins);

//! The paper's CZT (5): a sum of precomputed sparse matrices. It is the baseline of the benchmark.
class sparse_czt
{
public:
    sparse_czt(long delay_bins, long doppler_bins);
    std::size_t size() const { return d_delay_bins * d_doppler_bins; }
    void modulate(samples_in symbols, samples_out grid) const;

private:
    std::size_t d_delay_bins, d_doppler_bins;
    std::vector<sample> d_entries; //!< [symbol][delay]
};

} // namespace gr::ddwave

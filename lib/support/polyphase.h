// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ddwave/types.h>

#include <functional>
#include <volk/volk_alloc.hh>

namespace gr::ddwave {

//! A sinc under a Kaiser window that ends at `reach`. The usual `beta` gives an error near
//! -55 dB in the pass band.
double windowed_sinc(double distance, double reach, double beta = 5.5);

//! A real filter, tabulated at many fractions of a sample, whose output can be had at any instant.
class polyphase_filter
{
public:
    //! `response` takes a distance in samples, and is zero from `reach` on.
    polyphase_filter(const std::function<double(double)>& response, double reach,
                     std::size_t least_phases);

    //! An output at position p reads the samples floor(p) - before() to floor(p) + after().
    std::size_t before() const { return d_taps / 2 - 1; }
    std::size_t after() const { return d_taps / 2; }

    //! Outputs at `position`, `position + step` and so on, in samples from `in`. Both are rounded
    //! to 2^-32 of a sample, and all positions must lie between 0 and 2^31.
    void apply(const sample* in, double position, double step, samples_out out) const;

private:
    std::size_t d_taps;
    int d_phase_bits;
    volk::vector<float> d_table; //!< [phase][tap], each twice, for I and Q
};

} // namespace gr::ddwave

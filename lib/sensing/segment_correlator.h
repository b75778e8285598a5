// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sensing/echo_field.h"
#include "support/fft.h"

namespace gr::ddwave {

using lag_values = std::vector<std::complex<double>>; //!< from the plan's first lag to its last

//! Correlates with the reference, and filters it, segment by segment. Its spectra are made once.
class segment_correlator
{
public:
    explicit segment_correlator(const echo_field& field);

    //! The sum of samples[n] * conj(sent[n - lag]) over the segments that have a weight.
    lag_values correlate(const sample* samples) const;
    //! The same, and in `each` the sums of the segments, lag after lag.
    lag_values correlate(const sample* samples, samples_out each) const;
    //! out = samples - the reference, filtered by `taps`
    void subtract_filtered(const lag_values& taps, const sample* samples, sample* out) const;

private:
    const sample* spectrum(std::size_t segment) const
    {
        return &d_spectra[segment * d_field.plan.transform_size];
    }
    template <class Use>
    void for_each_cross_spectrum(const sample* samples, Use use) const;

    const echo_field& d_field;
    fft d_transform;
    scratch<sample> d_spectra;
};

} // namespace gr::ddwave

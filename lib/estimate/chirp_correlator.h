// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "estimate/look_plan.h"

namespace gr::ddwave {

//! A delayed chirp is that chirp times a tone. Where the pilot is such a chirp, as AFDM's is, one
//! transform correlates it at every tap.
class chirp_correlator
{
public:
    //! Nothing, unless each tap's tone lies on one bin of a look's transform.
    static std::optional<chirp_correlator> of(const pilot_layout& layout, const look_plan& plan,
                                              std::size_t taps);
    //! Writes sum(received[n] * conj(pilot[n - tap])) over one look, for each tap.
    void correlate(const sample* received, const sample* pilot, sample* taps) const;

private:
    explicit chirp_correlator(std::size_t length) : d_length(length), d_fft(length) {}

    struct tone {
        std::size_t bin;
        sample factor;
    };
    std::size_t d_length;
    fft d_fft;
    std::vector<tone> d_tones;
};

} // namespace gr::ddwave

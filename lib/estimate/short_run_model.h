// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ddwave/types.h>

namespace gr::ddwave {

/*!
 * A few snapshots are too few for a periodogram. Instead, the Doppler spectrum is taken to be flat
 * over a band. The band's width, the noise level and each tap's power are those of the greatest
 * likelihood.
 */
class short_run_model
{
public:
    short_run_model(std::size_t snapshots, std::size_t taps);

    struct fit {
        double centre = 0, half_width = 0; //!< of the band, in cycles per snapshot
        float noise = 0;
        std::vector<float> tap_powers; //!< 0 where there is only noise
    };
    //! `snapshots` is [snapshot][tap].
    fit likeliest(samples_in snapshots) const;

private:
    //! The band's Slepian sequences, in which the snapshots of a tap are independent.
    struct band {
        double half_width;
        std::vector<float> sequences; //!< [sequence][snapshot]
        std::vector<float> shares;    //!< of a tap's power in each; their mean is 1
    };
    //! `energies` is [sequence][tap]. Gives the log-likelihood.
    float fit_powers(const band& shape, std::span<const float> energies, fit& result) const;

    std::size_t d_snapshots, d_taps;
    std::vector<band> d_bands;
};

} // namespace gr::ddwave

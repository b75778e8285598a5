// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "support/fft.h"

namespace gr::ddwave {

/*!
 * Takes the strongest direction out of several antennas' symbols, so that a preamble can be found
 * under a jammer. The direction is found anew for each short piece and each part of the band.
 */
class jammer_null
{
public:
    static constexpr std::size_t piece = 512; //!< symbols

    explicit jammer_null(std::size_t antennas) : d_antennas(antennas), d_fft(piece) {}

    //! `symbols` lie antenna after antenna. Gives the share of their energy that is left.
    float apply(samples_out symbols) const;

private:
    void null_band(sample* spectra) const;

    std::size_t d_antennas;
    fft d_fft;
};

} // namespace gr::ddwave

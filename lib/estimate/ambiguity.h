// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "support/fft.h"
#include <gnuradio/ddwave/tap_channel.h>

namespace gr::ddwave {

//! Whole delays from `first_delay`, by Doppler shifts from -max_doppler to max_doppler.
struct shift_grid {
    long first_delay = 0;
    long taps = 1;
    long max_doppler = 0;
    long oversampling = 1;

    long columns() const { return 2 * max_doppler * oversampling + 1; }
    std::size_t size() const { return static_cast<std::size_t>(taps * columns()); }
    //! The path of cell [delay][Doppler].
    path at(std::size_t cell, std::complex<double> gain = 1) const;
};

//! Correlates a frame with a reference at every shift of a grid.
class cross_ambiguity
{
public:
    cross_ambiguity(const waveform& wave, shift_grid grid);
    const shift_grid& grid() const { return d_grid; }

    //! Over the reference's energy, so that a lone path shows its gain in its own cell.
    std::vector<sample> operator()(samples_in samples, samples_in reference) const;
    //! The reference as the unit path of `cell` delivers it.
    void echo(samples_in reference, std::size_t cell, samples_out result) const;

private:
    void delay(samples_in reference, long samples, samples_out result) const;
    shift_grid d_grid;
    tap_channel d_wrap; //!< has no taps: says how blocks wrap
    fft d_transform;
    std::vector<sample> d_turns; //!< a whole turn, in size * oversampling steps
};

//! Summed in double precision.
double exact_energy(samples_in values);

//! The variance of the noise in cells of which up to about half hold more than noise.
double noise_floor(samples_in cells);

} // namespace gr::ddwave

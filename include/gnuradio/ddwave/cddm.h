// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ddwave/detector.h>

// Equation numbers are those of Bai, Fan, Zhou and Liu, "Orthogonal Chirp Delay-Doppler Division
// Multiplexing (CDDM) Modulation for High Mobility Communications".
namespace gr::ddwave {

//! Refuses a grid on which a chirp has more than one cell in a delay bin (3, 39), naming the
//! nearest others.
void require_sparse_grid(long delay_bins, long doppler_bins);

//! Undoes the strongest path and correlates with the chirps (33). The other paths count as noise.
detector::sptr detector_correlation(pilot_layout::sptr layout, alphabet::sptr points,
                                    long delay_bins);

//! Oversamples a frame by DFT spreading, with a cyclic prefix and raised-cosine edges outside both.
class windowed_spreader
{
public:
    using sptr = std::shared_ptr<windowed_spreader>;
    //! `prefix` and each `ramp` are in symbols.
    windowed_spreader(long size, long samples_per_symbol, long prefix, long ramp);
    ~windowed_spreader();

    std::size_t size() const;
    std::size_t shaped_size() const;
    void shape(samples_in frame, samples_out shaped) const;

private:
    struct parts;
    std::unique_ptr<const parts> d_parts;
};

} // namespace gr::ddwave

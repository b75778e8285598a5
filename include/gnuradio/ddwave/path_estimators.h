// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ddwave/estimator.h>

namespace gr::ddwave {

/*
 * The papers' estimators, which see the channel as a list of paths. Each searches delays 0 to
 * `taps` - 1 and Doppler shifts of up to `max_doppler` cycles per frame, of either sign.
 * A `threshold` is an amplitude, in standard deviations of the noise.
 */

//! A path for each delay and whole Doppler shift at which the pilot's echo passes the threshold.
estimator::sptr estimator_threshold(pilot_layout::sptr layout, long taps, long max_doppler,
                                    double threshold = 3);

/*!
 * The CDDM paper's, for a pilot superimposed on a grid of `delay_bins`. A path is wherever the
 * pilot's first cell, moved by it, stands `threshold` times above the RMS of data and noise. Its
 * gain is the correlation with the whole pilot.
 */
estimator::sptr estimator_cell_threshold(pilot_layout::sptr layout, long delay_bins, long taps,
                                         long max_doppler, double threshold = 3);

//! Orthogonal matching pursuit, with `oversampling` Doppler shifts for each cycle per frame.
estimator::sptr estimator_omp(pilot_layout::sptr layout, long taps, long max_doppler,
                              long oversampling = 2, long max_paths = 64);

/*!
 * For plain OCDM, whose one pilot shows only delay + Doppler. An echo is taken for the first of
 * `known_shifts`, each a delay and a Doppler shift, with that sum, or else for a static path.
 */
estimator::sptr estimator_one_pilot(pilot_layout::sptr layout, long taps, long max_doppler,
                                    double threshold = 3,
                                    std::vector<std::pair<long, long>> known_shifts = {});

/*!
 * For precoded OCDM: a path for each Doppler shift, whose delay is the phase between two pilots.
 * Delays are fractional, for a pulse of that `rolloff`, unless `whole_delays`. The pilots leave few
 * cells to measure noise in, so a known `noise_variance` helps.
 */
estimator::sptr estimator_two_pilot(pilot_layout::sptr layout, long taps, long max_doppler,
                                    double threshold = 3, bool whole_delays = false,
                                    std::optional<double> noise_variance = std::nullopt,
                                    double rolloff = 0.1);

} // namespace gr::ddwave

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/ddwave/antenna_code.h>
#include <gnuradio/ddwave/detector.h>
#include <gnuradio/ddwave/estimator.h>

namespace gr::ddwave {

/*!
 * Receives an antenna code whose antennas each add pilots of their own after coding. It estimates
 * every antenna's channel in every frame, and solves for the data by LMMSE. On a still channel that
 * is Alamouti's combiner; on a moving one it also removes what the combiner would leave.
 */
class alamouti_combiner
{
public:
    using sptr = std::shared_ptr<alamouti_combiner>;
    //! An estimator for each transmit antenna, on that antenna's layout.
    alamouti_combiner(antenna_code::sptr code, std::vector<estimator::sptr> estimators,
                      alphabet::sptr points);
    const waveform& wave() const { return *d_estimators.front()->layout()->wave(); }
    //! That one codeword spans.
    std::size_t frames() const;

    //! `samples` holds those frames, without prefixes, from one receive antenna.
    detection detect(samples_in samples) const;

private:
    class system;
    antenna_code::sptr d_code;
    std::vector<estimator::sptr> d_estimators;
    alphabet::sptr d_points;
};

//! Demodulated symbols to a codeword's soft bits. Frames are paired from the stream's first.
gr::block_sptr make_alamouti_decoder(alamouti_combiner::sptr method);

} // namespace gr::ddwave

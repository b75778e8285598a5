// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ddwave/detector.h>

namespace gr::ddwave {

/*!
 * Tapers each block together with the last overlap() samples of its prefix, and adds those to the
 * block's end. The prefix must be that much longer than the channel. The taper is scaled to leave
 * the noise's mean variance as it was.
 */
class receive_window
{
public:
    using sptr = std::shared_ptr<receive_window>;
    //! `taper` is longer than the waveform's block by the overlap.
    receive_window(waveform::sptr wave, std::vector<float> taper);

    const waveform::sptr& wave() const { return d_wave; }
    const std::vector<float>& taper() const { return d_taper; }
    std::size_t overlap() const { return d_taper.size() - d_wave->block_length(); }
    //! For each sample of a block, the variance that unit noise has after the window.
    const std::vector<float>& noise_gain() const { return d_noise_gain; }

    //! Both hold a frame with its prefixes, which pass unchanged for the demodulator to drop.
    void apply(samples_in prefixed, samples_out windowed) const;
    //! The channel that `paths` and the window make together. See tap_channel::from_paths().
    tap_channel channel(const std::vector<path>& paths, std::size_t prefix = 0,
                        double rolloff = 0.1) const;

private:
    waveform::sptr d_wave;
    std::vector<float> d_taper, d_noise_gain;
    std::vector<sample> d_fold; //!< weights of the overlap, less a chirp-periodic prefix's phase
};

receive_window::sptr window_kaiser(waveform::sptr wave, double beta, long overlap = 0);
//! Flat between edges as long as the overlap, which add up to one.
receive_window::sptr window_raised_cosine(waveform::sptr wave, long overlap);

/*!
 * Gives `inner` windowed samples and their windowed channel with the noise made white again.
 * `white_share` of the noise is taken to be white already, as the error of an estimated channel is.
 * Message passing should go without this: it needs the sparse channel that the window made.
 */
detector::sptr detector_whitened(detector::sptr inner, receive_window::sptr window,
                                 double white_share = 0);

} // namespace gr::ddwave

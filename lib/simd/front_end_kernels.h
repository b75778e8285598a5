// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ddwave/types.h>

namespace gr::ddwave::simd {

//! Of a run of samples x, with its mean removed.
struct moments {
    sample mean;
    float variance;         //!< the mean of |x|^2
    sample pseudo_variance; //!< the mean of x^2, which is 0 if I and Q are balanced
};

//! The largest magnitude of any I or Q value, and how many come near it.
struct extremes {
    float peak;
    unsigned at_peak;    //!< within 1% of it
    unsigned below_peak; //!< 1% to 4% below it
};

//! What the interference canceller does to every sample. Samples come in multiples of 16.
struct front_end_kernels {
    moments (*measure)(const sample* in, std::size_t count);
    extremes (*find_extremes)(const sample* in, std::size_t count);
    //! The mean of |in - dc|^2 over each of `blocks` runs of `length` samples. Gives in's mean.
    sample (*block_powers)(const sample* in, sample dc, std::size_t length, float* powers,
                           std::size_t blocks);
    //! The middle one of a few powers. It takes time as their number squared, but never branches.
    float (*median)(const float* values, std::size_t count);
    //! out = (in - dc) * window, where `window` holds each weight twice
    void (*taper)(const sample* in, sample dc, const float* window, sample* out, std::size_t count);
    //! Each bin's power, and the mean and the peak of each group of 16.
    void (*bin_powers)(const sample* spectrum, float* powers, float* means, float* peaks,
                       std::size_t count);
    //! values -= image * conj(values), for any count
    void (*remove_image)(sample* values, sample image, std::size_t count);
};

const front_end_kernels& front_end();

} // namespace gr::ddwave::simd

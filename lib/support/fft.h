// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ddwave/types.h>

namespace gr::ddwave {

//! Unscaled transforms, times `gain`. The output may be the input. Plans are made once and shared.
class fft
{
public:
    //! `batch` transforms one after another, or, if `interleaved`, sample by sample.
    explicit fft(std::size_t size, std::size_t batch = 1, bool interleaved = false);
    void forward(const sample* in, sample* out, float gain = 1) const;
    void backward(const sample* in, sample* out, float gain = 1) const;

    class plan;

private:
    const plan* d_plan;
};

} // namespace gr::ddwave

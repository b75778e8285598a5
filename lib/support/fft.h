// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ddwave/types.h>

struct fftwf_plan_s;

namespace gr::ddwave {

//! Unscaled FFTW transforms. Plans are made once for each shape and shared.
class fft
{
public:
    //! `batch` transforms one after another, or, if `interleaved`, sample by sample.
    explicit fft(std::size_t size, std::size_t batch = 1, bool interleaved = false)
        : fft(size, batch, interleaved, false)
    {
    }
    //! One transform whose input is its output; all others take two separate arrays.
    static fft in_place(std::size_t size) { return { size, 1, false, true }; }
    void forward(const sample* in, sample* out) const { execute(d_forward, in, out); }
    void backward(const sample* in, sample* out) const { execute(d_backward, in, out); }

private:
    fft(std::size_t size, std::size_t batch, bool interleaved, bool in_place);
    void execute(fftwf_plan_s* plan, const sample* in, sample* out) const;
    std::size_t d_total;
    fftwf_plan_s* d_forward;
    fftwf_plan_s* d_backward;
};

} // namespace gr::ddwave

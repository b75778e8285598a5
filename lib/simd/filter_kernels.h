// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ddwave/types.h>

namespace gr::ddwave::simd {

//! Complex values as two arrays, which vector units multiply without shuffles.
struct planar {
    const float* real;
    const float* imag;
    planar operator+(std::ptrdiff_t offset) const { return { real + offset, imag + offset }; }
};

//! A polyphase table's taps come in multiples of this, which fill whole vectors.
inline constexpr std::size_t polyphase_group = 8;

struct polyphase_table {
    const float* weights; //!< [phase][tap], each twice
    std::size_t taps;
    int phase_bits;
};

struct filter_kernels {
    //! out[n] (+)= sum_k taps[k] * in[n + k]
    void (*fir)(const sample* in, const float* taps, std::size_t tap_count, sample* out,
                std::size_t count, bool accumulate);
    //! out[n] = sum_k (first[k] + (last[k] - first[k]) * (start + n) / step) * in[n - delays[k]]
    void (*moving_fir)(planar in, const int* delays, const sample* first, const sample* last,
                       std::size_t tap_count, std::size_t start, std::size_t step, sample* out,
                       std::size_t count);
    //! The same, a little slower, with results that do not depend on how a stream is cut.
    decltype(moving_fir) moving_fir_of_a_stream;
    //! out[lag] = sum_n in[n] * conj(reference[n - lag])
    void (*correlate)(planar in, planar reference, std::size_t count, sample* out,
                      std::size_t lags);
    //! out[n] = sum_k weights[phase][k] * in[whole + k], where position + n * step has `whole` in
    //! its upper 32 bits and `phase` just below them
    void (*polyphase)(const sample* in, polyphase_table table, std::uint64_t position,
                      std::uint64_t step, sample* out, std::size_t count);
    //! out[n] += factor * pulse[n], with each of the pulse's real values given twice
    void (*add_pulse)(const float* pulse, sample factor, sample* out, std::size_t count);
    //! Lists the places whose squared magnitude exceeds `power`, and gives their number. `places`
    //! needs room for `count`.
    std::size_t (*places_above)(const sample* in, float power, std::size_t count,
                                std::uint32_t* places);
    //! out[n] += sum_k factors[k] * rows[k * count + n]
    void (*add_rows)(const sample* rows, samples_in factors, sample* out, std::size_t count);
};

//! The kernels for the best instruction set of this processor.
const filter_kernels& filters();

} // namespace gr::ddwave::simd

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ddwave/types.h>

#include <atomic>

namespace gr::ddwave::simd {

//! From the share of a symbol that an equaliser misses, to its gain and its variance.
struct bias {
    float kept;         //!< the share of each symbol that was sent
    float interference; //!< the variance when nothing is missed
    float spread;       //!< and that of what is missed

    static float bounded(float missed)
    {
        constexpr float least = 1e-12F, most = 0.9999F;
        return missed > least ? (missed < most ? missed : most) : least;
    }
    float factor(float missed) const { return 1 / ((1 - bounded(missed)) * kept); }
    float variance(float missed) const
    {
        return interference + spread * bounded(missed) * factor(missed);
    }
};

//! Sample-by-sample operations that VOLK lacks, or that save passes by being fused.
struct sample_kernels {
    //! Copies, with zero for each value that is not finite or is above `limit`.
    void (*sanitise)(const sample* in, float limit, sample* out, std::size_t count);
    sample (*sum)(const sample* in, std::size_t count);
    //! These two and sum() take half of VOLK's time or less, since they keep several sums.
    float (*energy)(const sample* in, std::size_t count);
    //! The sum of a * conj(b).
    sample (*inner_product)(const sample* a, const sample* b, std::size_t count);
    //! out = (in - offset) * oscillator
    void (*mix)(const sample* in, sample offset, const sample* oscillator, sample* out,
                std::size_t count);
    //! The same, with sample n * phases + p going to rows[p * pitch + n]. `count` is for each
    //! phase.
    void (*mix_apart)(const sample* in, sample offset, const sample* oscillator, std::size_t phases,
                      sample* rows, std::size_t pitch, std::size_t count);
    //! rows[p][n] = in[n * rows.size() + p], for at most max_antennas rows
    void (*deinterleave)(const sample* in, std::span<sample* const> rows, std::size_t count);
    //! out[n * phases + p] = rows[p * pitch + n]
    void (*interleave)(const sample* rows, std::size_t pitch, std::size_t phases, sample* out,
                       std::size_t count);
    //! out = in * weights
    void (*weigh)(const sample* in, const float* weights, sample* out, std::size_t count);
    //! The largest squared magnitude; infinite if any value is not a number.
    float (*peak_power)(const sample* in, std::size_t count);
    //! out += factor * in
    void (*add_multiple)(const sample* in, sample factor, sample* out, std::size_t count);
    //! out = a_weight * a + b_weight * b
    void (*blend)(const sample* a, float a_weight, const sample* b, float b_weight, sample* out,
                  std::size_t count);
    //! out = factor * in / divisors
    void (*divide)(const sample* in, float factor, const float* divisors, sample* out,
                   std::size_t count);
    //! Shrinks each magnitude above `peak` to it.
    void (*limit)(sample* values, float peak, std::size_t count);
    //! out += a * b, on real values
    void (*multiply_add)(const float* a, const float* b, float* out, std::size_t count);
    //! out = in * window over `count` samples, added to what `out` holds in its first half.
    //! `window` has each weight twice.
    void (*overlap_add)(const sample* in, const float* window, sample* out, std::size_t count);
    /*!
     * For each bin, matched = sum(conj(response) * spectrum) / (power + loading), where power =
     * sum(|response|^2) over the antennas. `missed` becomes loading / (power + loading), whose mean
     * it gives. The spectra lie antenna after antenna.
     */
    float (*equalise)(std::span<const sample* const> responses, const sample* spectra,
                      float loading, sample* matched, float* missed, std::size_t count);
    //! Scales each value up by what the equaliser has missed of it, and replaces that share in
    //! `missed` with the variance that results.
    void (*unbias)(sample* values, float* missed, const bias& model, std::size_t count);
};

//! Null after a change of the instruction set.
extern std::atomic<const sample_kernels*> chosen_sample_kernels;
const sample_kernels& choose_sample_kernels();

//! The receiver calls these thousands of times for a frame, so the choice is kept.
inline const sample_kernels& samples()
{
    const sample_kernels* chosen = chosen_sample_kernels.load(std::memory_order_acquire);
    return chosen != nullptr ? *chosen : choose_sample_kernels();
}

} // namespace gr::ddwave::simd

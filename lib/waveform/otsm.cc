// SPDX-License-Identifier: GPL-3.0-or-later
// Orthogonal time sequency multiplexing (Thaj, Viterbo and Hong).
#include "support/scratch.h"
#include "support/vectors.h"
#include "waveform/registry.h"
#include "waveform/sizes.h"

#include <bit>

namespace gr::ddwave {
namespace {

//! The Walsh-Hadamard transform across the rows of the grid. It is its own inverse.
class otsm_waveform : public waveform
{
public:
    otsm_waveform(std::size_t size, std::size_t delay_bins)
        : waveform({ .name = "otsm", .size = size, .delay_bins = delay_bins }),
          d_rows(size / delay_bins)
    {
    }

private:
    //! The Hadamard row with this many changes of sign: the Gray code, with its bits reversed.
    std::size_t hadamard_row(std::size_t sequency) const
    {
        std::size_t row = 0;
        for (std::size_t gray = sequency ^ (sequency >> 1), bit = d_rows / 2; bit > 0;
             bit /= 2, gray /= 2)
            row |= gray % 2 * bit;
        return row;
    }

    void forward(const sample* symbols, sample* samples) const override
    {
        const std::size_t row_length = shape().delay_bins;
        const scratch<sample> spare(size());
        // The stages alternate between two buffers, and the last must write the output.
        sample *from = samples, *to = spare.data();
        if (std::countr_zero(d_rows) % 2 == 1)
            std::swap(from, to);
        const auto gain = static_cast<float>(1 / std::sqrt(d_rows));
        for (std::size_t row = 0; row < d_rows; ++row)
            scale({ symbols + row * row_length, row_length }, gain,
                  from + hadamard_row(row) * row_length);
        for (std::size_t half = row_length; half < size(); half *= 2, std::swap(from, to))
            for (std::size_t start = 0; start < size(); start += 2 * half) {
                add(from + start, from + start + half, to + start, half);
                subtract(from + start, from + start + half, to + start + half, half);
            }
    }
    void inverse(const sample* samples, sample* symbols) const override
    {
        forward(samples, symbols);
    }

    std::size_t d_rows;
};

waveform::sptr make_otsm(long delay_bins, long sequency_bins)
{
    const std::size_t size = checked_frame_size(delay_bins, sequency_bins);
    require(std::has_single_bit(static_cast<std::size_t>(sequency_bins)),
            "OTSM's sequency bins (a profile's doppler_bins) must be a power of two, not ",
            sequency_bins);
    return std::make_shared<otsm_waveform>(size, delay_bins);
}

const waveform_registration otsm_entry("otsm", make_otsm);

} // namespace
} // namespace gr::ddwave

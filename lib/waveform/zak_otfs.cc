// SPDX-License-Identifier: GPL-3.0-or-later
// Zak-OTFS (Mohammed, Hadani, Chockalingam and Calderbank) with a root-raised-cosine Doppler
// filter.
//
// Twisted convolution with a filter in Doppler multiplies the periodic inverse Zak transform by a
// window in time. The window's roll-off lengthens the frame, so its first and last samples hold the
// same data. Each such pair is a rotation of a data sample and a spare cell, which keeps the whole
// transform unitary, and makes its inverse the matched filter.
#include "support/phase.h"
#include "support/scratch.h"
#include "support/vectors.h"
#include "waveform/registry.h"
#include "waveform/sizes.h"

namespace gr::ddwave {
namespace {

class zak_otfs_waveform : public waveform
{
public:
    zak_otfs_waveform(waveform::sptr zak, std::size_t excess)
        : waveform({ .name = "zak-otfs",
                     .size = zak->size() + excess,
                     .delay_bins = zak->shape().delay_bins,
                     .kind = excess == 0 ? basis::zak_grid : basis::other,
                     .spare_cells = excess }),
          d_zak(std::move(zak)), d_rising(excess)
    {
        for (std::size_t n = 0; n < excess; ++n)
            d_rising[n] = static_cast<float>(
                std::sin(pi / 2 * (static_cast<double>(n) + 0.5) / static_cast<double>(excess)));
    }

private:
    //! It is its own inverse.
    void rotate_edges(sample* frame) const
    {
        const std::size_t excess = d_rising.size();
        sample* tail = frame + d_zak->size();
        for (std::size_t n = 0; n < excess; ++n) {
            const float rising = d_rising[n], falling = d_rising[excess - 1 - n];
            const sample first = frame[n];
            frame[n] = rising * first + falling * tail[n];
            tail[n] = falling * first - rising * tail[n];
        }
    }

    void forward(const sample* symbols, sample* samples) const override
    {
        const std::size_t grid = d_zak->size();
        d_zak->modulate({ symbols, grid }, { samples, grid });
        copy_samples({ symbols + grid, size() - grid }, samples + grid);
        rotate_edges(samples);
    }
    void inverse(const sample* samples, sample* symbols) const override
    {
        const std::size_t grid = d_zak->size();
        const scratch<sample> folded(size());
        copy_samples({ samples, size() }, folded.data());
        rotate_edges(folded.data());
        d_zak->demodulate(folded.first(grid), { symbols, grid });
        copy_samples(folded.subspan(grid), symbols + grid);
    }

    waveform::sptr d_zak;
    std::vector<float> d_rising; //!< the window's first edge
};

waveform::sptr make_zak_otfs(long delay_bins, long doppler_bins, long excess_periods)
{
    auto zak = waveform_otfs(delay_bins, doppler_bins);
    require(excess_periods >= 0 && excess_periods <= doppler_bins,
            "Zak-OTFS's excess periods must be 0 to its ", doppler_bins, " Doppler bins, not ",
            excess_periods);
    checked_frame_size(delay_bins, doppler_bins + excess_periods);
    return std::make_shared<zak_otfs_waveform>(std::move(zak), delay_bins * excess_periods);
}

const waveform_registration zak_otfs_entry("zak-otfs", make_zak_otfs);

} // namespace
} // namespace gr::ddwave

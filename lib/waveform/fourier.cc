// SPDX-License-Identifier: GPL-3.0-or-later
// The waveforms that are one batch of Fourier transforms: OTFS, ODDM and OFDM.
#include "support/fft.h"
#include "waveform/sizes.h"
#include <gnuradio/ddwave/waveform.h>

#include <cmath>

namespace gr::ddwave {
namespace {

class fourier_waveform : public waveform
{
public:
    fourier_waveform(const traits& shape, std::size_t points, bool interleaved)
        : waveform(shape), d_fft(points, shape.size / points, interleaved),
          d_scale(static_cast<float>(1 / std::sqrt(points)))
    {
    }

private:
    void forward(const sample* symbols, sample* samples) const override
    {
        d_fft.backward(symbols, samples, d_scale);
    }
    void inverse(const sample* samples, sample* symbols) const override
    {
        d_fft.forward(samples, symbols, d_scale);
    }
    fft d_fft;
    float d_scale;
};

waveform::sptr zak(const char* name, long delay_bins, long doppler_bins, bool prefix_each_block)
{
    const waveform::traits shape{ .name = name,
                                  .size = checked_frame_size(delay_bins, doppler_bins),
                                  .blocks = static_cast<std::size_t>(
                                      prefix_each_block ? doppler_bins : 1),
                                  .delay_bins = static_cast<std::size_t>(delay_bins),
                                  .kind = basis::zak_grid };
    return std::make_shared<fourier_waveform>(shape, doppler_bins, true);
}

} // namespace

waveform::sptr waveform_otfs(long delay_bins, long doppler_bins, bool prefix_each_block)
{
    return zak("otfs", delay_bins, doppler_bins, prefix_each_block);
}

waveform::sptr waveform_oddm(long delay_bins, long doppler_bins)
{
    return zak("oddm", delay_bins, doppler_bins, false);
}

waveform::sptr waveform_ofdm(long subcarriers, long blocks)
{
    const waveform::traits shape{ .name = "ofdm",
                                  .size = checked_frame_size(subcarriers, blocks),
                                  .blocks = static_cast<std::size_t>(blocks),
                                  .track =
                                      frequency_track{ 1.0 / static_cast<double>(subcarriers), 0 },
                                  .kind = basis::subcarriers };
    return std::make_shared<fourier_waveform>(shape, subcarriers, false);
}

} // namespace gr::ddwave

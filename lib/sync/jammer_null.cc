// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/jammer_null.h"

#include "support/scratch.h"
#include "support/vectors.h"

#include <array>

namespace gr::ddwave {
namespace {

constexpr std::size_t null_band_bins = 16;

} // namespace

// The strongest antenna's correlation with the others points at a source that dominates them all.
void jammer_null::null_band(sample* spectra) const
{
    const auto band = [&](std::size_t antenna) {
        return samples_out(spectra + antenna * piece, null_band_bins);
    };
    std::size_t strongest = 0;
    float most = 0;
    for (std::size_t antenna = 0; antenna < d_antennas; ++antenna)
        if (const float found = energy(band(antenna)); found > most) {
            most = found;
            strongest = antenna;
        }
    if (!(most > 1e-30F))
        return;
    std::array<sample, max_antennas> direction{};
    std::array<sample, null_band_bins> source{};
    float length = 0;
    for (std::size_t antenna = 0; antenna < d_antennas; ++antenna) {
        direction[antenna] = inner_product(band(antenna), band(strongest)) / most;
        length += std::norm(direction[antenna]);
        add_multiple(band(antenna), std::conj(direction[antenna]), source.data());
    }
    for (std::size_t antenna = 0; antenna < d_antennas; ++antenna)
        add_multiple(source, -direction[antenna] / length, band(antenna).data());
}

float jammer_null::apply(samples_out symbols) const
{
    const std::size_t length = symbols.size() / d_antennas;
    const float before = energy(symbols);
    const scratch<sample> padded(piece), spectra(d_antennas * piece);
    // Pieces of equal length, so that none is too short to show the direction.
    const std::size_t pieces = (length + piece - 1) / piece;
    for (std::size_t index = 0; index < pieces; ++index) {
        const std::size_t start = index * length / pieces,
                          count = (index + 1) * length / pieces - start;
        for (std::size_t antenna = 0; antenna < d_antennas; ++antenna) {
            std::fill(copy_samples(symbols.subspan(antenna * length + start, count), padded.data()),
                      padded.data() + piece, 0);
            d_fft.forward(padded.data(), &spectra[antenna * piece]);
        }
        for (std::size_t bin = 0; bin < piece; bin += null_band_bins)
            null_band(&spectra[bin]);
        for (std::size_t antenna = 0; antenna < d_antennas; ++antenna) {
            d_fft.backward(&spectra[antenna * piece], padded.data());
            scale(padded.first(count), 1.0F / piece, &symbols[antenna * length + start]);
        }
    }
    return energy(symbols) / (before + 1e-35F);
}

} // namespace gr::ddwave

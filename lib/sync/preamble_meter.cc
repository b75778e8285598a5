// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/preamble_meter.h"

#include "simd/filter_kernels.h"
#include "support/phase.h"
#include "support/scratch.h"
#include "support/vectors.h"

#include <algorithm>
#include <numeric>

namespace gr::ddwave {

preamble_meter::preamble_meter(const air_format& format)
    : d_half(format.settings().preamble_length / 2),
      d_oversampling(format.settings().samples_per_symbol), d_taps(format.settings().channel_taps),
      d_lead(format.lead()), d_real(2 * d_half), d_imag(2 * d_half), d_placement(2 * d_taps)
{
    split(format.preamble(), d_real.data(), d_imag.data());
    // Steep at both edges, where a pulse's tails would be cut. The gentle slope between them
    // draws the echoes forward, and so leaves room for late ones that have faded for now.
    const auto lead = static_cast<float>(d_lead), taps = static_cast<float>(d_taps);
    for (std::size_t n = 0; n < d_placement.size(); ++n) {
        const float tap = 0.5F * static_cast<float>(n);
        d_placement[n] =
            std::min({ (tap + 0.5F) / lead, 1 - 0.1F * (tap - lead) / taps, (taps - tap) / lead });
    }
}

preamble_measure preamble_meter::measure(symbol_sampler& stream, const sampling& at) const
{
    const std::size_t lags = 2 * margin(), length = span();
    const auto period = static_cast<double>(d_oversampling);
    const double start = at.position - static_cast<double>(margin()) * period;
    const scratch<sample> symbols(stream.antennas() * length), up(lags), down(lags);
    const scratch<float> real(length), imag(length);
    std::vector<float> profile(2 * lags); // at every half symbol
    std::vector<sample> turning(2 * lags);
    float noise = 0;
    for (const std::size_t phase : { 0, 1 }) {
        stream.read({ start + 0.5 * period * static_cast<double>(phase), at.frequency, at.clock },
                    symbols);
        noise =
            energy(symbols) / static_cast<float>(length) * static_cast<float>(2 * d_half) + 1e-35F;
        for (std::size_t antenna = 0; antenna < stream.antennas(); ++antenna) {
            split(symbols.subspan(antenna * length, length), real.data(), imag.data());
            // With the roles swapped, the kernel gives conjugates, from the last lag to the first.
            const simd::planar known{ d_real.data(), d_imag.data() },
                last_lag{ &real[lags - 1], &imag[lags - 1] };
            const auto half = static_cast<long>(d_half);
            simd::filters().correlate(known, last_lag, d_half, up.data(), lags);
            simd::filters().correlate(known + half, last_lag + half, d_half, down.data(), lags);
            for (std::size_t lag = 0; lag < lags; ++lag) {
                const std::size_t index = 2 * (lags - 1 - lag) + phase;
                profile[index] += std::norm(up[lag] + down[lag]) / noise;
                turning[index] += up[lag] * std::conj(down[lag]) / noise;
            }
        }
    }

    // Noise alone gives each entry a mean of 1; only the excess over 3 is taken for an echo.
    std::vector<float> echoes(profile.size());
    std::transform(profile.begin(), profile.end(), echoes.begin(),
                   [](float power) { return std::max(power - 3, 0.0F); });
    const double first = first_path(echoes);
    const std::size_t from = static_cast<std::size_t>(std::max(2 * first - 2, 0.0)),
                      to = std::min(from + 2 * (d_taps - 2 * d_lead + 2), profile.size());
    double inside = 0, apart = 1e-30;
    sample turned = 0, shared = 0;
    for (std::size_t n = from; n < to; ++n) {
        inside += profile[n];
        shared += turning[n];
        if (echoes[n] > 0) {
            turned += turning[n];
            apart += 0.5 * profile[n] - turning[n].real(); // the mean of the two chirps' powers
        }
    }
    // Narrowband interference lifts all lags alike, so the level beside the echoes counts too.
    const auto count = static_cast<double>(to - from);
    const double beside = (std::reduce(profile.begin(), profile.end(), 0.0) - inside) /
                          (static_cast<double>(profile.size()) - count);
    // Both chirps must see the same echoes: then their product holds a quarter of the excess.
    const double excess =
        std::min(inside / count / std::max(beside, 1.0) - 1, 6 * std::abs(shared) / count);
    return { .significance = excess * std::sqrt(0.5 * count),
             .position = start + first * period,
             .frequency = at.frequency + std::arg(turned) / (2 * pi * static_cast<double>(d_half)),
             .power = std::abs(turned) * static_cast<double>(noise) /
                      static_cast<double>(2 * d_half * d_half * stream.antennas()),
             .coherence = std::abs(turned) / apart };
}

// In symbols. The strongest echo is put on a tap, where its pulse spills least into the others.
double preamble_meter::first_path(const std::vector<float>& profile) const
{
    const auto peak = static_cast<std::size_t>(
        std::max_element(profile.begin() + 1, profile.end() - 1) - profile.begin());
    const double before = std::sqrt(profile[peak - 1]), top = std::sqrt(profile[peak]),
                 after = std::sqrt(profile[peak + 1]);
    const double fraction =
        std::clamp(0.5 * (after - before) / std::max(2 * top - before - after, 1e-9), -0.5, 0.5);
    std::size_t best_start = peak % 2;
    float best = 0;
    for (std::size_t start = peak % 2; start + d_placement.size() <= profile.size(); start += 2) {
        const float worth =
            std::transform_reduce(d_placement.begin(), d_placement.end(), &profile[start], 0.0F);
        if (worth <= best)
            continue;
        best = worth;
        best_start = start;
    }
    return 0.5 * (static_cast<double>(best_start) + fraction) + static_cast<double>(d_lead);
}

} // namespace gr::ddwave

// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/pilot_sounder.h"

#include "simd/filter_kernels.h"
#include "support/scratch.h"
#include "support/vectors.h"
#include <gnuradio/ddwave/pilot_layout.h>

namespace gr::ddwave {
namespace {

constexpr std::size_t fewest_snapshots = 4;
constexpr float echo_over_noise = 2; //!< a weaker tap is left out

//! Silences the taps that hold only noise. Gives the power of the rest, without their noise.
double keep_echoes(samples_out snapshots, std::size_t taps)
{
    std::vector<float> powers(taps);
    for (std::size_t n = 0; n < snapshots.size(); ++n)
        powers[n % taps] += std::norm(snapshots[n]);
    std::vector<float> sorted = powers;
    std::ranges::sort(sorted);
    const float noise = sorted[taps / 4], least = std::min(echo_over_noise * noise, sorted.back());
    double echoes = 0;
    for (std::size_t tap = 0; tap < taps; ++tap) {
        if (powers[tap] > echo_over_noise * noise)
            echoes += powers[tap] - noise;
        // The neighbours of an echo stay, since they show which way it moves.
        const auto nearby =
            std::span(powers).subspan(std::clamp<std::size_t>(tap, 1, taps - 2) - 1, 3);
        if (std::ranges::max(nearby) < least)
            for (std::size_t n = tap; n < snapshots.size(); n += taps)
                snapshots[n] = 0;
    }
    return echoes;
}

} // namespace

bool pilot_sounder::suits(const air_format& format)
{
    const auto& pilots = format.settings().pilots;
    return pilots && pilots->settings().windows.count >= fewest_snapshots &&
           pilots->settings().windows.length > 0;
}

pilot_sounder::pilot_sounder(const air_format& format)
    : d_body(format.settings().body_length), d_taps(format.settings().channel_taps),
      d_length(format.settings().pilots->settings().windows.length), d_real(d_taps + d_body),
      d_imag(d_real.size())
{
    const pilot_layout& pilots = *format.settings().pilots;
    const waveform& wave = *pilots.wave();
    const auto& windows = pilots.settings().windows;
    const std::size_t prefix = (d_body - wave.size()) / wave.shape().blocks;
    std::vector<sample> body(d_body);
    wave.add_prefix(pilots.pilot_samples(), body);
    split(body, &d_real[d_taps], &d_imag[d_taps]);
    for (std::size_t period = 0; period < windows.count; ++period) {
        const std::size_t start = period * wave.size() / windows.count + windows.offset;
        d_starts.push_back(start + (start / wave.block_length() + 1) * prefix);
    }
    d_spacing =
        static_cast<double>(d_starts.back() - d_starts[0]) / static_cast<double>(count() - 1);
}

pilot_comparison pilot_sounder::compare(samples_in bodies) const
{
    const std::size_t width = bodies.size() / d_body * d_taps;
    const scratch<sample> snapshots(count() * width);
    const scratch<float> real(d_length), imag(d_length);
    const simd::planar known{ &d_real[d_taps], &d_imag[d_taps] };
    sample* next = snapshots.data();
    for (const std::size_t start : d_starts)
        for (std::size_t body = 0; body < bodies.size(); body += d_body, next += d_taps) {
            split(bodies.subspan(body + start, d_length), real.data(), imag.data());
            simd::filters().correlate({ real.data(), imag.data() },
                                      known + static_cast<long>(start), d_length, next, d_taps);
        }
    const float power = mean_power(snapshots);
    scale(snapshots, std::isnormal(power) ? 1 / std::sqrt(power) : 0, snapshots.data());
    const double echoes = keep_echoes(snapshots, width);

    pilot_comparison result;
    std::complex<double> total;
    double skew = 0, weight = 1e-30;
    for (std::size_t start = width; start < snapshots.size(); start += width) {
        const samples_in now = snapshots.subspan(start, width),
                         before = snapshots.subspan(start - width, width);
        const sample product = inner_product(now, before);
        const sample later = inner_product(now.last(width - 1), before.first(width - 1)),
                     earlier = inner_product(now.first(width - 1), before.last(width - 1));
        result.pairs.push_back(
            { product, std::abs(product) / std::sqrt(energy(now) * energy(before) + 1e-30F) });
        total += product;
        skew += ((later - earlier) * std::conj(product)).real();
        weight += std::norm(product);
    }
    // A sinc that moves by d has the skew 2 d / (1 - d^2).
    skew /= weight;
    result.drift = skew / (1 + std::hypot(1.0, skew));
    if (echoes > 0)
        result.correlation = std::abs(total) / static_cast<double>(count() - 1) /
                             (echoes / static_cast<double>(count()));
    return result;
}

} // namespace gr::ddwave

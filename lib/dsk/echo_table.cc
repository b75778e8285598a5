// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsk/echo_table.h"

#include "support/phase.h"
#include "support/require.h"

#include <algorithm>
#include <numeric>

namespace gr::ddwave {
namespace {

//! Beyond this many paths, interpolated taps cost less than an exact echo for each.
constexpr std::size_t max_exact_paths = 64;
//! Delay bins between knots: still 40 dB accurate at the largest Doppler of a 256-bin grid.
constexpr std::size_t min_knot_spacing = 8;

void require_within_padding(const dsk& scheme, std::size_t user, const path& ray)
{
    const long padding = scheme.settings().max_delay;
    require(std::isfinite(std::norm(ray.gain)) && std::isfinite(ray.delay) &&
                std::isfinite(ray.doppler),
            "user ", user, " has a path that is not finite");
    require(ray.delay >= 0, "user ", user, " has a path with the negative delay ", ray.delay,
            ": start the frame at the first path");
    require(ray.delay <= static_cast<double>(padding), "user ", user,
            " has a path with a delay of ", ray.delay, " samples, beyond the zero padding of ",
            padding, ": raise max_delay");
}

} // namespace

echo_table::echo_table(const dsk& scheme, std::size_t user, const std::vector<path>& paths)
{
    for (const path& ray : paths)
        require_within_padding(scheme, user, ray);
    const auto off_grid = [](const path& ray) { return ray.delay != std::floor(ray.delay); };
    if (paths.size() > max_exact_paths || std::ranges::any_of(paths, off_grid)) {
        *this = echo_table(scheme, user, tap_channel::from_paths(*scheme.wave(), paths));
        return;
    }

    // A path's phase splits into a factor for the period and one for the delay bin (17).
    std::vector<path> rays = paths;
    std::ranges::stable_sort(rays, {}, &path::delay);
    std::vector<std::complex<double>> steps;
    d_basis = rows<>(rays.size(), scheme.doppler_bins());
    for (path& ray : rays) {
        const auto period_step = turn(ray.doppler / static_cast<double>(scheme.doppler_bins()));
        std::complex<double> phase = 1;
        for (std::size_t period = 0; period < scheme.doppler_bins(); ++period, phase *= period_step)
            d_basis.set(steps.size(), period, sample(phase) * scheme.carrier(user)[period]);
        const double frequency = ray.doppler / static_cast<double>(scheme.size());
        steps.push_back(turn(frequency));
        ray.gain *= turn(frequency * ray.delay);
        if (d_delays.empty() || d_delays.back() != ray.delay) {
            d_delays.push_back(static_cast<int>(ray.delay));
            d_strengths.push_back(0);
        }
        d_strengths.back() += static_cast<float>(std::abs(ray.gain) * scheme.settings().amplitude);
    }
    d_echoes.resize(scheme.active_bins() * rays.size());
    for (std::uint32_t bin = 0; bin < scheme.active_bins(); ++bin) {
        for (std::uint32_t index = 0; index < rays.size(); ++index) {
            path& ray = rays[index];
            d_echoes[bin * rays.size() + index] = { sample(ray.gain) * scheme.bin_gain(user, bin),
                                                    index,
                                                    bin + static_cast<std::uint32_t>(ray.delay) };
            ray.gain *= steps[index];
        }
        d_starts.push_back((bin + 1) * rays.size());
    }
}

echo_table::echo_table(const dsk& scheme, std::size_t user, const tap_channel& channel)
    : d_delays(channel.delays), d_strengths(d_delays.size())
{
    // Within a period each tap is linear between knots, so it is two echoes.
    const std::size_t bins = scheme.delay_bins(), taps = d_delays.size();
    const std::size_t spacing = std::max(channel.step, min_knot_spacing),
                      knots = (bins + spacing - 1) / spacing + 1;
    const auto knot_bin = [&](std::size_t knot) { return std::min(knot * spacing, bins); };
    d_basis = rows<>(knots * taps, scheme.doppler_bins());
    std::vector<sample> gains(taps);
    for (std::size_t knot = 0; knot < knots; ++knot) {
        for (std::size_t period = 0; period < scheme.doppler_bins(); ++period) {
            channel.gains_at(std::min(period * bins + knot_bin(knot), scheme.size() - 1), gains);
            for (std::size_t tap = 0; tap < taps; ++tap)
                d_basis.set(knot * taps + tap, period, gains[tap] * scheme.carrier(user)[period]);
        }
    }
    for (std::size_t row = 0; row < knots * taps; ++row) {
        const float energy =
            std::transform_reduce(d_basis[row], d_basis[row + 1], d_basis[row], 0.0F);
        d_strengths[row % taps] =
            std::max(d_strengths[row % taps],
                     std::sqrt(energy) * static_cast<float>(scheme.settings().amplitude));
    }
    std::vector<std::pair<std::uint32_t, float>>
        places; // of each bin: the knot before, and the way to the next
    for (std::size_t bin = 0; bin < bins; ++bin) {
        const std::size_t knot = bin / spacing;
        places.emplace_back(knot, static_cast<float>(bin - knot_bin(knot)) /
                                      static_cast<float>(knot_bin(knot + 1) - knot_bin(knot)));
    }
    d_echoes.reserve(2 * scheme.active_bins() * taps);
    for (std::size_t bin = 0; bin < scheme.active_bins(); ++bin) {
        const sample gain = scheme.bin_gain(user, bin);
        for (std::size_t tap = 0; tap < taps; ++tap) {
            const long arrival = static_cast<long>(bin) + d_delays[tap];
            if (arrival < 0 || arrival >= static_cast<long>(bins))
                continue;
            const auto [knot, share] = places[arrival];
            d_echoes.push_back({ gain * (1 - share), static_cast<std::uint32_t>(knot * taps + tap),
                                 static_cast<std::uint32_t>(arrival) });
            d_echoes.push_back({ gain * share, static_cast<std::uint32_t>((knot + 1) * taps + tap),
                                 static_cast<std::uint32_t>(arrival) });
        }
        d_starts.push_back(d_echoes.size());
    }
}

} // namespace gr::ddwave

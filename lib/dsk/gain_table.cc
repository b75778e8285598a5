// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsk/gain_table.h"

#include "support/phase.h"
#include "support/require.h"

#include <numeric>

namespace gr::ddwave {
namespace {

constexpr double max_run_phase = 0.05;       // radians, from a run's first bin to its last
constexpr std::size_t max_exact_size = 4096; // frames this small are cheap without runs
constexpr std::size_t max_gains = std::size_t{ 1 } << 26; // of all users together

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

gain_table::gain_table(const dsk& scheme, std::size_t user, const std::vector<path>& paths)
{
    for (const path& ray : paths)
        require_within_padding(scheme, user, ray);
    if (std::ranges::any_of(paths,
                            [](const path& ray) { return ray.delay != std::floor(ray.delay); })) {
        *this = gain_table(scheme, user, tap_channel::from_paths(*scheme.wave(), paths));
        return;
    }

    // A path's phase splits into a factor for the period and one for the delay bin (17).
    const std::size_t periods = scheme.doppler_bins();
    const auto size = static_cast<double>(scheme.size());
    rows<> over_periods(paths.size(), periods);
    double fastest = 1e-9;
    for (std::size_t index = 0; index < paths.size(); ++index) {
        const auto step = turn(paths[index].doppler / static_cast<double>(periods));
        std::complex<double> gain = paths[index].gain * scheme.settings().amplitude;
        for (std::size_t period = 0; period < periods; ++period, gain *= step)
            over_periods.set(index, period, sample(gain) * scheme.carrier(user)[period]);
        fastest = std::max(fastest, std::abs(paths[index].doppler));
        d_delays.push_back(static_cast<int>(paths[index].delay));
    }
    std::ranges::sort(d_delays);
    d_delays.erase(std::unique(d_delays.begin(), d_delays.end()), d_delays.end());

    const std::size_t width = over_periods.width();
    const double run_length = scheme.size() <= max_exact_size
                                  ? 1
                                  : std::min(1 + max_run_phase * size / (2 * pi * fastest), size);
    fill(scheme, user, static_cast<std::size_t>(run_length),
         [&](std::size_t tap, double arrival, float* row) {
             for (std::size_t index = 0; index < paths.size(); ++index) {
                 if (paths[index].delay != d_delays[tap])
                     continue;
                 const sample factor = phasor(paths[index].doppler * arrival / size);
                 const float* source = over_periods[index];
#pragma omp simd
                 for (std::size_t n = 0; n < width; ++n) {
                     row[n] += factor.real() * source[n] - factor.imag() * source[width + n];
                     row[width + n] +=
                         factor.real() * source[width + n] + factor.imag() * source[n];
                 }
             }
         });

    d_on_grid = std::ranges::all_of(
        paths, [](const path& ray) { return ray.doppler == std::floor(ray.doppler); });
    if (!d_on_grid)
        return;
    // A bound that goes path by path needs the sum of their magnitudes.
    std::ranges::fill(d_strengths, 0.0F);
    for (const path& ray : paths)
        d_strengths[std::ranges::lower_bound(d_delays, static_cast<int>(ray.delay)) -
                    d_delays.begin()] +=
            static_cast<float>(std::abs(ray.gain) * scheme.settings().amplitude);
}

gain_table::gain_table(const dsk& scheme, std::size_t user, const tap_channel& channel)
    : d_delays(channel.delays)
{
    const auto amplitude = static_cast<float>(scheme.settings().amplitude);
    const double per_sample = 1 / static_cast<double>(channel.step),
                 last = static_cast<double>(scheme.size() - 1);
    const std::size_t taps = d_delays.size();
    fill(scheme, user, channel.step, [&](std::size_t tap, double arrival, float* row) {
        for (std::size_t period = 0; period < scheme.doppler_bins(); ++period) {
            const double position =
                std::clamp(static_cast<double>(period * scheme.delay_bins()) + arrival, 0.0, last) *
                per_sample;
            const auto knot = static_cast<long>(position);
            const sample* before = &channel.gains[knot * taps + tap];
            const sample gain = *before + static_cast<float>(position - static_cast<double>(knot)) *
                                              (before[taps] - *before);
            const sample value = amplitude * gain * scheme.carrier(user)[period];
            row[period] = value.real();
            row[d_gains.width() + period] = value.imag();
        }
    });
}

void gain_table::fill(const dsk& scheme, std::size_t user, std::size_t run_length,
                      const tap_writer& write)
{
    const std::size_t active = scheme.active_bins(), taps = d_delays.size(),
                      runs = (active + run_length - 1) / run_length;
    require(runs * taps * scheme.doppler_bins() * scheme.users() <= max_gains, "the ", taps,
            " taps of user ", user,
            " are too many for this frame: use fewer paths, fewer users or a smaller grid");
    d_gains = rows<>(runs * taps, scheme.doppler_bins());
    d_strengths.assign(taps, 0);
    d_bins.reserve(active);
    for (std::size_t run = 0; run < runs; ++run) {
        const std::size_t first = run * run_length, end = std::min(first + run_length, active);
        for (std::size_t tap = 0; tap < taps; ++tap) {
            float* row = d_gains[run * taps + tap];
            write(tap, 0.5 * static_cast<double>(first + end - 1) + d_delays[tap], row);
            d_strengths[tap] = std::max(
                d_strengths[tap],
                std::sqrt(std::transform_reduce(row, row + 2 * d_gains.width(), row, 0.0F)));
        }
        for (std::size_t bin = first; bin < end; ++bin) {
            const auto taps_before = [&](std::size_t place) {
                return static_cast<std::size_t>(
                    std::ranges::lower_bound(d_delays,
                                             static_cast<int>(place) - static_cast<int>(bin)) -
                    d_delays.begin());
            };
            const std::size_t first_tap = taps_before(0),
                              count = taps_before(scheme.delay_bins()) - first_tap;
            if (bin == first || d_segments.back().first_tap != first_tap ||
                d_segments.back().taps != count)
                add_segment(run, first_tap, count);
            const sample phase =
                scheme.settings().scramble
                    ? scheme.bin_gain(user, bin) / static_cast<float>(scheme.settings().amplitude)
                    : 1;
            d_bins.push_back({ d_segments.size() - 1, phase });
        }
    }
}

void gain_table::add_segment(std::size_t run, std::size_t first_tap, std::size_t taps)
{
    const std::size_t width = d_gains.width(), first_row = run * d_delays.size() + first_tap;
    d_powers.resize(d_powers.size() + width);
    float* powers = &d_powers[d_powers.size() - width];
    for (std::size_t tap = 0; tap < taps; ++tap) {
        const float* row = d_gains[first_row + tap];
#pragma omp simd
        for (std::size_t n = 0; n < width; ++n)
            powers[n] += row[n] * row[n] + row[width + n] * row[width + n];
    }
    d_segments.push_back({ first_tap, taps, first_row, std::reduce(powers, powers + width) });
}

} // namespace gr::ddwave

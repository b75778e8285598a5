// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimate/snapshot_fit.h"

#include "support/scratch.h"
#include "support/tap_columns.h"
#include "support/vectors.h"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <utility>

namespace gr::ddwave {
namespace {

//! Data beyond the guard would pass for fast paths. The channel takes half of the guard's width,
//! and a quarter is left for its skirts.
void keep_within_guard(doppler_smoother::fit& fit, double share)
{
    const std::size_t pitch = doppler_smoother::padded(fit.taps.size());
    if (share >= 1 || pitch == 0)
        return;
    const std::size_t bins = fit.spectra.size() / pitch;
    const auto kept = static_cast<std::size_t>(0.375 * share * static_cast<double>(bins));
    clear_samples({ &fit.spectra[(kept + 1) * pitch], (bins - 2 * kept - 1) * pitch });
}

//! Gives `channel` these delays, which include its own. The new taps are silent.
void widen(tap_channel& channel, const std::vector<int>& delays)
{
    if (delays == channel.delays)
        return;
    std::vector<sample> gains(channel.blocks * channel.knots() * delays.size());
    copy_to_delays(channel, delays, gains.data());
    channel.gains = std::move(gains);
    channel.delays = delays;
}

float error_of_a_tap(const channel_fit& fit)
{
    return fit.error / static_cast<float>(std::max<std::size_t>(fit.taps.delays.size(), 1)) +
           1e-30F;
}

} // namespace

void add_window_means(const snapshot_plan& plan, const tap_channel& known, samples_out snapshots)
{
    constexpr std::size_t points = 8;
    std::vector<sample> gains(known.delays.size()), means(gains.size());
    for (std::size_t snapshot = 0; snapshot < plan.count && !gains.empty(); ++snapshot) {
        clear_samples(means);
        for (std::size_t point = 0; point < points; ++point) {
            known.gains_at(plan.start(snapshot) + (2 * point + 1) * plan.length / (2 * points),
                           gains);
            add_multiple(gains, 1.0F / points, means.data());
        }
        for (std::size_t tap = 0; tap < gains.size(); ++tap)
            if (const auto delay = static_cast<std::size_t>(known.delays[tap]) + plan.early;
                delay < plan.taps)
                snapshots[snapshot * plan.taps + delay] += means[tap];
    }
}

snapshot_fit fit_snapshots(const snapshot_plan& plan, samples_in snapshots, tap_channel channel,
                           double guarded_share)
{
    const std::size_t hop = plan.run == plan.count ? plan.run : plan.run - 2 * run_margin;
    const auto first_snapshot = [&](std::size_t run) {
        return std::min(run * hop, plan.count - plan.run);
    };
    std::vector<doppler_smoother::fit> fits;
    std::vector<int> columns(plan.taps, -1);
    float noise = 0, error = 0;
    for (std::size_t run = 0; run == 0 || first_snapshot(run - 1) + plan.run < plan.count; ++run) {
        fits.push_back(plan.smoother.smooth(
            snapshots.subspan(first_snapshot(run) * plan.taps, plan.run * plan.taps)));
        keep_within_guard(fits.back(), guarded_share);
        for (const std::size_t tap : fits.back().taps)
            columns[tap] = 0;
        noise += fits.back().snapshot_noise;
        error += fits.back().error;
    }

    for (std::size_t tap = 0; tap < plan.taps; ++tap) {
        if (columns[tap] < 0)
            continue;
        columns[tap] = static_cast<int>(channel.delays.size());
        channel.delays.push_back(static_cast<int>(tap) - static_cast<int>(plan.early));
    }
    const std::size_t knots = channel.knots(), taps = channel.delays.size(),
                      length = plan.smoother.curve_length();
    channel.gains.resize(channel.blocks * knots * taps);
    const scratch<sample> curves(length * doppler_smoother::padded(taps)), own(taps);
    for (std::size_t row = 0, drawn = fits.size(); row < channel.blocks * knots; ++row) {
        const std::size_t time =
            row / knots * (channel.block_length + plan.gap) + row % knots * channel.step;
        const double position = plan.position(static_cast<double>(time));
        const std::size_t run = std::min(
            static_cast<std::size_t>(std::max(position - run_margin, 0.0)) / hop, fits.size() - 1);
        const std::vector<std::size_t>& present = fits[run].taps;
        const std::size_t pitch = doppler_smoother::padded(present.size());
        if (std::exchange(drawn, run) != run)
            plan.smoother.draw_curves(fits[run], curves.first(length * pitch));
        const double index =
            (position - static_cast<double>(first_snapshot(run))) * doppler_smoother::oversampling;
        const auto below = static_cast<std::size_t>(static_cast<long>(std::floor(index)));
        sample* gains = channel.gains.data() + row * taps;
        interpolate(curves.data() + (below & (length - 1)) * pitch,
                    curves.data() + ((below + 1) & (length - 1)) * pitch,
                    static_cast<float>(index - std::floor(index)),
                    { present.size() == taps ? gains : own.data(), present.size() });
        for (std::size_t n = 0; n < present.size() && present.size() < taps; ++n)
            gains[columns[present[n]]] = own[n];
    }
    const auto runs = static_cast<float>(fits.size());
    return { { std::move(channel), error / runs }, noise / runs };
}

channel_fit blend(channel_fit older, channel_fit newer, bool half_the_level)
{
    const float claimed = error_of_a_tap(older), own = error_of_a_tap(newer);
    const std::vector<int> known = older.taps.delays;
    std::vector<int> delays;
    std::ranges::set_union(known, newer.taps.delays, std::back_inserter(delays));
    widen(older.taps, delays);
    widen(newer.taps, delays);
    std::vector<sample>& gains = older.taps.gains;
    std::vector<sample>& changes = newer.taps.gains;
    // Soft data that are too sure or too timid misstate the level of all taps alike.
    const float level = inner_product(changes, gains).real() / (energy(gains) + 1e-30F);
    const float misstated = half_the_level ? std::sqrt(std::abs(level)) : level;
    simd::samples().blend(changes.data(), level > 0.5F && level < 2 ? 1 / misstated : 1,
                          gains.data(), -1, changes.data(), gains.size());

    const std::size_t width = 2 * delays.size(), rows = newer.taps.blocks * newer.taps.knots();
    const auto row_of = [&](std::vector<sample>& table, std::size_t row) {
        return as_floats(table.data()) + row * width;
    };
    std::vector<float> weights(width);
    for (std::size_t row = 0; row < rows; ++row)
        simd::samples().multiply_add(row_of(changes, row), row_of(changes, row), weights.data(),
                                     width);
    float error = 0;
    for (std::size_t tap = 0; tap < delays.size(); ++tap) {
        const float apart = (weights[2 * tap] + weights[2 * tap + 1]) / static_cast<float>(rows);
        const float missed = std::max(claimed, apart - own);
        const float weight =
            std::ranges::binary_search(known, delays[tap]) ? missed / (missed + own) : 1;
        weights[2 * tap] = weights[2 * tap + 1] = weight;
        // Both have seen much the same noise, so together they are no better than the better one.
        error += std::max(weight * own, std::min(own, claimed));
    }
    for (std::size_t row = 0; row < rows; ++row)
        simd::samples().multiply_add(weights.data(), row_of(changes, row), row_of(gains, row),
                                     width);
    return { std::move(older.taps), error };
}

} // namespace gr::ddwave

// SPDX-License-Identifier: GPL-3.0-or-later
#include "detect/equaliser.h"

#include "detect/banded_solver.h"
#include "detect/gradient_solver.h"
#include "detect/short_time_grid.h"
#include "detect/short_time_solver.h"
#include "support/require.h"
#include "support/scratch.h"
#include "support/vectors.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <functional>

namespace gr::ddwave {
namespace {

constexpr float least_variance = 1e-5F;
constexpr float noise_floor = 1e-7F;           //!< of the channel's power: single precision
constexpr float zero_forcing_loading = 1e-10F; //!< likewise; it keeps a singular channel solvable
//! Neighbouring symbols share a track, and so a variance, closely enough to average over.
constexpr std::size_t symbols_averaged = 128;
//! Dividing a wider posterior by the observation would blow its mean up.
constexpr double most_variance_ratio = 0.8;
constexpr std::size_t largest_probed_frame = 128;

using exact_solver = std::function<void(samples_in, samples_out)>;

exact_solver exact_solver_for(const channel_state& channel, float loading)
{
    if (channel.streams() > 1)
        return [&channel, loading](samples_in in, samples_out out) {
            solve_by_gradients(channel, loading, in, out);
        };
    return [solver = std::make_shared<banded_solver>(channel.antennas, loading)](
               samples_in in, samples_out out) { solver->solve(in, out); };
}

//! A small frame is too short for short-time averages, and cheap to probe symbol by symbol.
std::vector<float> probe_missed_shares(const pilot_layout& layout, const channel_state& channel,
                                       const exact_solver& solver)
{
    std::vector<sample> data(layout.data_size()), sent(layout.sent_size()),
        received(layout.size() * channel.antennas.size());
    std::vector<float> missed(data.size());
    for (std::size_t i = 0; i < data.size(); ++i) {
        std::fill(data.begin(), data.end(), sample(0));
        data[i] = 1;
        layout.spread(data, sent);
        propagate(channel, sent, received);
        solver(received, sent);
        layout.despread(sent, data);
        missed[i] = 1 - data[i].real() / layout.kept_share();
    }
    return missed;
}

std::vector<float> of_all_streams(const pilot_layout& layout,
                                  std::vector<std::vector<float>> of_cells)
{
    if (layout.streams() == 1)
        return of_data_symbols(layout, std::move(of_cells[0]));
    std::vector<float> all;
    all.reserve(layout.data_size());
    for (std::vector<float>& stream : of_cells) {
        stream = of_data_symbols(layout, std::move(stream));
        if (stream.size() == 1)
            all.insert(all.end(), layout.data_size() / layout.streams(), stream[0]);
        else
            all.insert(all.end(), stream.begin(), stream.end());
    }
    return all;
}

} // namespace

std::vector<float> of_data_symbols(const pilot_layout& layout, std::vector<float> of_cells)
{
    if (of_cells.size() == 1 || layout.data_size() == layout.streams() * of_cells.size())
        return of_cells;
    const auto cells = layout.data_cells();
    for (std::size_t i = 0; i < cells.size(); ++i)
        of_cells[i] = of_cells[cells[i]];
    of_cells.resize(cells.size());
    return of_cells;
}

detection decide(noisy_symbols equalised, const alphabet& points)
{
    const std::size_t count = equalised.values.size(), bits = points.bits_per_symbol();
    detection result{ std::vector<int>(count), std::vector<float>(count * bits), {} };
    points.soft_bits(equalised.values, equalised.variances, result.soft_bits);
    if (std::has_single_bit(points.points().size())) {
        // The signs of max-log ratios spell the nearest point.
        const float* ratio = result.soft_bits.data();
        for (int& index : result.indices)
            for (std::size_t bit = 0; bit < bits; ++bit)
                index = 2 * index + (*ratio++ > 0 ? 1 : 0);
    } else {
        std::ranges::transform(equalised.values, result.indices.begin(),
                               [&](sample value) { return points.nearest(value); });
    }
    result.symbols = std::move(equalised.values);
    return result;
}

noisy_symbols equalise(const pilot_layout& layout, samples_in samples, const channel_state& channel,
                       symbol_prior& prior, solve method, const noise_map* map)
{
    const scratch<sample> sent(layout.sent_size()), cancelled(samples.size());
    samples_in residual = cancelled;
    if (!prior.residual.empty()) {
        residual = prior.residual;
    } else if (!prior.mean.empty()) {
        layout.assemble(prior.mean, sent);
        cancel(samples, channel, sent, cancelled);
    } else if (layout.superimposed() || map != nullptr || layout.streams() > 1 ||
               (method != solve::short_time && !layout.settings().pilots.empty())) {
        cancel(samples, channel, layout.pilot_samples(), cancelled);
    } else {
        residual = samples; // embedded pilots are equalised back into their own cells
    }

    const float power = channel.power() + 1e-20F,
                data_power = std::pow(layout.settings().data_amplitude, 2.0F);
    float noise = std::max(channel.noise_variance + channel.estimation_error, noise_floor * power) /
                  data_power;
    if (prior.calibrate) {
        const float unexplained =
            ((map ? map->quiet_power() : mean_power(residual)) - noise * data_power) /
            (power * layout.data_power());
        prior.variance = std::clamp(unexplained, std::min(prior.variance, 1.0F), 1.0F);
    }
    const auto [bins, off_the_bins] = short_time_grid::best_for(channel);
    if (method == solve::short_time) // what the solve cannot follow acts as noise
        noise += off_the_bins * power * prior.variance;
    const float loading =
        method == solve::zero_forcing ? zero_forcing_loading * power : noise / prior.variance;
    std::vector<float> missed;
    if (method == solve::short_time) {
        missed =
            of_all_streams(layout, solve_short_time(layout.data_waveform(), channel, bins, loading,
                                                    residual, sent, { map, noise * data_power }));
    } else {
        const exact_solver solver = exact_solver_for(channel, loading);
        solver(residual, sent);
        const bool probed = method == solve::exact && layout.size() <= largest_probed_frame;
        missed = probed ? probe_missed_shares(layout, channel, solver)
                        : of_all_streams(layout, solve_short_time(layout.data_waveform(), channel,
                                                                  bins, loading, {}, {}));
    }

    noisy_symbols equalised{ std::vector<sample>(layout.data_size()), std::move(missed) };
    layout.despread(sent, equalised.values);
    // An erased share of each symbol comes back as interference from the others.
    const float kept = layout.kept_share();
    const simd::bias model{ kept, prior.variance * (1 - kept) / kept, noise / loading };
    std::vector<float>& shares = equalised.variances;
    if (shares.size() == 1) {
        scale(equalised.values, model.factor(shares[0]), equalised.values.data());
        shares[0] = model.variance(shares[0]);
    } else {
        simd::samples().unbias(equalised.values.data(), shares.data(), model, shares.size());
    }
    add(equalised.values.data(), prior.mean.data(), equalised.values.data(), prior.mean.size());
    return equalised;
}

symbol_prior extrinsic(const noisy_symbols& equalised, std::vector<sample> means,
                       std::span<const float> posterior_variances)
{
    const bool even = equalised.variances.size() == 1;
    const std::size_t group = even ? means.size() : symbols_averaged;
    double variance = 0;
    for (std::size_t start = 0; start < means.size(); start += group) {
        const std::size_t count = std::min(group, means.size() - start);
        const double posterior = sum_of(posterior_variances.subspan(start, count));
        const double noise =
            even ? static_cast<double>(equalised.variances[0]) * static_cast<double>(group)
                 : sum_of({ &equalised.variances[start], count });
        const auto variance_ratio =
            static_cast<float>(std::min(posterior / noise, most_variance_ratio));
        const float factor = 1 / (1 - variance_ratio);
        simd::samples().blend(&means[start], factor, &equalised.values[start],
                              -factor * variance_ratio, &means[start], count);
        variance += factor * posterior;
    }
    variance /= static_cast<double>(means.size());
    return { std::move(means), std::isfinite(variance)
                                   ? std::clamp(static_cast<float>(variance), least_variance, 1.0F)
                                   : 1.0F };
}

} // namespace gr::ddwave

// SPDX-License-Identifier: GPL-3.0-or-later
#include "detect/equaliser.h"

#include "detect/banded_solver.h"
#include "detect/short_time_solver.h"
#include "support/require.h"
#include "support/scratch.h"
#include "support/vectors.h"

#include <algorithm>
#include <bit>
#include <cmath>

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

//! A small frame is too short for short-time averages, and cheap to probe symbol by symbol.
std::vector<float> probe_missed_shares(const pilot_layout& layout, const channel_state& channel,
                                       const banded_solver& solver)
{
    const std::size_t size = layout.size();
    std::vector<sample> data(layout.data_size()), sent(size),
        received(size * channel.antennas.size());
    std::vector<float> missed(data.size());
    for (std::size_t i = 0; i < data.size(); ++i) {
        std::fill(data.begin(), data.end(), sample(0));
        data[i] = 1;
        layout.spread(data, sent);
        for (std::size_t antenna = 0; antenna < channel.antennas.size(); ++antenna)
            channel.antennas[antenna].apply(sent, { &received[antenna * size], size });
        solver.solve(received, sent);
        layout.despread(sent, data);
        missed[i] = 1 - data[i].real() / layout.kept_share();
    }
    return missed;
}

} // namespace

std::vector<float> of_data_symbols(const pilot_layout& layout, std::vector<float> of_cells)
{
    if (of_cells.size() == 1 || layout.data_size() == of_cells.size())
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

void require_match(const pilot_layout& layout, samples_in samples, const channel_state& channel)
{
    const std::size_t antennas = channel.antennas.size();
    require(antennas >= 1 && antennas <= max_antennas, "a channel needs 1 to ", max_antennas,
            " receive antennas, not ", antennas);
    require(samples.size() == antennas * layout.size(), "expected ", antennas * layout.size(),
            " samples, one frame without its prefix for each antenna, not ", samples.size());
    require(channel.noise_variance >= 0 && std::isfinite(channel.noise_variance),
            "the noise variance must be finite and not negative, not ", channel.noise_variance);
    for (const tap_channel& antenna : channel.antennas)
        require(antenna.size() == layout.size() && antenna.blocks == layout.wave()->shape().blocks,
                "the channel was made for another waveform: make both from the same one");
}

void cancel(samples_in samples, const channel_state& channel, samples_in sent, samples_out residual)
{
    for (std::size_t antenna = 0; antenna < channel.antennas.size(); ++antenna)
        channel.antennas[antenna].apply(sent, residual.subspan(antenna * sent.size(), sent.size()));
    subtract(samples.data(), residual.data(), residual.data(), samples.size());
}

noisy_symbols equalise(const pilot_layout& layout, samples_in samples, const channel_state& channel,
                       symbol_prior& prior, solve method, const noise_map* map)
{
    const scratch<sample> sent(layout.size()), cancelled(samples.size());
    samples_in residual = cancelled;
    if (!prior.mean.empty()) {
        layout.assemble(prior.mean, sent);
        cancel(samples, channel, sent, cancelled);
    } else if (layout.superimposed() || map != nullptr ||
               (method != solve::short_time && !layout.settings().pilots.empty())) {
        cancel(samples, channel, layout.pilot_samples(), cancelled);
    } else {
        residual = samples; // embedded pilots are equalised back into their own cells
    }

    const float power = channel.power() + 1e-20F,
                data_power = std::pow(layout.settings().data_amplitude, 2.0F);
    const float noise =
        std::max(channel.noise_variance + channel.estimation_error, noise_floor * power) /
        data_power;
    if (prior.calibrate) {
        const float unexplained =
            ((map ? map->quiet_power() : mean_power(residual)) - noise * data_power) /
            (power * layout.data_power());
        prior.variance = std::clamp(unexplained, std::min(prior.variance, 1.0F), 1.0F);
    }
    const float loading =
        method == solve::zero_forcing ? zero_forcing_loading * power : noise / prior.variance;
    std::vector<float> missed;
    if (method == solve::short_time) {
        missed =
            of_data_symbols(layout, solve_short_time(layout.data_waveform(), channel, loading,
                                                     residual, sent, { map, noise * data_power }));
    } else {
        const banded_solver solver(channel.antennas, loading);
        solver.solve(residual, sent);
        const bool probed = method == solve::exact && layout.size() <= largest_probed_frame;
        missed = probed ? probe_missed_shares(layout, channel, solver)
                        : of_data_symbols(layout, solve_short_time(layout.data_waveform(), channel,
                                                                   loading, {}, {}));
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

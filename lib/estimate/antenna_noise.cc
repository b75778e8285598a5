// SPDX-License-Identifier: GPL-3.0-or-later
// Estimates for several antennas: their noise as a covariance, and how it is made white.
#include "estimate/antenna_noise.h"

#include "support/require.h"
#include "support/scratch.h"
#include "support/vectors.h"
#include <gnuradio/ddwave/estimator.h>

#include <algorithm>

namespace gr::ddwave {
namespace {

//! Noise powers within this ratio are taken as equal, which costs 0.1 dB at most.
constexpr double equal_noise_ratio = 1.35;
constexpr double least_noise_share = 1e-12; //!< of the strongest, which keeps whitening finite

//! One estimate for each antenna, so that each has its own noise level.
std::vector<channel_state> estimate_each(const estimator& method, samples_in streams)
{
    const std::size_t size = method.layout()->size();
    std::vector<channel_state> each;
    for (std::size_t start = 0; start < streams.size(); start += size)
        each.push_back(method.estimate(streams.subspan(start, size)));
    return each;
}

//! Their taps, with no noise.
channel_state joined(const std::vector<channel_state>& each)
{
    channel_state channel;
    channel.further_streams.resize(each.front().streams() - 1);
    for (const channel_state& one : each)
        for (std::size_t stream = 0; stream < one.streams(); ++stream)
            channel.from(stream).push_back(one.from(stream).front());
    return channel;
}

//! With the same noise variance and estimation error, and no covariance.
channel_state turned_by(const antenna_matrix& matrix, const channel_state& channel)
{
    channel_state turned{ combine(matrix, channel.antennas), channel.noise_variance,
                          channel.estimation_error };
    for (const std::vector<tap_channel>& stream : channel.further_streams)
        turned.further_streams.push_back(combine(matrix, stream));
    return turned;
}

//! What the samples hold beside the signal. It is only as exact as the signal's power is.
antenna_matrix rough_noise_covariance(const pilot_layout& layout, samples_in samples,
                                      const channel_state& channel)
{
    antenna_matrix noise = covariance_of(samples, channel.antennas.size());
    const double sent = layout.data_power() + mean_power(layout.pilot_samples());
    for (std::size_t stream = 0; stream < channel.streams(); ++stream) {
        const antenna_matrix signal = covariance_of(channel.from(stream));
        for (std::size_t index = 0; index < noise.values.size(); ++index)
            noise.values[index] -= sent * signal.values[index];
    }
    return noise;
}

bool shares_noise(const antenna_matrix& rough, const std::vector<channel_state>& each)
{
    // Each bound is several times what estimation errors give on clean air.
    const auto doubt = [&](std::size_t antenna) {
        return 0.25 * each[antenna].noise_variance + 0.15 * each[antenna].power();
    };
    for (std::size_t row = 0; row < rough.size; ++row)
        for (std::size_t column = 0; column < row; ++column)
            if (std::norm(rough(row, column)) > doubt(row) * doubt(column) + 1e-60)
                return true;
    return false;
}

//! Each stream's noise, but no less than its estimate can resolve beside the signal.
std::vector<double> noise_levels(const pilot_layout& layout, std::vector<channel_state>& each)
{
    const double resolution = layout.superimposed() ? 0.1 : 1e-4;
    std::vector<double> levels;
    for (channel_state& one : each) {
        levels.push_back(std::max<double>(one.noise_variance, resolution * one.power()));
        // Taps no stronger than their own error are noise, and would only mislead.
        if (one.power() < 1.5F * one.estimation_error) {
            for (std::size_t stream = 0; stream < one.streams(); ++stream) {
                one.from(stream).front().delays.clear();
                one.from(stream).front().gains.clear();
            }
            one.estimation_error = 0;
        }
    }
    const double highest = std::ranges::max(levels);
    for (double& level : levels)
        level = level > least_noise_share * highest ? level : highest; // a dead antenna
    return levels;
}

channel_state with_equal_noise(const std::vector<channel_state>& each)
{
    channel_state channel = joined(each);
    for (const channel_state& one : each) {
        channel.noise_variance += one.noise_variance / static_cast<float>(each.size());
        channel.estimation_error += one.estimation_error / static_cast<float>(each.size());
    }
    return channel;
}

//! `axes` turned the antennas into the streams that `each` describes.
channel_state with_covariance(const std::vector<channel_state>& each,
                              const std::vector<double>& levels, const antenna_matrix& axes)
{
    const std::size_t count = each.size();
    const antenna_matrix back = adjoint(axes);
    channel_state channel = turned_by(back, joined(each));
    antenna_matrix covariance(count);
    double noise = 0, error_share = 0;
    for (std::size_t axis = 0; axis < count; ++axis) {
        noise += levels[axis] / static_cast<double>(count);
        error_share += each[axis].estimation_error / levels[axis] / static_cast<double>(count);
        for (std::size_t row = 0; row < count; ++row)
            for (std::size_t column = 0; column < count; ++column)
                covariance(row, column) += levels[axis] * back(row, axis) * axes(axis, column);
    }
    channel.noise_variance = static_cast<float>(noise);
    channel.estimation_error = static_cast<float>(error_share * noise);
    channel.noise_covariance = std::move(covariance.values);
    return channel;
}

} // namespace

channel_state estimator::estimate_jointly(samples_in samples) const
{
    const std::size_t size = layout()->size(), antennas = samples.size() / size;
    if (antennas < 2 || antennas > max_antennas || samples.size() % size != 0 ||
        !std::isfinite(energy(samples)))
        return estimate(samples);
    std::vector<channel_state> each = estimate_each(*this, samples);
    antenna_matrix axes(antennas);
    for (std::size_t antenna = 0; antenna < antennas; ++antenna)
        axes(antenna, antenna) = 1;

    // Along the noise's own axes a jammer keeps to one stream, and leaves the others' pilots clean.
    channel_state plain = with_equal_noise(each);
    const antenna_matrix rough = rough_noise_covariance(*layout(), samples, plain);
    const bool turned = shares_noise(rough, each);
    if (turned) {
        axes = axes_of(rough).directions;
        const scratch<sample> streams(samples.size());
        combine(axes, samples, streams);
        each = estimate_each(*this, streams);
    }
    const bool dead =
        std::ranges::min_element(each, {}, &channel_state::noise_variance)->noise_variance <=
        least_noise_share * plain.noise_variance;
    const std::vector<double> levels = noise_levels(*layout(), each);
    const auto [lowest, highest] = std::ranges::minmax(levels);
    if (highest > 0 && (highest > equal_noise_ratio * lowest || dead))
        return with_covariance(each, levels, axes);
    const auto was_emptied = [](const channel_state& one) {
        return one.antennas[0].delays.empty();
    };
    if (!turned && std::ranges::any_of(each, was_emptied))
        return with_equal_noise(each);
    return plain;
}

antenna_whitener::antenna_whitener(const channel_state& channel)
    : d_forward(channel.antennas.size()), d_backward(channel.antennas.size())
{
    antenna_matrix covariance(channel.antennas.size());
    require(channel.noise_covariance.size() == covariance.values.size(),
            "the noise covariance needs a row and a column for each of the channel's ",
            covariance.size, " antennas");
    covariance.values = channel.noise_covariance;
    const principal_axes axes = axes_of(covariance);
    const double highest = axes.powers.back(), floor = least_noise_share * highest;
    require(highest > 0 && std::isfinite(highest) && axes.powers.front() > -1e-6 * highest &&
                channel.noise_variance > 0,
            "the noise covariance must be positive definite, and the noise variance above 0");
    d_spread = highest / std::max(axes.powers.front(), floor);
    for (std::size_t axis = 0; axis < covariance.size; ++axis) {
        const double gain = std::sqrt(channel.noise_variance / std::max(axes.powers[axis], floor));
        for (std::size_t antenna = 0; antenna < covariance.size; ++antenna) {
            d_forward(axis, antenna) = gain * axes.directions(axis, antenna);
            d_backward(antenna, axis) = std::conj(axes.directions(axis, antenna)) / gain;
        }
    }
}

void antenna_whitener::whiten(samples_in antennas, samples_out streams) const
{
    combine(d_forward, antennas, streams);
}

channel_state antenna_whitener::whiten(const channel_state& channel) const
{
    return turned_by(d_forward, channel);
}

channel_state antenna_whitener::restore(const channel_state& white) const
{
    channel_state channel = turned_by(d_backward, white);
    const std::size_t count = d_backward.size;
    channel.noise_covariance.resize(count * count);
    for (std::size_t row = 0; row < count; ++row)
        for (std::size_t column = 0; column < count; ++column)
            for (std::size_t axis = 0; axis < count; ++axis)
                channel.noise_covariance[row * count + column] +=
                    static_cast<double>(white.noise_variance) * d_backward(row, axis) *
                    std::conj(d_backward(column, axis));
    return channel;
}

} // namespace gr::ddwave

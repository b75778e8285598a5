// SPDX-License-Identifier: GPL-3.0-or-later
#include "sensing/doppler_map.h"

#include "support/fft.h"
#include "support/phase.h"
#include "support/vectors.h"

#include <bit>
#include <numbers>

namespace gr::ddwave {
namespace {

//! Of an echo's energy. With less left beside the still echoes, it counts as one of them.
constexpr double least_moving_share = 0.15;
//! Of the threshold. The grid loses a little, which the fit wins back.
constexpr double candidate_share = 0.82;
constexpr double ridge_excess = 1.9;    // over the noise: four deviations of a local median
constexpr long ridge_reach = 32;        // cells to either side
constexpr double censored_above = 6;    // times the noise
constexpr long most_picture_bins = 512; // to either side

double median_level(std::vector<float>& powers)
{
    std::ranges::nth_element(powers, powers.begin() + std::ssize(powers) / 2);
    return powers[powers.size() / 2] / std::numbers::ln2; // as noise is exponentially distributed
}

struct vertex {
    double offset, gain;
};
//! Of the parabola through three amplitudes, of which the middle one is the largest.
vertex vertex_of(float before, float middle, float after)
{
    const double a = std::sqrt(before / middle), b = std::sqrt(after / middle);
    const double offset = (b - a) / (2 * (2 - a - b) + 1e-9);
    return { offset, std::pow(1 + (b - a) * offset / 4, 2) };
}

} // namespace

doppler_map::doppler_map(const echo_field& field)
    : d_field(field), d_plan(field.plan), d_bins(std::bit_ceil(5 * d_plan.segments / 3)),
      d_outer_bin(static_cast<long>(std::ceil(d_plan.max_doppler / bin_width()))),
      d_power(d_plan.lags() * d_bins), d_gains(d_bins)
{
}

double doppler_map::bin_width() const { return 1 / static_cast<double>(d_bins * d_plan.hop); }

long doppler_map::bins_in_cell() const
{
    return std::lround(static_cast<double>(d_bins) / static_cast<double>(d_plan.segments));
}

long doppler_map::row_of(double delay) const
{
    return std::clamp(std::lround(delay), d_plan.first_lag, d_plan.last_lag) - d_plan.first_lag;
}

float doppler_map::at(long row, long bin) const
{
    return d_power[static_cast<std::size_t>(row) * d_bins + (bin & (d_bins - 1))];
}

// A constant is a still echo. A ramp is one too, seen with a slight error in frequency or clock.
void doppler_map::remove_still(samples_out correlations) const
{
    const std::size_t count = d_plan.segments;
    const scratch<sample> constant(count), ramp(count), ones(count), times(count);
    for (std::size_t segment = 0; segment < count; ++segment) {
        const double time = (d_plan.time_of(segment) - d_times.mean_time()) /
                            std::sqrt(d_times.spread() / d_times.weight() + 1);
        ones[segment] = 1;
        times[segment] = static_cast<float>(time);
        constant[segment] = static_cast<float>(d_field.weights[segment] / d_times.weight());
        ramp[segment] = constant[segment] * times[segment];
    }
    for (std::size_t start = 0; start < correlations.size(); start += count) {
        const samples_out row = correlations.subspan(start, count);
        add_multiple(constant, -inner_product(row, ones), row.data());
        add_multiple(ramp, -inner_product(row, times), row.data());
    }
}

void doppler_map::measure_gains()
{
    const scratch<sample> weights(d_bins), constant(d_bins), ramp(d_bins);
    const fft transform(d_bins);
    std::ranges::fill(weights, 0);
    for (std::size_t segment = 0; segment < d_plan.segments; ++segment)
        weights[segment] = static_cast<float>(d_field.weights[segment] / d_times.weight());
    transform.forward(weights.data(), constant.data());
    const double duration = std::sqrt(d_times.spread() / d_times.weight() + 1);
    for (std::size_t segment = 0; segment < d_plan.segments; ++segment)
        weights[segment] *=
            static_cast<float>((d_plan.time_of(segment) - d_times.mean_time()) / duration);
    transform.forward(weights.data(), ramp.data());
    for (std::size_t bin = 0; bin < d_bins; ++bin) {
        const float moving = 1 - std::norm(constant[bin]) - std::norm(ramp[bin]);
        d_gains[bin] = moving < least_moving_share ? 0 : 1 / moving;
    }
}

void doppler_map::compute(samples_out correlations)
{
    d_times = {};
    for (std::size_t segment = 0; segment < d_plan.segments; ++segment)
        d_times.add(d_plan.time_of(segment), 0, d_field.weights[segment]);
    remove_still(correlations);
    measure_gains();
    scale(correlations, static_cast<float>(1 / std::sqrt(d_times.weight())), correlations.data());

    const scratch<sample> course(d_bins), spectrum(d_bins);
    const fft transform(d_bins);
    const auto rows = static_cast<long>(d_plan.lags()), half = static_cast<long>(d_bins / 2);
    std::vector<long> shifts(d_plan.segments);
    std::ranges::fill(course, 0);
    // Each band of Doppler shifts is summed along the course that its targets take through the
    // lags.
    for (long band = -d_plan.outer_band, first = -half; band <= d_plan.outer_band; ++band) {
        const double centre = static_cast<double>(band) * d_plan.band_width;
        const double edge = (centre + d_plan.band_width / 2) / bin_width();
        const long end = band == d_plan.outer_band ? half : std::min(std::lround(edge), half);
        for (std::size_t segment = 0; segment < shifts.size(); ++segment)
            shifts[segment] = std::lround(d_plan.delay_rate(centre) * d_plan.time_of(segment));
        for (long row = 0; row < rows && first < end; ++row) {
            if (band == 0)
                copy_samples(correlations.subspan(row * shifts.size(), shifts.size()),
                             course.data());
            for (std::size_t segment = 0; band != 0 && segment < shifts.size(); ++segment) {
                const long lag = row + shifts[segment];
                course[segment] =
                    lag >= 0 && lag < rows ? correlations[lag * shifts.size() + segment] : 0;
            }
            transform.forward(course.data(), spectrum.data());
            float* power = &d_power[row * d_bins];
            const auto keep = [&](long from, long to) {
                for (long bin = from; bin < to; ++bin)
                    power[bin] = std::norm(spectrum[bin]) * d_gains[bin];
            };
            keep(2 * half + first, 2 * half + std::min(end, 0L));
            keep(std::max(first, 0L), end);
        }
        first = std::max(first, end);
    }
    measure_noise();
}

// The median gives a level that targets cannot raise, and the mean below a cut refines it.
void doppler_map::measure_noise()
{
    const auto stride = bins_in_cell();
    const long reach = std::min(std::max(d_outer_bin, 256L), static_cast<long>(d_bins / 2) - 1);
    std::vector<float> powers;
    for (long row = row_of(0); row <= row_of(d_plan.max_delay); row += std::lround(d_plan.period))
        for (long bin = -reach; bin <= reach; bin += stride)
            if (at(row, bin) > 0)
                powers.push_back(at(row, bin));
    powers.push_back(1e-35F);
    const double cut = censored_above * median_level(powers);
    double sum = 0, count = 0;
    for (const float power : powers) {
        sum += power < cut ? power : 0;
        count += power < cut ? 1 : 0;
    }
    d_noise = sum / count / (1 - censored_above / std::expm1(censored_above));
}

double doppler_map::noise_near(const echo& place) const
{
    const long row = row_of(place.delay), bin = std::lround(place.doppler / bin_width());
    std::vector<float> across, along;
    for (long step = -ridge_reach; step <= ridge_reach; ++step)
        across.push_back(at(row, bin + step * bins_in_cell()));
    for (long other = 0; other < static_cast<long>(d_plan.lags()); ++other)
        along.push_back(at(other, bin));
    double level = median_level(across);
    if (static_cast<double>(along.size()) > ridge_reach * d_plan.period)
        level = std::max(level, median_level(along));
    return level > ridge_excess * d_noise ? level : d_noise;
}

// Peaks are refined off the grid, so cells are not independent trials. In a smooth field of
// complex Gaussian noise, the mean number of peaks above u is area * (2u - 1) exp(-u) / (2 pi),
// with each axis measured in units of the field's correlation length.
double doppler_map::threshold(double square_bandwidth) const
{
    const double duration = std::sqrt(d_times.spread() / d_times.weight());
    const double dopplers = 2 * (d_plan.max_doppler - 1 / static_cast<double>(d_plan.length()));
    const double area = (d_plan.max_delay + d_plan.period / 2) * std::sqrt(square_bandwidth) *
                        std::max(dopplers * duration, 0.5);
    double ratio = 10;
    for (int step = 0; step < 8; ++step)
        ratio = std::max(3.0, std::log(area * (2 * ratio - 1) / d_plan.settings.false_alarms));
    return ratio;
}

std::vector<echo> doppler_map::peaks(double threshold) const
{
    const auto half = static_cast<long>(d_bins / 2);
    const auto least = static_cast<float>(0.5 * candidate_share * threshold * d_noise);
    std::vector<echo> found;
    for (long row = 1; row + 1 < static_cast<long>(d_plan.lags()); ++row) {
        const float* powers = &d_power[row * d_bins];
        for (long index = 0; index < 2 * half; ++index) {
            const float power = powers[index];
            if (!(power > least))
                continue;
            const long bin = index < half ? index : index - 2 * half;
            bool highest = true;
            for (long other = 0; other < 9; ++other)
                highest = highest && at(row + other / 3 - 1, bin + other % 3 - 1) <= power;
            if (!highest)
                continue;
            const vertex delay = vertex_of(at(row - 1, bin), power, at(row + 1, bin)),
                         doppler = vertex_of(at(row, bin - 1), power, at(row, bin + 1));
            const echo peak{ static_cast<double>(row + d_plan.first_lag) + delay.offset,
                             (static_cast<double>(bin) + doppler.offset) * bin_width(), 0,
                             power * delay.gain * doppler.gain };
            // An echo that turns within a segment loses by that too. A faster one than is searched
            // matters only if its ghosts could be listed.
            const double radians = pi * peak.doppler * static_cast<double>(d_plan.hop) + 1e-9;
            const double share = std::abs(bin) > d_outer_bin + 1
                                     ? 2
                                     : candidate_share * std::pow(std::sin(radians) / radians, 2.5);
            if (peak.energy > share * threshold * d_noise &&
                peak.energy > share * threshold * noise_near(peak))
                found.push_back(peak);
        }
    }
    std::ranges::sort(found, std::greater(), &echo::energy);
    return found;
}

range_speed_map doppler_map::picture(std::span<const echo> found, double origin) const
{
    const long pooled = (d_outer_bin + most_picture_bins - 1) / most_picture_bins,
               outer = d_outer_bin / pooled;
    const double step = static_cast<double>(pooled) * bin_width();
    range_speed_map map{ static_cast<std::size_t>(d_plan.max_delay) + 1,
                         static_cast<std::size_t>(2 * outer + 1),
                         d_plan.range_of(1),
                         d_plan.speed_of(step),
                         {} };
    map.power.resize(map.ranges * map.speeds);
    const auto per_noise = static_cast<float>(1 / d_noise);
    for (long range = 0; range < static_cast<long>(map.ranges); ++range) {
        const long row = row_of(origin + static_cast<double>(range));
        for (long speed = -outer; speed <= outer; ++speed) {
            float most = 0;
            for (long bin = 0; bin < pooled; ++bin)
                most = std::max(most, at(row, speed * pooled + bin - pooled / 2));
            map.power[(speed + outer) * map.ranges + range] = most * per_noise;
        }
    }
    const double cell = std::max(1 / static_cast<double>(d_plan.length()), step);
    const auto reach = static_cast<long>(4 * cell / step);
    for (const echo& each : found) {
        const long centre = std::lround(each.doppler / step);
        for (long speed = std::max(centre - reach, -outer);
             speed <= std::min(centre + reach, outer); ++speed)
            for (std::size_t range = 0; range < map.ranges; ++range) {
                const double cells =
                    std::hypot((static_cast<double>(range) + origin - each.delay) / d_plan.period,
                               (static_cast<double>(speed) * step - each.doppler) / cell);
                // A Gaussian with the main lobe's curvature.
                map.power[(speed + outer) * map.ranges + range] += static_cast<float>(
                    each.energy / d_noise * std::exp(-std::min(pi * pi / 3 * cells * cells, 60.0)));
            }
    }
    return map;
}

} // namespace gr::ddwave

// SPDX-License-Identifier: GPL-3.0-or-later
#include "front_end/spectrum_judge.h"

#include "simd/front_end_kernels.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

namespace gr::ddwave {
namespace {

// Ratios of power to the wanted band's median level. Rayleigh fading passes 24 once in 10^7.
constexpr float band_ratio = 24, known_band_ratio = 12;
constexpr float tone_ratio = 30, known_tone_ratio = 12;
constexpr float skirt_ratio = 3;      //!< an interferer ends where the spectrum falls to this
constexpr float certain_ratio = 200;  //!< no usable channel has a peak this high
constexpr double narrow_share = 0.2;  //!< of the band: a channel needs 8 equal echoes for this
constexpr float burst_ratio = 3;      //!< a wideband burst lifts the level this much, or more
constexpr float level_growth = 1.25F; //!< for each spectrum, until a lifted level counts as usual

} // namespace

spectrum_judge::spectrum_judge(long bins, double band_share, double offset_share)
    : d_bins(bins), d_groups(bins / group),
      d_band_first(std::lround((1 - band_share) / 2 * static_cast<double>(d_groups))),
      d_band_end(d_groups - d_band_first), d_centred_first(d_band_first),
      d_side_steps(offset_share > band_share / 4 ? std::lround(4 * offset_share / band_share) : 0),
      d_powers(bins), d_means(d_groups), d_peaks(d_groups), d_found{ {}, std::vector<float>(bins) },
      d_before(d_found)
{
}

const spectrum_findings& spectrum_judge::examine(samples_in spectrum)
{
    std::swap(d_found, d_before);
    if (!d_found.intruders.empty())
        std::ranges::fill(d_found.removal, 0);
    d_found.intruders.clear();
    simd::front_end().bin_powers(spectrum.data(), d_powers.data(), d_means.data(), d_peaks.data(),
                                 d_powers.size());
    const float level = band_level();
    find_bands(level);
    find_tones(level);
    keep_through_bursts(level);
    return d_found;
}

float spectrum_judge::median_from(long first)
{
    // A fine spectrum has too many groups for median(), and no need of them all.
    const long width = d_band_end - d_band_first, stride = width / 160 + 1;
    d_chosen.clear();
    for (long index = first; index < first + width; index += stride)
        d_chosen.push_back(d_means[index]);
    return simd::front_end().median(d_chosen.data(), d_chosen.size());
}

// A signal that may lie far off the centre is taken to be where the level is highest.
float spectrum_judge::band_level()
{
    const long width = d_band_end - d_band_first;
    float level = 0;
    for (long step = -d_side_steps; step <= d_side_steps; ++step) {
        const long first = std::clamp(d_centred_first + step * width / 4, 0L, d_groups - width);
        if (const float median = median_from(first); median > level) {
            level = median;
            d_band_first = first;
            d_band_end = first + width;
        }
    }
    // Rounding sets the floor where there is no noise.
    return std::max({ level, 1e-12F * std::reduce(d_means.begin(), d_means.end()), 1e-35F });
}

float spectrum_judge::level_around(long index) const
{
    std::array<float, 5> around{};
    std::copy_n(d_means.begin() + std::clamp(index - 2, 0L, d_groups - 5), 5, around.begin());
    std::ranges::sort(around);
    return around[2];
}

bool spectrum_judge::was_removed(long first, long last) const
{
    return std::ranges::any_of(d_before.intruders, [&](const intruder& old) {
        return old.first + d_bins / 2 <= last && first <= old.last + d_bins / 2;
    });
}

void spectrum_judge::find_bands(float level)
{
    for (long first = 0; first < d_groups; ++first) {
        if (!(d_means[first] > known_band_ratio * level))
            continue;
        long last = first;
        while (last + 1 < d_groups && d_means[last + 1] > known_band_ratio * level)
            ++last;
        const long summit =
            std::max_element(d_means.begin() + first, d_means.begin() + last + 1) - d_means.begin();
        const bool known = was_removed(summit * group, summit * group + group - 1) &&
                           static_cast<double>(last - first) <
                               narrow_share * static_cast<double>(d_band_end - d_band_first);
        if (known || (d_means[summit] > band_ratio * level && looks_foreign(summit, level)))
            remove_band(first, last, level);
        first = last;
    }
}

bool spectrum_judge::looks_foreign(long summit, float level) const
{
    const float top = d_means[summit];
    long first = summit, last = summit;
    while (first > 0 && d_means[first - 1] > top / 10)
        --first;
    while (last + 1 < d_groups && d_means[last + 1] > top / 10)
        ++last;
    const long in_band = std::min(last + 1, d_band_end) - std::max(first, d_band_first);
    if (top > certain_ratio * level ||
        static_cast<double>(in_band) <=
            narrow_share * static_cast<double>(d_band_end - d_band_first))
        return true;
    const bool steep_rise = std::max(d_means[first], d_means[first + 1]) > top / 4,
               steep_fall = std::max(d_means[last], d_means[last - 1]) > top / 4;
    return steep_rise && steep_fall;
}

// Each bin gets its Wiener weight: the wanted signal's share of the power there.
void spectrum_judge::remove_band(long first_group, long last_group, float level)
{
    constexpr long reach = 2; // bins on each side over which the power is averaged
    const auto smoothed = [&](long bin) {
        const float* powers = &d_powers[std::clamp(bin - reach, 0L, d_bins - 2 * reach - 1)];
        return (powers[0] + powers[1] + powers[2] + powers[3] + powers[4]) / (2 * reach + 1);
    };
    const float skirt = skirt_ratio * level;
    long first = first_group * group, last = last_group * group + group - 1;
    const long lowest = std::max(first - 2 * group, 0L),
               highest = std::min(last + 2 * group, d_bins - 1);
    // A tone fills only a part of its group.
    while (first < last && d_powers[first] < skirt)
        ++first;
    while (last > first && d_powers[last] < skirt)
        --last;
    while (first > lowest && smoothed(first - 1) > skirt && d_powers[first] > level)
        --first;
    while (last < highest && smoothed(last + 1) > skirt && d_powers[last] > level)
        ++last;
    for (long bin = first; bin <= last; ++bin) {
        const float power = std::max(smoothed(bin), d_powers[bin]);
        d_found.removal[bin] = power > skirt ? 1 - level / power : 0;
    }
    record(false, first, last);
}

void spectrum_judge::find_tones(float level)
{
    for (long index = 0; index < d_groups; ++index) {
        if (!(d_peaks[index] > known_tone_ratio * level))
            continue;
        const bool known = was_removed(index * group, index * group + group - 1);
        if (!known && !(d_peaks[index] > tone_ratio * level))
            continue;
        const auto bins = d_powers.begin() + index * group;
        const long peak = std::max_element(bins, bins + group) - d_powers.begin();
        if (d_found.removal[peak] > 0)
            continue;
        const float around = std::max(level, level_around(index));
        if (d_peaks[index] > (was_removed(peak, peak) ? known_tone_ratio : tone_ratio) * around)
            remove_tone(peak, around);
    }
}

void spectrum_judge::remove_tone(long peak, float level)
{
    long first = peak, last = peak;
    while (first > 0 && d_powers[first - 1] > skirt_ratio * level)
        --first;
    while (last + 1 < d_bins && d_powers[last + 1] > skirt_ratio * level)
        ++last;
    for (long bin = first; bin <= last; ++bin)
        d_found.removal[bin] = 1 - level / d_powers[bin];
    record(true, first, last);
}

void spectrum_judge::record(bool tone, long first, long last)
{
    const auto bins = d_powers.begin();
    const long peak = std::max_element(bins + first, bins + last + 1) - bins, centre = d_bins / 2;
    double power = 0, moment = 0, main_lobe = 0;
    for (long bin = first; bin <= last; ++bin) {
        power += d_powers[bin];
        moment += d_powers[bin] * static_cast<double>(bin - centre);
        main_lobe += std::abs(bin - peak) <= 2 ? d_powers[bin] : 0;
    }
    d_found.intruders.push_back({ tone || main_lobe > 0.97 * power, first - centre, last - centre,
                                  moment / (power + 1e-300), power, was_removed(first, last) });
}

// A wideband burst hides whatever is weaker, which will still be there once it is blanked.
void spectrum_judge::keep_through_bursts(float level)
{
    const bool lifted = d_quiet_level > 0 && level > burst_ratio * d_quiet_level;
    d_quiet_level = lifted ? level_growth * d_quiet_level : level;
    if (!lifted)
        return;
    // What shows only during the burst is a part of it, and is not reported by itself.
    for (intruder& found : d_found.intruders)
        found.seen_before = false;
    for (const intruder& old : d_before.intruders) {
        if (!old.seen_before)
            continue;
        for (long bin = old.first + d_bins / 2; bin <= old.last + d_bins / 2; ++bin)
            d_found.removal[bin] = std::max(d_found.removal[bin], d_before.removal[bin]);
        d_found.intruders.push_back(old);
    }
}

} // namespace gr::ddwave

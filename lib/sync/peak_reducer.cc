// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/peak_reducer.h"

#include "simd/filter_kernels.h"
#include "support/scratch.h"
#include "support/vectors.h"

#include <cmath>

namespace gr::ddwave {
namespace {

constexpr std::size_t phases = 4; //!< at fewer, peaks hide between the samples
constexpr int rounds = 6;
constexpr float boldest_step = 3; //!< beyond it, clusters of peaks would swing back
constexpr std::size_t span = air_format::pulse_span, pulse_taps = 2 * span + 1;

} // namespace

peak_reducer::peak_reducer(const air_format& format)
    : d_peak_ratio(static_cast<float>(std::pow(10.0, format.settings().peak_limit_db / 10)))
{
    for (std::size_t phase = 0; phase < phases; ++phase) {
        auto& taps = d_shape.emplace_back();
        for (std::size_t tap = 0; tap < pulse_taps; ++tap) {
            const double symbols =
                static_cast<double>(phase) / phases + span - static_cast<double>(tap);
            taps.push_back(static_cast<float>(std::sqrt(format.period()) *
                                              format.pulse_at(symbols * format.period())));
        }
        d_match.emplace_back(taps.rbegin(), taps.rend());
    }
}

void peak_reducer::reduce(samples_out symbols) const
{
    const std::size_t count = symbols.size();
    const float power = mean_power(symbols), limit = std::sqrt(d_peak_ratio * power);
    if (!std::isnormal(power))
        return;
    const scratch<sample> padded(count + 2 * span), excess(count + 2 * span), clipped(count),
        correction(count);
    std::ranges::fill(padded, 0);
    std::ranges::fill(excess, 0);
    const samples_out current = padded.subspan(span, count), over = excess.subspan(span, count);
    copy_samples(symbols, current.data());
    for (int round = 0; round < rounds; ++round) {
        float clipped_energy = 0;
        for (std::size_t phase = 0; phase < phases; ++phase) {
            simd::filters().fir(padded.data(), d_shape[phase].data(), pulse_taps, over.data(),
                                count, false);
            copy_samples(over, clipped.data());
            simd::samples().limit(clipped.data(), limit, count);
            subtract(over.data(), clipped.data(), over.data(), count);
            clipped_energy += energy(over);
            simd::filters().fir(excess.data(), d_match[phase].data(), pulse_taps, correction.data(),
                                count, phase > 0);
        }
        // The filter passes only a part of a narrow peak, which the step makes up for.
        const float step =
            std::min(phases * clipped_energy / (energy(correction) + 1e-30F), boldest_step);
        add_multiple(correction, -step / phases, current.data());
        scale(current, std::sqrt(power / mean_power(current)), current.data());
    }
    copy_samples(current, symbols.data());
}

} // namespace gr::ddwave

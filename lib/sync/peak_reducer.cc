// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/peak_reducer.h"

#include "simd/filter_kernels.h"
#include "support/scratch.h"
#include "support/vectors.h"

#include <array>
#include <cmath>
#include <numeric>

namespace gr::ddwave {
namespace {

constexpr std::size_t peak_phases = 4; //!< at fewer, peaks hide between the samples
//! Symbols to each side. Any change of the symbols keeps the spectrum, so a short pulse serves.
constexpr std::size_t correction_span = 3;
constexpr std::size_t pulse_reach = air_format::pulse_span;
//! From two samples a symbol to the two between them, with errors near -50 dB.
constexpr std::array<float, 3> half_band_before{ 0.02683F, 0.60410F, -0.12939F },
    half_band_after{ -0.12939F, 0.60410F, 0.02683F };
//! In symbols. A piece stays in the cache, and looks again at the end of the one before it.
constexpr std::size_t peak_piece = 496, peak_overlap = 16;
constexpr int most_peak_passes = 8, most_peak_rounds = 8;
//! Of the limit's power: to what a peak is cancelled, and what may remain at the end (0.3 dB).
constexpr float cancelled_to = 0.985F, close_enough = 1.07F;
//! Of that power. Cancelling a lower peak raises no other by much.
constexpr float slightly_over = 1.25F;

double pulse_in_symbols(const air_format& format, double symbols)
{
    return std::sqrt(format.period()) * format.pulse_at(symbols * format.period());
}

} // namespace

peak_reducer::peak_reducer(const air_format& format)
    : d_peak_ratio(static_cast<float>(std::pow(10.0, format.settings().peak_limit_db / 10))),
      d_shape(peak_phases)
{
    for (std::size_t phase = 0; phase < peak_phases; ++phase)
        for (std::size_t tap = 0; tap <= 2 * pulse_reach; ++tap)
            d_shape[phase].push_back(static_cast<float>(pulse_in_symbols(
                format, static_cast<double>(phase) / peak_phases +
                            static_cast<double>(pulse_reach) - static_cast<double>(tap))));
    for (const std::vector<float>& taps : d_shape) {
        const auto near =
            std::span(taps).subspan(pulse_reach - correction_span, 2 * correction_span + 1);
        const float gain = std::inner_product(near.begin(), near.end(), near.begin(), 0.0F);
        auto& correction = d_corrections.emplace_back();
        auto& response =
            d_responses.emplace_back(2 * peak_phases * (2 * (pulse_reach + correction_span) + 1));
        for (std::size_t symbol = 0; symbol < near.size(); ++symbol) {
            correction.push_back(near[symbol] / gain);
            for (std::size_t tap = 0; tap <= 2 * pulse_reach; ++tap)
                for (std::size_t part = 0; part < 2 * peak_phases; ++part)
                    response[2 * peak_phases * (symbol + 2 * pulse_reach - tap) + part] +=
                        correction.back() * d_shape[part / 2][tap];
        }
    }
}

void peak_reducer::reduce(samples_in symbols, sample* reduced) const
{
    const float power = mean_power(symbols);
    if (!std::isnormal(power)) {
        copy_samples(symbols, reduced);
        return;
    }
    const std::size_t margin = peak_overlap + pulse_reach + 3;
    const scratch<sample> padded(symbols.size() + 2 * margin);
    const samples_out current = padded.subspan(margin, symbols.size()),
                      before = padded.first(margin), after = padded.last(margin);
    copy_samples(symbols, current.data());
    clear_samples(before);
    clear_samples(after);
    // Each pass lowers the mean power, and with it the limit.
    float left = power;
    for (int pass = 0; pass < most_peak_passes; ++pass) {
        const float limit = d_peak_ratio * left;
        for (std::size_t start = 0; start < current.size(); start += peak_piece) {
            const std::size_t count = std::min(peak_piece, current.size() - start);
            const samples_out piece(&current[start] - peak_overlap, peak_overlap + count);
            // What a correction puts beyond the frame is not sent, so that peak needs another.
            bool spilt = true;
            for (int round = 0; spilt && round < most_peak_rounds; ++round) {
                cancel_peaks(piece, limit);
                spilt = energy(before) + energy(after) > 0;
                clear_samples(before);
                clear_samples(after);
            }
        }
        left = mean_power(current);
        if (limit <= close_enough * d_peak_ratio * left)
            break;
    }
    scale(current, std::sqrt(power / left), reduced);
}

void peak_reducer::oversample(samples_in piece, sample* shaped) const
{
    const auto fir = simd::filters().fir;
    const std::size_t count = piece.size(), pitch = count + 4;
    const scratch<sample> room(peak_phases * pitch);
    // The even phases start one symbol early, and end three late. Their first tap is zero.
    const auto row = [&](std::size_t phase) { return &room[phase * pitch + 1]; };
    for (const std::size_t phase : { 0, 2 })
        fir(piece.data() - pulse_reach, &d_shape[phase][1], 2 * pulse_reach, row(phase) - 1, pitch,
            false);
    for (const std::size_t phase : { 1, 3 }) {
        fir(row(phase - 1) - 1, half_band_before.data(), 3, row(phase), count, false);
        fir(phase == 1 ? row(2) - 1 : row(0), half_band_after.data(), 3, row(phase), count, true);
    }
    simd::samples().interleave(row(0), pitch, peak_phases, shaped, count);
}

void peak_reducer::cancel_peaks(samples_out piece, float limit) const
{
    const auto& kernels = simd::filters();
    const std::size_t count = peak_phases * piece.size(),
                      slack = peak_phases * (pulse_reach + correction_span);
    const scratch<sample> room(count + 2 * slack);
    sample* shaped = &room[slack];
    clear_samples(room.first(slack));
    clear_samples(room.last(slack));
    oversample(piece, shaped);

    const float target = std::sqrt(cancelled_to * limit);
    const scratch<std::uint32_t> places(count);
    for (int round = 0; round < most_peak_rounds; ++round) {
        float highest = 0;
        for (const std::size_t place :
             places.first(kernels.places_above(shaped, limit, count, places.data()))) {
            const float height = std::norm(shaped[place]);
            if (height <= limit || (place + 1 < count && std::norm(shaped[place + 1]) > height))
                continue;
            highest = std::max(highest, height);
            const sample change = shaped[place] * (target / std::sqrt(height) - 1);
            const std::size_t symbol = place / peak_phases, phase = place % peak_phases;
            sample* near = &piece[symbol] - correction_span;
            for (std::size_t tap = 0; tap <= 2 * correction_span; ++tap)
                near[tap] += d_corrections[phase][tap] * change;
            kernels.add_pulse(d_responses[phase].data(), change, &room[peak_phases * symbol],
                              d_responses[phase].size() / 2);
        }
        if (highest < slightly_over * limit)
            return;
    }
}

} // namespace gr::ddwave

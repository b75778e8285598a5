// SPDX-License-Identifier: GPL-3.0-or-later
#include "detect/short_time_solver.h"

#include "simd/sample_kernels.h"
#include "support/fft.h"
#include "support/phase.h"
#include "support/scratch.h"
#include "support/vectors.h"
#include <gnuradio/ddwave/frame_receiver.h>

#include <algorithm>
#include <bit>

namespace gr::ddwave {
namespace {

// A long window suffers from Doppler and a short one from delay; they balance at sqrt(delay / 0.36
// Doppler).
std::size_t window_length(const channel_state& channel)
{
    const channel_summary spreads = summarise(channel);
    const double doppler = std::hypot(spreads.doppler_spread, spreads.mean_doppler) + 1e-9;
    const double best =
        std::clamp(std::sqrt((spreads.delay_spread + 0.3) / (0.36 * doppler)), 16.0, 512.0);
    const std::size_t longest =
        std::bit_ceil(std::max<std::size_t>(channel.antennas[0].block_length, 16));
    return std::min(std::size_t{ 1 } << std::lround(std::log2(best)), longest);
}

long central_delay(const channel_state& channel)
{
    double power = 1e-30, moment = 0;
    for (const tap_channel& antenna : channel.antennas) {
        const std::size_t taps = antenna.delays.size(), rows = antenna.blocks * antenna.knots();
        for (std::size_t row = 0; row < rows; row += rows / 16 + 1)
            for (std::size_t tap = 0; tap < taps; ++tap) {
                const double share = std::norm(antenna.gains[row * taps + tap]);
                power += share;
                moment += share * antenna.delays[tap];
            }
    }
    return std::lround(moment / power);
}

//! Averages each window's missed shares along the symbols' tracks through time and frequency.
class track_average
{
public:
    track_average(const waveform& wave, std::size_t frame_size, std::size_t bins)
        : d_wave(wave), d_pace(static_cast<double>(wave.size()) / static_cast<double>(frame_size)),
          d_bins(bins), d_weights(wave.shape().blocks)
    {
        const auto& track = wave.shape().track;
        // A chirp that crosses the band this often sees nearly the mean of the channel.
        d_even =
            !track ||
            std::abs(std::remainder(track->slope, 1.0)) * static_cast<double>(wave.size()) >= 12;
        d_sums.resize(d_even ? 1 : bins * d_weights.size());
    }
    //! `missed` holds each bin's share twice.
    void add(std::size_t block, double time, float weight, const float* missed, float mean)
    {
        d_weights[d_even ? 0 : block] += weight;
        if (d_even) {
            d_sums[0] += weight * mean;
            return;
        }
        const std::size_t shift =
            wrapped(std::lround(slope() * d_pace * time * static_cast<double>(d_bins)), d_bins);
        float* sums = &d_sums[block * d_bins];
        for (std::size_t bin = 0; bin < d_bins - shift; ++bin)
            sums[bin] += weight * missed[2 * (bin + shift)];
        for (std::size_t bin = 0; bin < shift; ++bin)
            sums[d_bins - shift + bin] += weight * missed[2 * bin];
    }
    std::vector<float> of_each_symbol() const
    {
        if (d_even)
            return { d_sums[0] / d_weights[0] };
        const std::size_t length = d_wave.block_length(), mask = d_bins - 1;
        const double spacing = d_wave.shape().track.value_or(frequency_track{}).spacing;
        constexpr int fraction_bits = 32; // positions in fixed point
        const auto stride = static_cast<std::uint64_t>(std::ldexp(
            (spacing - std::floor(spacing)) * static_cast<double>(d_bins), fraction_bits));
        // Symbols within a quarter of a bin share a value.
        const double bins_apart =
            std::abs(std::remainder(spacing, 1.0)) * static_cast<double>(d_bins);
        const auto run =
            static_cast<std::size_t>(std::clamp(0.25 / (bins_apart + 1e-9), 1.0, 64.0));
        std::vector<float> missed(d_wave.size());
        for (std::size_t block = 0; block < d_weights.size(); ++block) {
            const float* sums = &d_sums[block * d_bins];
            const float norm = 1 / d_weights[block];
            for (std::size_t i = 0; i < length; i += run) {
                const std::uint64_t position = (i + run / 2) * stride,
                                    bin = position >> fraction_bits;
                const float share =
                    static_cast<float>(static_cast<std::uint32_t>(position)) * 0x1p-32F;
                std::fill_n(&missed[block * length + i], std::min(run, length - i),
                            norm * (sums[bin & mask] +
                                    share * (sums[(bin + 1) & mask] - sums[bin & mask])));
            }
        }
        return missed;
    }

private:
    double slope() const { return d_wave.shape().track.value_or(frequency_track{}).slope; }
    const waveform& d_wave;
    double d_pace; //!< below 1 for a waveform that pauses for pilots
    std::size_t d_bins;
    bool d_even;
    std::vector<float> d_weights, d_sums;
};

class solver
{
public:
    solver(const channel_state& channel, float loading)
        : d_channel(channel), d_loading(loading), d_bins(window_length(channel)),
          d_centre(central_delay(channel)), d_fft(d_bins), d_analysis(2 * d_bins),
          d_synthesis(2 * d_bins), d_power(2 * d_bins), d_taps(d_bins), d_segment(d_bins),
          d_responses(3 * d_bins * channel.antennas.size()), d_spectrum(d_bins), d_matched(d_bins)
    {
        for (std::size_t n = 0; n < 2 * d_bins; ++n) {
            const std::size_t position = n / 2; // I and Q share a weight
            d_analysis[n] = n % 2 == 1 ? d_analysis[n - 1]
                                       : std::sin(static_cast<float>(pi) *
                                                  (static_cast<float>(position) + 0.5F) /
                                                  static_cast<float>(d_bins));
            d_synthesis[n] = d_analysis[n] / static_cast<float>(d_bins);
        }
    }
    std::size_t bins() const { return d_bins; }

    void solve_block(std::size_t block, samples_in residual, samples_out solution,
                     track_average& missed)
    {
        const auto& kernels = simd::samples();
        const tap_channel& first = d_channel.antennas[0];
        const auto length = static_cast<long>(first.block_length),
                   hop = static_cast<long>(d_bins / 2);
        const scratch<sample> overlapped(residual.empty() ? 0 : first.block_length + 2 * d_bins);
        std::fill(overlapped.begin(), overlapped.end(), sample(0));
        // Windows stop at the block's ends, because the channel there is not that at its start.
        for (long start = -hop; start < length; start += hop) {
            const long time = std::min(start + hop, length - 1);
            for (std::size_t antenna = 0; antenna < d_channel.antennas.size(); ++antenna) {
                const sample* response = response_at(antenna, block, (start + hop) / hop);
                if (!residual.empty())
                    analyse(residual.subspan(antenna * first.size() + block * length, length),
                            start);
                kernels.match(response, d_spectrum.data(), d_matched.data(), d_power.data(),
                              antenna > 0, d_bins);
            }
            const float mean =
                kernels.equalise(d_matched.data(), d_power.data(), d_loading, d_bins);
            const long covered = std::min(start + 2 * hop, length) - std::max(start, 0L);
            missed.add(block, static_cast<double>(time - d_centre), static_cast<float>(covered),
                       d_power.data(), mean);
            if (residual.empty())
                continue;
            d_fft.backward(d_matched.data(), d_segment.data());
            kernels.multiply_add(as_floats(d_segment.data()), d_synthesis.data(),
                                 as_floats(&overlapped[start + hop]), 2 * d_bins);
        }
        if (!residual.empty())
            fold(overlapped, -hop - d_centre, solution.subspan(block * length, length));
    }

private:
    //! Windows come in order. An odd one takes the mean of its neighbours, which saves a transform.
    const sample* response_at(std::size_t antenna, std::size_t block, std::size_t window)
    {
        const tap_channel& taps = d_channel.antennas[antenna];
        const auto slot = [&](std::size_t index) {
            return &d_responses[(3 * antenna + index) * d_bins];
        };
        const auto compute = [&](std::size_t even) {
            const std::size_t time = std::min(even * d_bins / 2, taps.block_length - 1);
            frequency_response(taps, block * taps.block_length + time, slot(even / 2 % 2));
        };
        if (window == 0)
            compute(0);
        if (window % 2 == 0)
            return slot(window / 2 % 2);
        compute(window + 1);
        add(slot(0), slot(1), slot(2), d_bins);
        scale({ slot(2), d_bins }, 0.5F, slot(2));
        return slot(2);
    }

    void frequency_response(const tap_channel& antenna, std::size_t time, sample* response)
    {
        d_gains.resize(antenna.delays.size());
        antenna.gains_at(time, d_gains);
        const auto bin = [&](std::size_t tap) {
            return static_cast<std::size_t>(antenna.delays[tap] - d_centre) & (d_bins - 1);
        };
        for (std::size_t tap = 0; tap < d_gains.size(); ++tap)
            d_taps[bin(tap)] += d_gains[tap];
        d_fft.forward(d_taps.data(), response);
        for (std::size_t tap = 0; tap < d_gains.size(); ++tap)
            d_taps[bin(tap)] = 0;
    }

    void analyse(samples_in block, long start)
    {
        const long from = std::max(start, 0L), to = std::min(start + static_cast<long>(d_bins),
                                                             static_cast<long>(block.size()));
        if (to - from < static_cast<long>(d_bins))
            std::fill(d_segment.begin(), d_segment.end(), sample(0));
        volk_32f_x2_multiply_32f(as_floats(&d_segment[from - start]), as_floats(&block[from]),
                                 &d_analysis[2 * (from - start)],
                                 static_cast<unsigned>(2 * (to - from)));
        d_fft.forward(d_segment.data(), d_spectrum.data());
    }

    //! The adjoint of the periodic continuation. `overlapped` starts at sample `origin`.
    void fold(samples_in overlapped, long origin, samples_out block) const
    {
        const auto length = static_cast<long>(block.size()),
                   end = origin + static_cast<long>(overlapped.size());
        const long from = std::clamp(origin, 0L, length), to = std::clamp(end, from, length);
        std::fill(block.begin(), block.begin() + from, sample(0));
        std::fill(block.begin() + to, block.end(), sample(0));
        if (from < to)
            copy_samples(overlapped.subspan(from - origin, to - from), &block[from]);
        const auto fold_in = [&](long n) {
            block[wrapped(n, block.size())] +=
                overlapped[n - origin] * std::conj(d_channel.antennas[0].wrap_phase(n));
        };
        for (long n = origin; n < std::min(end, 0L); ++n)
            fold_in(n);
        for (long n = std::max(origin, length); n < end; ++n)
            fold_in(n);
    }

    const channel_state& d_channel;
    float d_loading;
    std::size_t d_bins;
    long d_centre;
    fft d_fft;
    volk::vector<float> d_analysis, d_synthesis, d_power;
    volk::vector<sample> d_gains, d_taps, d_segment, d_responses, d_spectrum, d_matched;
};

} // namespace

std::vector<float> solve_short_time(const waveform& wave, const channel_state& channel,
                                    float loading, samples_in residual, samples_out solution)
{
    solver windows(channel, loading);
    track_average missed(wave, channel.antennas[0].size(), windows.bins());
    for (std::size_t block = 0; block < wave.shape().blocks; ++block)
        windows.solve_block(block, residual, solution, missed);
    return missed.of_each_symbol();
}

} // namespace gr::ddwave

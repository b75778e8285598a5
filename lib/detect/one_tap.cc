// SPDX-License-Identifier: GPL-3.0-or-later
// The equaliser of OFDM and SC-FDE receivers. It takes the channel to stand still within a block,
// and what moves is noise to it.
#include "detect/equaliser.h"
#include "support/fft.h"
#include "support/scratch.h"
#include "support/vectors.h"

#include <numeric>

namespace gr::ddwave {
namespace {

constexpr float least_noise_share = 1e-7F; //!< of the channel's power: single precision
constexpr float least_gain = 1e-9F;

class one_tap_detector : public detector
{
public:
    one_tap_detector(pilot_layout::sptr cells, alphabet::sptr points)
        : detector(std::move(cells), std::move(points)), d_wave(*layout()->wave()),
          d_length(d_wave.block_length()), d_fft(d_length)
    {
    }

private:
    //! Writes the block's mean frequency response, and gives the power of the taps' motion.
    float mean_response(const tap_channel& channel, std::size_t block, samples_out response) const
    {
        std::vector<sample> gains(channel.delays.size());
        std::vector<std::complex<double>> sums(gains.size());
        double total_power = 0;
        for (std::size_t n = 0; n < d_length; ++n) {
            channel.gains_at(block * d_length + n, gains);
            for (std::size_t tap = 0; tap < gains.size(); ++tap) {
                sums[tap] += gains[tap];
                total_power += std::norm(gains[tap]);
            }
        }
        const auto count = static_cast<double>(d_length);
        double moving_power = total_power / count;
        std::vector<sample> impulse_response(d_length);
        for (std::size_t tap = 0; tap < gains.size(); ++tap) {
            impulse_response[wrapped(channel.delays[tap], d_length)] += sample(sums[tap] / count);
            moving_power -= std::norm(sums[tap] / count);
        }
        d_fft.forward(impulse_response.data(), response.data());
        return static_cast<float>(std::max(moving_power, 0.0));
    }

    //! Writes the block's equalised samples, and for each bin the share of the signal that is lost.
    void equalise_block(samples_in data_samples, const channel_state& channel, std::size_t block,
                        samples_out solution, std::span<float> missed) const
    {
        const scratch<sample> response(d_length), spectrum(d_length);
        std::vector<sample> matched(d_length);
        std::vector<float> snrs(d_length);
        const float data_power = std::pow(layout()->settings().data_amplitude, 2.0F),
                    noise = std::max(channel.noise_variance + channel.estimation_error,
                                     least_noise_share * channel.power() + 1e-20F);
        for (std::size_t antenna = 0; antenna < channel.antennas.size(); ++antenna) {
            const float moving_power = mean_response(channel.antennas[antenna], block, response),
                        weight = 1 / (noise / data_power + moving_power);
            d_fft.forward(&data_samples[antenna * d_wave.size() + block * d_length],
                          spectrum.data());
            for (std::size_t bin = 0; bin < d_length; ++bin) {
                matched[bin] += weight * std::conj(response[bin]) * spectrum[bin];
                snrs[bin] += weight * std::norm(response[bin]);
            }
        }
        for (std::size_t bin = 0; bin < d_length; ++bin) {
            missed[bin] = 1 / (1 + snrs[bin]);
            matched[bin] *= missed[bin] / static_cast<float>(d_length);
        }
        d_fft.backward(matched.data(), solution.data());
    }

    //! A symbol that spreads over many bins loses their mean.
    std::vector<float> of_each_symbol(std::vector<float> missed) const
    {
        const waveform& wave = layout()->data_waveform();
        const auto mean_of = [](std::span<const float> part) {
            return static_cast<float>(std::reduce(part.begin(), part.end(), 0.0) /
                                      static_cast<double>(part.size()));
        };
        const auto& track = wave.shape().track;
        const bool on_bins = track && track->slope == 0 && wave.block_length() == d_length &&
                             std::abs(track->spacing * static_cast<double>(d_length) - 1) < 1e-9;
        if (!on_bins && !wave.symbols_keep_to_their_block())
            return { mean_of(missed) };
        const auto first_bin = static_cast<long>(wrapped(
            on_bins ? std::lround(track->offset * static_cast<double>(d_length)) : 0, d_length));
        for (std::size_t start = 0; start < missed.size(); start += d_length) {
            const std::span block(&missed[start], d_length);
            if (on_bins)
                std::rotate(block.begin(), block.begin() + first_bin, block.end());
            else
                std::ranges::fill(block, mean_of(block));
        }
        return of_data_symbols(*layout(), std::move(missed));
    }

    detection run(samples_in samples, const channel_state& channel) const override
    {
        const scratch<sample> data_samples(samples.size()), solution(d_wave.size());
        cancel(samples, channel, layout()->pilot_samples(), data_samples);
        std::vector<float> missed(d_wave.size());
        for (std::size_t block = 0; block < d_wave.shape().blocks; ++block)
            equalise_block(data_samples, channel, block,
                           solution.subspan(block * d_length, d_length),
                           { &missed[block * d_length], d_length });
        missed = of_each_symbol(std::move(missed));

        noisy_symbols equalised{ std::vector<sample>(layout()->data_size()), {} };
        layout()->despread(solution, equalised.values);
        equalised.variances.resize(equalised.values.size());
        const float kept = layout()->kept_share();
        for (std::size_t i = 0; i < equalised.values.size(); ++i) {
            const float lost = 1 - kept + kept * missed[missed.size() == 1 ? 0 : i],
                        gain = std::max(1 - lost, least_gain);
            equalised.values[i] /= gain;
            equalised.variances[i] = lost / gain;
        }
        return decide(std::move(equalised), *points());
    }

    const waveform& d_wave;
    std::size_t d_length;
    fft d_fft;
};

} // namespace

detector::sptr detector_one_tap(pilot_layout::sptr layout, alphabet::sptr points)
{
    return std::make_shared<one_tap_detector>(std::move(layout), std::move(points));
}

} // namespace gr::ddwave

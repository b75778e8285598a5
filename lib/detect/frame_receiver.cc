// SPDX-License-Identifier: GPL-3.0-or-later
#include "detect/equaliser.h"
#include "support/require.h"
#include "support/scratch.h"
#include <gnuradio/ddwave/frame_receiver.h>

#include <cmath>

namespace gr::ddwave {
namespace {

constexpr int iterations_each_pass = 16, iterations_last_pass = 30;

//! True if even a receiver that gathered all the energy would be far below capacity.
bool hopeless(const channel_state& channel, double bits_per_sample)
{
    const double snr =
        static_cast<double>(channel.antennas.size()) * channel.power() / channel.noise_variance;
    return !(std::log2(1 + snr) > 0.5 * bits_per_sample);
}

} // namespace

frame_receiver::frame_receiver(estimator::sptr channel_estimator, alphabet::sptr points,
                               frame_code::sptr code)
    : d_estimator(std::move(channel_estimator)), d_points(std::move(points)),
      d_code(std::move(code))
{
    require(d_estimator && d_points && d_code,
            "a receiver needs an estimator, a constellation and a frame code");
    const std::size_t bits = layout()->data_size() * d_points->bits_per_symbol();
    require(bits == d_code->coded_bits(), "the frame carries ", bits, " bits but the code makes ",
            d_code->coded_bits(), ": take both from one profile");
}

void frame_receiver::refine(samples_in samples, samples_in data, float variance,
                            channel_state& channel) const
{
    const pilot_layout& pilots = *layout();
    const scratch<sample> sent(pilots.size());
    pilots.assemble(data, sent);
    d_estimator->refine(samples, { sent, variance * pilots.data_power() }, channel);
}

reception frame_receiver::receive(samples_in samples, int max_passes,
                                  const channel_state* known) const
{
    require(max_passes >= 1 && max_passes <= 1000, "a receiver makes 1 to 1000 passes, not ",
            max_passes);
    const pilot_layout& pilots = *layout();
    reception result;
    if (known != nullptr)
        result.channel = *known;
    else
        result.channel = d_estimator->estimate(samples);
    require_match(pilots, samples, result.channel);
    if (hopeless(result.channel, 8.0 * static_cast<double>(d_code->payload_size()) /
                                     static_cast<double>(pilots.size())))
        return result;

    const scratch<float> soft_bits(d_code->coded_bits()), posterior(d_code->coded_bits()),
        spreads(pilots.data_size());
    frame_code::progress progress;
    symbol_prior prior;
    float last_variance = 1;
    for (bool last = max_passes == 1;;) {
        noisy_symbols seen = equalise(pilots, samples, result.channel, prior, solve::short_time);
        d_points->soft_bits(seen.values, seen.variances, soft_bits);
        result.frame = d_code->decode(soft_bits, last ? iterations_last_pass : iterations_each_pass,
                                      progress, posterior);
        result.decoder_iterations += progress.iterations;
        result.foreign_version = progress.foreign_version;
        ++result.passes;
        if (result.frame || last || progress.foreign_version != 0) {
            result.symbols = std::move(seen.values);
            if (!result.frame)
                result.soft_bits.assign(posterior.begin(), posterior.end());
            break;
        }
        std::vector<sample> means(pilots.data_size());
        d_points->soft_map(posterior, means, spreads);
        symbol_prior next = extrinsic(seen, std::move(means), spreads);
        const bool stalled = result.passes > 2 && next.variance > 0.97F * last_variance;
        last_variance = next.variance;
        next.calibrate = !pilots.superimposed(); // a decoder that has failed is too sure of itself
        last = stalled || result.passes + 1 == max_passes;
        prior = std::move(next);
        if (known == nullptr)
            refine(samples, prior.mean, prior.variance, result.channel);
    }

    if (result.frame && known == nullptr && !pilots.shows_noise()) {
        // Only the decoded data let the noise, and so the SNR, be told from interference.
        const scratch<std::uint8_t> bits(d_code->coded_bits());
        const scratch<sample> data(pilots.data_size());
        d_code->encode(result.frame->header, result.frame->payload, bits);
        d_points->map(bits, data);
        refine(samples, data, 0, result.channel);
    }
    return result;
}

} // namespace gr::ddwave

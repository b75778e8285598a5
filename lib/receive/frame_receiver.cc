// SPDX-License-Identifier: GPL-3.0-or-later
#include "detect/equaliser.h"
#include "detect/noise_map.h"
#include "estimate/antenna_noise.h"
#include "receive/carrier_retry.h"
#include "receive/soft_detection.h"
#include "support/require.h"
#include "support/scratch.h"
#include "support/vectors.h"
#include <gnuradio/ddwave/frame_receiver.h>

#include <cmath>

namespace gr::ddwave {
namespace {

//! In each pass. A decoder that stalls pauses sooner, unless it is the frame's last chance.
constexpr int decoder_iterations = 30;
//! Rounds of mapping the noise and estimating anew, before a frame is given up as hopeless.
constexpr int blind_rounds = 3;
//! Soft data this poor after one pass are a sign of interference.
constexpr float doubtful_variance = 0.8F;
//! So is this much more power in the samples than the pilots account for.
constexpr float unexplained_ratio = 1.25F;
//! A frame that stalls above this is far from decoding.
constexpr float poor_variance = 0.5F;
//! A transmitter's image matters only at a high SNR, and shows only beside good soft data.
constexpr float snr_to_see_image = 20, variance_to_see_image = 0.1F;
constexpr float least_image_share = 0.03F; //!< of the residual's energy
//! A signal that correlates more than this with its conjugate is nearly real, and its own image.
constexpr float real_signal_correlation = 0.2F;
//! A pass that leaves more of the data's variance than this has stalled.
constexpr float stalled_ratio = 0.97F;
constexpr float lagging_ratio = 0.92F; //!< and one that leaves more than this is slow
constexpr int passes_between_noise_maps = 3;
//! Where no interference was found, the data's variance must fall to this for a new noise map.
constexpr float remapping_ratio = 0.85F;
//! Of the capacity at the estimated SNR, over the frame's rate. Frames decode from about 1.3 up,
//! but an estimate from weak pilots can be far too low.
constexpr double hopeless_margin = 0.5, slim_margin = 1.3, fair_margin = 1.7;
//! From this code rate up, a decoder that is far from its threshold adds nothing to dense symbols.
constexpr double rate_of_a_late_decoder = 0.65;
//! In SINR, over Shannon's limit. The code needs 1.3 with QPSK, and more with QAM.
constexpr double least_gap = 1.2;

//! For a receiver that gathered all the energy.
double capacity(const channel_state& channel)
{
    const auto streams = static_cast<double>(channel.streams());
    return streams * std::log2(1 + static_cast<double>(channel.antennas.size()) * channel.power() /
                                       channel.noise_variance / streams);
}

} // namespace

frame_receiver::frame_receiver(estimator::sptr channel_estimator, alphabet::sptr points,
                               frame_code::sptr code, detector::sptr method)
    : d_estimator(std::move(channel_estimator)), d_points(std::move(points)),
      d_code(std::move(code)), d_detector(std::move(method))
{
    require(d_estimator && d_points && d_code,
            "a receiver needs an estimator, a constellation and a frame code");
    const std::size_t bits = layout()->data_size() * d_points->bits_per_symbol();
    require(bits == d_code->coded_bits(), "the frame carries ", bits, " bits but the code makes ",
            d_code->coded_bits(), ": take both from one profile");
    require(!d_detector || (d_detector->layout()->size() == layout()->size() &&
                            d_detector->layout()->data_size() == layout()->data_size() &&
                            d_detector->points()->points() == d_points->points()),
            "the detector was made for another frame or constellation than the estimator and the "
            "code: take all from one profile");
}

//! The work on one frame, whose antennas' noise is white by now.
class frame_receiver::attempt
{
public:
    attempt(const frame_receiver& receiver, samples_in samples, channel_state channel, bool known)
        : d_estimator(*receiver.d_estimator), d_points(*receiver.d_points),
          d_code(*receiver.d_code), d_detector(receiver.d_detector.get()),
          d_layout(*receiver.layout()), d_received(samples), d_samples(samples), d_known(known),
          d_channel(d_result.channel), d_sent(d_layout.sent_size()), d_residual(samples.size())
    {
        d_channel = std::move(channel);
    }

    reception run(const receive_options& options)
    {
        const int max_passes = d_detector && !d_detector->takes_priors() ? 1 : options.max_passes;
        d_redundancy = options.redundancy;
        d_harq = options.earlier;
        d_keep_llrs = options.keep_llrs;
        if (has_a_chance(max_passes))
            iterate(max_passes);
        else if (!options.skip_hopeless)
            iterate(1);
        d_result.disturbed_share = d_map ? d_map->disturbed_share() : 0;
        if (d_result.frame && !d_known && !d_layout.shows_noise())
            measure_noise();
        return std::move(d_result);
    }

private:
    bool has_margin(double margin) const
    {
        const double bits =
            8.0 * static_cast<double>(d_code.payload_size()) / static_cast<double>(d_layout.size());
        return capacity(d_channel) > margin * bits;
    }

    //! Interference may only make it seem that there is none.
    bool has_a_chance(int max_passes)
    {
        if (has_margin(hopeless_margin))
            return true;
        copy_samples(d_layout.pilot_samples(), d_sent.data());
        for (int round = 0; !has_margin(hopeless_margin); ++round)
            if (round == std::min(max_passes - 1, blind_rounds) || d_known || !map_noise(1))
                return false;
        return true;
    }

    //! For a frame that has stalled: it has poor soft data, little SNR, and no sign of
    //! interference.
    bool is_doomed(float variance) const
    {
        return d_result.passes > 1 && variance > poor_variance && d_variance_mapped && !d_map &&
               d_harq.empty() && !d_layout.superimposed() &&
               !has_margin(d_result.passes == 2 ? slim_margin : fair_margin);
    }

    //! For dense symbols at a high code rate, the constellation alone must first raise the SINR.
    bool is_far_from_decoding(const soft_detection& detection) const
    {
        const double rate = d_code.lowest_rate(),
                     bits = static_cast<double>(d_points.bits_per_symbol());
        if (bits < 4 || rate < rate_of_a_late_decoder || !d_harq.empty())
            return false;
        const float sinr = detection.sinr(0, d_layout.streams());
        return sinr > 0 && sinr < least_gap * (std::exp2(bits * rate) - 1);
    }

    //! Such a frame mostly decodes in its second pass with the pilots' estimate as it is.
    bool is_nearly_there() const
    {
        const double bits = 8.0 * static_cast<double>(d_code.payload_size()) /
                            static_cast<double>(d_layout.data_size());
        return d_result.passes == 1 && !d_layout.superimposed() &&
               d_result.sinr > least_gap * (std::exp2(bits) - 1);
    }

    void iterate(int max_passes)
    {
        const scratch<float> soft_bits(d_code.coded_bits()), from_code(d_code.coded_bits());
        const auto detection = soft_detection::make(d_layout, d_points, d_detector);
        frame_code::progress progress;
        progress.redundancy = d_redundancy;
        progress.earlier = d_harq;
        progress.extrinsic = true;
        const auto conclude = [&] {
            d_result.symbols = detection->take_symbols();
            d_result.soft_bits.resize(d_result.frame ? 0 : soft_bits.size());
            volk_32f_x2_add_32f(d_result.soft_bits.data(), soft_bits.data(), from_code.data(),
                                static_cast<unsigned>(d_result.soft_bits.size()));
            if (!d_result.frame || d_keep_llrs)
                d_result.detector_bits.assign(soft_bits.begin(), soft_bits.end());
        };
        std::optional<float> last_variance = 1; // none after a fresh start
        for (bool last = max_passes == 1, decoding = false;;) {
            progress.early_stop =
                d_result.passes + 1 < max_passes && !(last && has_margin(fair_margin));
            detection->detect(d_samples, d_channel, d_map ? &*d_map : nullptr);
            decoding =
                decoding || !progress.early_stop || last || !is_far_from_decoding(*detection);
            if (decoding) {
                detection->write_llrs(soft_bits);
                d_result.frame = d_code.decode(soft_bits, decoder_iterations, progress, from_code);
                d_result.decoder_iterations += progress.iterations;
            }
            d_result.foreign_version = progress.foreign_version;
            if (++d_result.passes == 1)
                note_sinrs(*detection);
            if (d_result.frame || last || progress.foreign_version != 0)
                return conclude();
            symbol_prior& prior =
                detection->feed_back(from_code.first(decoding ? from_code.size() : 0));
            const float share = last_variance ? prior.variance / *last_variance : 0;
            const bool stalled = share > stalled_ratio;
            if (stalled && decoding && is_doomed(prior.variance))
                return conclude();
            const bool mapped = d_map.has_value();
            learn_from(prior, share);
            const bool fresh_start = d_map && !mapped;
            last = (stalled && d_result.passes > 2 && !fresh_start) ||
                   d_result.passes + 1 == max_passes;
            last_variance = fresh_start ? std::nullopt : std::optional(prior.variance);
        }
    }

    void note_sinrs(const soft_detection& detection)
    {
        const std::size_t streams = d_layout.streams();
        d_result.sinr = detection.sinr(0, streams);
        for (std::size_t stream = 0; stream < streams && streams > 1 && d_result.sinr > 0; ++stream)
            d_result.streams.sinrs.push_back(detection.sinr(stream, 1));
    }

    //! Bursts that miss the pilots show neither in the channel nor in the noise.
    bool has_unexplained_power() const
    {
        return mean_power(d_samples) >
               unexplained_ratio *
                   (d_channel.power() + d_channel.estimation_error + d_channel.noise_variance);
    }

    //! The last pass has left this `share` of the data's variance.
    void learn_from(symbol_prior& prior, float share)
    {
        d_layout.assemble(prior.mean, d_sent);
        if (prior.variance < variance_to_see_image &&
            d_channel.power() > snr_to_see_image * d_channel.noise_variance)
            remove_transmitter_image();
        // On clean air most frames are nearly there by now, or well on their way, and are spared
        // the noise map.
        const bool shows_more =
            !d_variance_mapped || prior.variance < remapping_ratio * *d_variance_mapped;
        const bool lags =
            d_result.passes >= passes_between_noise_maps &&
            share >
                (d_result.passes % passes_between_noise_maps == 0 ? lagging_ratio : stalled_ratio);
        const bool suspect =
            d_result.passes == 1 && (prior.variance > doubtful_variance || has_unexplained_power());
        const bool map_due = d_map || suspect || (lags && shows_more);
        const soft_samples sent{ d_sent, prior.variance * d_layout.data_power() };
        const bool mapped = map_due && map_noise(prior.variance);
        if (d_known)
            return;
        if (mapped)
            return d_estimator.refine(d_residual, sent, d_channel);
        if (is_nearly_there())
            cancel(d_samples, d_channel, d_sent, d_residual);
        else
            d_estimator.refine_and_cancel(d_samples, sent, d_channel, d_residual);
        prior.residual = d_residual;
    }

    //! If the noise is uneven, d_residual becomes the samples as the channel and d_sent predict
    //! them wherever they are disturbed, and the channel is estimated from those.
    bool map_noise(float variance)
    {
        d_variance_mapped = variance;
        cancel(d_samples, d_channel, d_sent, d_residual);
        const float amplitude = d_layout.settings().data_amplitude;
        d_map = noise_map::learn(d_residual, d_channel, variance * amplitude * amplitude);
        if (!d_map || d_known)
            return d_map.has_value();
        const scratch<sample> predicted(d_samples.size());
        subtract(d_samples.data(), d_residual.data(), predicted.data(), predicted.size());
        d_map->suppress(d_residual, d_channel);
        add(d_residual.data(), predicted.data(), d_residual.data(), predicted.size());
        d_channel = d_estimator.estimate(d_residual);
        return true;
    }

    //! A transmitter's IQ imbalance adds conj(sent), which then fades like the signal itself.
    void remove_transmitter_image()
    {
        const scratch<sample> mirrored(d_sent.size()), echo(d_received.size());
        volk_32fc_conjugate_32fc(mirrored.data(), d_sent.data(),
                                 static_cast<unsigned>(d_sent.size()));
        if (std::abs(inner_product(mirrored, d_sent)) > real_signal_correlation * energy(d_sent))
            return;
        propagate(d_channel, mirrored, echo);
        cancel(d_received, d_channel, d_sent, d_residual);
        const sample image = inner_product(d_residual, echo) / energy(echo);
        if (!(std::norm(image) * energy(echo) > least_image_share * energy(d_residual)))
            return;
        d_result.transmitter_image = image;
        d_balanced.assign(d_received.begin(), d_received.end());
        add_multiple(echo, -image, d_balanced.data());
        d_samples = d_balanced;
        if (!d_known)
            d_channel = d_estimator.estimate(d_samples);
    }

    //! Only the decoded data let the noise, and so the SNR, be told from interference.
    void measure_noise()
    {
        const scratch<std::uint8_t> bits(d_code.coded_bits());
        const scratch<sample> data(d_layout.data_size());
        d_code.encode(d_result.frame->header, d_result.frame->payload, bits, d_redundancy);
        d_points.map(bits, data);
        d_layout.assemble(data, d_sent);
        d_estimator.refine(d_samples, { d_sent, 0 }, d_channel);
    }

    const estimator& d_estimator;
    const alphabet& d_points;
    const frame_code& d_code;
    const detector* d_detector;
    const pilot_layout& d_layout;
    samples_in d_received, d_samples; //!< the latter without the transmitter's image
    bool d_known, d_keep_llrs = false;
    std::optional<float> d_variance_mapped; //!< of the data, when the noise was last mapped
    int d_redundancy = 0;
    std::span<const harq_transmission> d_harq;
    reception d_result;
    channel_state& d_channel;
    scratch<sample> d_sent, d_residual;
    std::vector<sample> d_balanced;
    std::optional<noise_map> d_map;
};

reception frame_receiver::receive(samples_in bodies, const receive_options& options) const
{
    require(options.max_passes >= 1 && options.max_passes <= 1000,
            "a receiver makes 1 to 1000 passes, not ", options.max_passes);
    require(options.carrier_doubt >= 0 && options.carrier_doubt <= 1,
            "the doubt in the carrier offset must lie between 0 and the symbol rate");
    auto [result, offset] = receive_with_retries(
        bodies, options.max_passes, options.carrier_doubt,
        [&](samples_in shifted, int passes) {
            receive_options once = options;
            once.max_passes = passes;
            return receive_once(shifted, once);
        },
        [](const reception& tried) { return tried.frame.has_value(); });
    result.carrier_offset = offset;
    std::vector<float> sinrs = std::move(result.streams.sinrs);
    result.streams = figures_of_streams(result.channel);
    result.streams.sinrs = std::move(sinrs);
    return std::move(result);
}

reception frame_receiver::receive_once(samples_in bodies, const receive_options& options) const
{
    if (options.prefix == 0)
        return receive_unprefixed(bodies, options);
    const waveform& wave = *layout()->wave();
    const std::size_t length = wave.size_with_prefix(options.prefix),
                      antennas = bodies.size() / length;
    require(antennas * length == bodies.size(), "a frame with its prefixes has ", length,
            " samples on each antenna, which does not divide ", bodies.size());
    if (antennas == 1 && wave.shape().blocks == 1 && options.prefix <= wave.size())
        return receive_unprefixed(bodies.last(wave.size()), options);
    const scratch<sample> samples(antennas * wave.size());
    for (std::size_t antenna = 0; antenna < antennas; ++antenna)
        wave.remove_prefix(bodies.subspan(antenna * length, length),
                           samples.subspan(antenna * wave.size(), wave.size()));
    return receive_unprefixed(samples, options);
}

reception frame_receiver::receive_unprefixed(samples_in samples,
                                             const receive_options& options) const
{
    const bool known = options.known != nullptr;
    channel_state channel = known ? *options.known : d_estimator->estimate_jointly(samples);
    require_match(*layout(), samples, channel);
    if (channel.noise_covariance.empty())
        return attempt(*this, samples, std::move(channel), known).run(options);

    const antenna_whitener whitener(channel);
    const scratch<sample> white(samples.size());
    whitener.whiten(samples, white);
    reception result = attempt(*this, white, whitener.whiten(channel), known).run(options);
    result.channel = whitener.restore(result.channel);
    return result;
}

} // namespace gr::ddwave

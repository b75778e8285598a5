// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimate/wiener.h"

#include "channel/channel_state.h"
#include "channel/extended_block.h"
#include "estimate/chirp_correlator.h"
#include "estimate/snapshot_fit.h"
#include "estimate/tap_leakage.h"
#include "support/require.h"
#include <gnuradio/ddwave/estimator.h>
#include <gnuradio/ddwave/frame_receiver.h>

#include <algorithm>
#include <numbers>
#include <utility>

namespace gr::ddwave {
namespace {

constexpr std::size_t fewest_shared_snapshots = 16;
//! Linear. Above it, the pulse's tails and the leaks between snapshots matter beside the noise.
constexpr float high_snr = 50;
//! Linear. Below it constellations are small, and the data's level is reliable. It differs from the
//! pilots' where a transmitter limits its peaks.
constexpr float low_snr = 10;
//! Soft data with less variance are as good as pilots.
constexpr float sure_variance = 0.02F;
//! An estimate from the data that raises the residual's power by more than this is dropped.
constexpr float diverged_ratio = 1.1F;

//! The share of the Doppler bins that a guard on the grid keeps free of data, at the pilot's delay.
double guarded_share(const pilot_layout& pilots)
{
    const pilot_layout::config& c = pilots.settings();
    const std::size_t period = pilots.size() / c.windows.count;
    if (pilots.superimposed() || c.pilot_domain->shape().delay_bins != period)
        return 1;
    const auto guarded = std::ranges::count_if(
        c.reserved, [&](std::size_t cell) { return cell % period == c.windows.offset; });
    // A waveform's spare cells may be listed twice.
    const double share = static_cast<double>(guarded) / static_cast<double>(c.windows.count);
    return guarded > 0 ? std::min(share, 1.0) : 1;
}

//! A path between two taps has tails that outreach the pilot's taps, at about -29 dB. Only the
//! data can sound them. The first paths are mostly the strongest.
snapshot_plan with_tails(const pilot_layout& pilots, const snapshot_plan& plan)
{
    constexpr std::size_t early = 10, late = 6;
    if (plan.length < 2 * (plan.taps + early + late))
        return plan;
    return { pilots, 0, plan.length, early + plan.taps + late, plan.gap, false, early };
}

class wiener_estimator : public estimator
{
public:
    wiener_estimator(const pilot_layout::sptr& pilots, std::size_t taps, std::size_t prefix)
        : estimator(pilots), d_taps(taps), d_gap(pilots->wave()->shape().blocks > 1 ? prefix : 0),
          d_pilot_plan(*pilots, pilots->settings().windows.offset,
                       pilots->settings().windows.length, taps, d_gap,
                       pilots->settings().alternating),
          d_data_plan(*pilots, 0, pilots->size() / pilots->settings().windows.count, taps, d_gap),
          d_wide_plan(with_tails(*pilots, d_data_plan)),
          d_pilot_energy(snapshot_energy(d_pilot_plan, pilots->pilot_samples(0))),
          d_guarded_share(guarded_share(*pilots))
    {
        require(d_pilot_energy > 0, "this layout has no pilots to estimate the channel from: use "
                                    "embedded or superimposed ones");
        for (std::size_t stream = 0; stream < pilots->streams(); ++stream) {
            d_leakages.emplace_back(*pilots, stream, d_pilot_plan, taps, d_pilot_energy);
            d_chirps.push_back(chirp_correlator::of(*pilots, stream, d_pilot_plan, taps));
        }
        if (!pilots->settings().quiet.empty())
            for (std::size_t n = 0; n < pilots->size(); ++n) // Hann, of unit mean power
                d_taper.push_back(
                    static_cast<float>(std::pow(std::sin(pi * (static_cast<double>(n) + 0.5) /
                                                         static_cast<double>(pilots->size())),
                                                2) /
                                       std::sqrt(0.375)));
    }

    channel_state estimate(samples_in samples) const override
    {
        const pilot_layout& pilots = *layout();
        const std::size_t antennas = samples.size() / pilots.size();
        require(antennas >= 1 && antennas <= max_antennas && samples.size() % pilots.size() == 0,
                "expected a frame of ", pilots.size(),
                " samples, without its prefix, for each of 1 to ", max_antennas, " antennas, not ",
                samples.size(), " samples");
        channel_state channel{ std::vector<tap_channel>(antennas, empty_channel()) };
        channel.further_streams.assign(pilots.streams() - 1, channel.antennas);
        if (!std::isfinite(energy(samples)))
            return channel;
        const float snapshot_noise = update(d_pilot_plan, samples, pilots.pilot_samples(), channel);
        channel.estimation_error += leaked_power(channel);
        const float disturbance = snapshot_noise * d_pilot_energy;
        if (!d_taper.empty())
            channel.noise_variance = quiet_noise(samples);
        else
            channel.noise_variance = pilots.superimposed()
                                         ? without_data(disturbance, pilots.data_power(), channel)
                                         : disturbance;
        return channel;
    }

    void refine(samples_in samples, soft_samples sent, channel_state& channel) const override
    {
        refine_and_cancel(samples, sent, channel, scratch<sample>(samples.size()));
    }

    void refine_and_cancel(samples_in samples, soft_samples sent, channel_state& channel,
                           samples_out residual) const override
    {
        const pilot_layout& pilots = *layout();
        require_match(pilots, samples, channel);
        require(sent.mean.size() == pilots.sent_size(), "the soft samples must be one frame of ",
                pilots.sent_size());
        cancel(samples, channel, sent.mean, residual);
        if (pilots.superimposed() || sent.variance == 0) {
            update(d_data_plan, residual, sent.mean, channel);
            cancel(samples, channel, sent.mean, residual);
            channel.noise_variance = without_data(mean_power(residual), sent.variance, channel);
            return;
        }
        if (!pilots.shows_noise())
            lower_noise_to_that_at_pilots(residual, channel);
        const float left = mean_power(residual);
        if (data_would_help(left, sent, channel)) {
            channel_state before = channel;
            update(has_high_snr(channel) ? d_wide_plan : d_data_plan, residual, sent.mean, channel,
                   true);
            cancel(samples, channel, sent.mean, residual);
            // Soft data that hold an interferer's burst would fit the channel to that burst.
            if (mean_power(residual) <= diverged_ratio * left)
                return;
            channel = std::move(before);
        } else if (pilots_run_throughout()) {
            // Doppler leaks data, and one tap, into another's snapshots unless pilots have their
            // own time. The residual holds far less of both.
            update(d_pilot_plan, residual, pilots.pilot_samples(), channel);
            channel.estimation_error += 0.25F * leaked_power(channel);
        } else {
            return;
        }
        cancel(samples, channel, sent.mean, residual);
    }

    void refine_from_residual(samples_in residual, samples_in sent, channel_state& channel) const
    {
        update(d_data_plan, residual, sent, channel);
    }

private:
    bool pilots_run_throughout() const { return d_pilot_plan.length == d_data_plan.length; }

    static bool has_high_snr(const channel_state& channel)
    {
        return channel.power() > high_snr * channel.noise_variance;
    }

    //! Doubtful symbols of a dense constellation bend towards the estimate's own error, and hide
    //! it. So pilots that gain from the residual go first at a high SNR.
    bool data_would_help(float residual_power, soft_samples sent,
                         const channel_state& channel) const
    {
        if (sent.variance <= sure_variance)
            return true;
        if (pilots_run_throughout() && has_high_snr(channel))
            return false;
        const float of_pilots =
                        (channel.noise_variance + channel.estimation_error) / d_pilot_energy,
                    of_data = residual_power /
                              snapshot_energy(d_data_plan, sent.mean.first(layout()->size()));
        return of_data < 2 * of_pilots; // the noise of a snapshot
    }

    //! What tap_leakage leaves grows as the fourth power of the RMS Doppler shift, in cycles a
    //! snapshot. The factor is fitted to AFDM's error without noise: -26 dB at 0.11, -21 dB at
    //! 0.16.
    float leaked_power(const channel_state& channel) const
    {
        if (!pilots_run_throughout() || layout()->wave()->shape().blocks > 1)
            return 0;
        const channel_summary spreads = summarise(channel);
        const double shift =
            std::hypot(spreads.doppler_spread, spreads.mean_doppler) * d_pilot_plan.spacing;
        return channel.power() * static_cast<float>(std::min(16 * std::pow(shift, 4), 0.1));
    }

    //! The difference of two estimates: the floor keeps it from being all error.
    static float without_data(float disturbance, float data_variance, const channel_state& channel)
    {
        return std::max(disturbance - data_variance * (channel.power() + channel.estimation_error),
                        0.05F * disturbance);
    }

    //! The reference's energy in one snapshot, taken at the middle tap, where an impulse pilot lies
    //! too.
    float snapshot_energy(const snapshot_plan& plan, samples_in reference) const
    {
        float total = 0;
        for (std::size_t snapshot = 0; snapshot < plan.count; ++snapshot) {
            const std::size_t start = plan.start(snapshot);
            total +=
                energy(reference.subspan(start - std::min(plan.offset, d_taps / 2), plan.length));
        }
        return total / static_cast<float>(plan.count);
    }

    tap_channel empty_channel() const
    {
        const waveform& wave = *layout()->wave();
        const std::size_t fine =
            std::max<std::size_t>(d_data_plan.length / doppler_smoother::oversampling, 1);
        return { .blocks = wave.shape().blocks,
                 .block_length = wave.block_length(),
                 .step = fine < 32 ? fine : fine - fine % 32,
                 .prefix_chirp = wave.shape().prefix_chirp,
                 .delays = {},
                 .gains = {} };
    }

    //! Doppler spills data onto pilots that lie among them, and a first estimate takes that for
    //! noise. A residual has less of it.
    void lower_noise_to_that_at_pilots(samples_in residual, channel_state& channel) const
    {
        const pilot_layout::config& c = layout()->settings();
        const scratch<sample> cells(layout()->size());
        float total = 0, count = 0;
        for (std::size_t start = 0; start < residual.size(); start += cells.size()) {
            c.pilot_domain->demodulate(residual.subspan(start, cells.size()), cells);
            for (const std::uint32_t cell : c.reserved)
                total += std::norm(cells[cell]);
            count += static_cast<float>(c.reserved.size());
        }
        const float level = total / count;
        channel.noise_variance = std::min(channel.noise_variance,
                                          std::max(level - channel.estimation_error, 0.5F * level));
    }

    // The taper keeps the echoes of fractional Dopplers out of the quiet cells.
    float quiet_noise(samples_in samples) const
    {
        const pilot_layout& pilots = *layout();
        const scratch<sample> tapered(pilots.size()), cells(pilots.size());
        std::vector<float> powers;
        for (std::size_t start = 0; start < samples.size(); start += pilots.size()) {
            weigh(samples.subspan(start, pilots.size()), d_taper.data(), tapered.data());
            pilots.settings().pilot_domain->demodulate(tapered, cells);
            for (const std::uint32_t cell : pilots.settings().quiet)
                powers.push_back(std::norm(cells[cell]));
        }
        const auto median = powers.begin() + static_cast<long>(powers.size() / 2);
        std::nth_element(powers.begin(), median, powers.end());
        return *median / std::numbers::ln2_v<float>;
    }

    //! Adds to `channel` what `residual` still shows of it. Gives the noise variance of a snapshot.
    //! If `blended`, the result is weighed against what `channel` was.
    float update(const snapshot_plan& plan, samples_in residual, samples_in reference,
                 channel_state& channel, bool blended = false) const
    {
        const float error_before = channel.estimation_error / static_cast<float>(channel.streams());
        const float antennas = static_cast<float>(channel.antennas.size());
        const bool has_low_snr = blended && channel.power() < low_snr * channel.noise_variance;
        float snapshot_noise = 0;
        channel.estimation_error = 0;
        for (std::size_t stream = 0; stream < channel.streams(); ++stream)
            for (std::size_t antenna = 0; antenna < channel.antennas.size(); ++antenna) {
                tap_channel& link = channel.from(stream)[antenna];
                std::vector<sample> snapshots =
                    correlate(plan, stream, residual.subspan(antenna * plan.size, plan.size),
                              reference.subspan(stream * plan.size, plan.size));
                if (link.delays.empty() && &plan == &d_pilot_plan)
                    d_leakages[stream].remove(snapshots);
                add_window_means(plan, link, snapshots);
                auto [fit, noise] = fit_snapshots(plan, snapshots, empty_channel(),
                                                  &plan == &d_pilot_plan ? d_guarded_share : 1);
                if (blended && link.step == fit.taps.step)
                    fit = blend({ std::move(link), error_before }, std::move(fit), has_low_snr);
                link = std::move(fit.taps);
                snapshot_noise += noise / antennas / static_cast<float>(channel.streams());
                channel.estimation_error += fit.error / antennas;
            }
        return snapshot_noise;
    }

    std::vector<sample> correlate(const snapshot_plan& plan, std::size_t stream,
                                  samples_in received, samples_in reference) const
    {
        const waveform& wave = *layout()->wave();
        const std::size_t length = wave.block_length(),
                          snapshots_per_block = plan.count / wave.shape().blocks;
        const scratch<float> real(plan.length), imag(plan.length);
        std::vector<sample> snapshots(plan.count * plan.taps);
        const bool by_transform = d_chirps[stream] && &plan == &d_pilot_plan;
        for (std::size_t snapshot = 0; snapshot < plan.count && by_transform; ++snapshot)
            d_chirps[stream]->correlate(&received[plan.start(snapshot)],
                                        &reference[plan.start(snapshot)],
                                        &snapshots[snapshot * plan.taps]);
        for (std::size_t block = 0; block < wave.shape().blocks && !by_transform; ++block) {
            const extended_block sent(reference.subspan(block * length, length),
                                      plan.taps - plan.early, plan.early,
                                      wave.shape().prefix_chirp);
            for (std::size_t snapshot = block * snapshots_per_block;
                 snapshot < (block + 1) * snapshots_per_block; ++snapshot) {
                split(received.subspan(plan.start(snapshot), plan.length), real.data(),
                      imag.data());
                simd::filters().correlate(
                    { real.data(), imag.data() },
                    sent.at(plan.start(snapshot) - block * length + plan.early), plan.length,
                    &snapshots[snapshot * plan.taps], plan.taps);
            }
        }
        const float power =
            &plan == &d_pilot_plan ? d_pilot_energy : snapshot_energy(plan, reference);
        scale(snapshots, 1 / (power + 1e-20F), snapshots.data());
        return snapshots;
    }

    std::size_t d_taps, d_gap;
    snapshot_plan d_pilot_plan, d_data_plan, d_wide_plan;
    float d_pilot_energy;
    std::vector<tap_leakage> d_leakages; //!< these two have one for each stream
    std::vector<std::optional<chirp_correlator>> d_chirps;
    double d_guarded_share;
    std::vector<float> d_taper;
};

} // namespace

estimator::estimator(pilot_layout::sptr layout) : d_layout(std::move(layout))
{
    require(d_layout != nullptr, "an estimator needs a pilot layout");
}

void estimator::refine_and_cancel(samples_in samples, soft_samples sent, channel_state& channel,
                                  samples_out residual) const
{
    refine(samples, sent, channel);
    cancel(samples, channel, sent.mean, residual);
}

void refine_from_residual(const estimator& wiener, samples_in residual, samples_in sent,
                          channel_state& channel)
{
    dynamic_cast<const wiener_estimator&>(wiener).refine_from_residual(residual, sent, channel);
}

estimator::sptr estimator_wiener(pilot_layout::sptr layout, long taps, long prefix)
{
    require(layout != nullptr, "an estimator needs a pilot layout");
    const auto& windows = layout->settings().windows;
    const std::size_t blocks = layout->wave()->shape().blocks;
    require(windows.length > 0 && windows.count >= 4,
            "the Wiener estimator needs pilots that sound the channel at least 4 times a frame: "
            "use embedded or superimposed pilots and 4 or more Doppler bins");
    require(blocks == 1 || blocks == windows.count, "a waveform of ", blocks,
            " blocks needs a pilot period for each, not ", windows.count);
    require(!layout->settings().alternating || windows.count >= fewest_shared_snapshots,
            "pilots that alternate need ", fewest_shared_snapshots, " or more Doppler bins");
    require(taps >= 1 && taps <= static_cast<long>(windows.length), "these pilots resolve 1 to ",
            windows.length, " taps, not ", taps);
    require(prefix >= 0, "the prefix must be 0 or more samples, not ", prefix);
    return std::make_shared<wiener_estimator>(std::move(layout), taps, prefix);
}

} // namespace gr::ddwave

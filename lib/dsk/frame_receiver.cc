// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsk/detectors.h"
#include "receive/carrier_retry.h"
#include "support/require.h"
#include "support/vectors.h"
#include <gnuradio/ddwave/dsk_frame_receiver.h>

#include <algorithm>
#include <cmath>

namespace gr::ddwave {
namespace {

constexpr int decoder_iterations = 20, sweeps_each_pass = 2;
//! On noise alone the estimator finds a channel too. Its pilots' SNR, for each tap and period,
//! averages 0.03 and stays below this.
constexpr float least_pilot_snr = 0.065F;
//! With no noise, rounding leaves each user about 1e-5 of the frame's power in the others' pilots.
constexpr float least_power_share = 1e-4F;
//! Data improve on the pilots once this share of the frame's energy is known.
constexpr float known_share_to_refine = 0.4F;
//! A pass that decodes nobody and leaves more than this share of the residual is the last.
constexpr float stalled_share = 0.99F;

estimator::sptr pilot_estimator(const dsk& scheme, long user, std::size_t advance)
{
    const auto padding = static_cast<std::size_t>(scheme.settings().max_delay);
    const std::size_t taps = padding + advance,
                      window = std::max(taps, scheme.pilot_bins() + 2 * padding / 3);
    require(advance + window <= scheme.delay_bins(),
            "the pilots and the zero padding take too many of the ", scheme.delay_bins(),
            " delay bins: raise delay_bins");
    pilot_layout::config settings;
    settings.wave = scheme.wave();
    settings.pilots.resize(scheme.size());
    scheme.map(user, {}, settings.pilots);
    settings.windows = { scheme.doppler_bins(), advance, window };
    return estimator_wiener(std::make_shared<pilot_layout>(std::move(settings)),
                            static_cast<long>(taps));
}

} // namespace

//! The work on one frame.
class dsk_frame_receiver::attempt
{
public:
    attempt(const dsk_frame_receiver& receiver, samples_in samples)
        : d_receiver(receiver), d_scheme(*receiver.d_scheme), d_users(d_scheme.users()),
          d_channels(d_users.size(), gain_table(d_scheme, 0, std::vector<path>{})),
          d_frame(d_scheme, d_channels, samples), d_residual(samples.size()),
          d_least_power(least_power_share * mean_power(samples) / d_scheme.power())
    {
        std::ranges::copy(samples, d_residual.begin());
        for (std::size_t user = 0; user < d_users.size(); ++user) {
            d_frame.believe_pilots(user);
            d_users[user].sent = receiver.d_estimators[user]->layout()->pilot_samples();
            d_users[user].soft_bits.resize(d_scheme.frame_bits());
            d_users[user].shifts.resize(d_scheme.data_bins());
        }
    }

    std::vector<std::optional<reception>> run(int max_passes)
    {
        estimate_all();
        float before = mean_power(d_residual);
        for (int pass = 0; pass < max_passes && std::ranges::any_of(d_users, &user_state::pending);
             ++pass) {
            const bool decoded = detect_and_decode();
            estimate_all();
            const float after = mean_power(d_residual);
            if (!decoded && pass > 0 && after > stalled_share * before)
                break;
            before = after;
        }
        std::vector<std::optional<reception>> results(d_users.size());
        for (std::size_t user = 0; user < d_users.size(); ++user) {
            if (!d_users[user].heard)
                continue;
            // Scaled as for a signal of unit power, which is what summarise() expects.
            d_users[user].result.channel.noise_variance = mean_power(d_residual) / d_scheme.power();
            results[user] = std::move(d_users[user].result);
        }
        return results;
    }

private:
    struct user_state {
        bool heard = false;
        reception result;
        frame_code::progress progress;
        std::vector<float> soft_bits, prior_bits;
        std::vector<int> shifts;
        std::vector<sample> sent,
            response; //!< the mean of what it sent, and that through its channel
        float known_share = 0;
        bool pending() const { return heard && !result.frame && result.foreign_version == 0; }
    };

    void estimate_all()
    {
        // Those not heard so far come last, when the others are best cancelled.
        std::vector<std::size_t> unheard;
        for (std::size_t user = 0; user < d_users.size(); ++user) {
            if (d_users[user].heard)
                estimate(user);
            else
                unheard.push_back(user);
        }
        for (const std::size_t user : unheard)
            estimate(user);
    }

    //! Puts the user's response back into the residual.
    void restore(user_state& state)
    {
        add(d_residual.data(), state.response.data(), d_residual.data(), state.response.size());
        state.response.clear();
    }

    //! Takes the response to what is believed of the user out of the residual.
    void cancel(user_state& state)
    {
        state.response.resize(d_residual.size());
        state.result.channel.antennas.front().apply(state.sent, state.response);
        subtract(d_residual.data(), state.response.data(), d_residual.data(), d_residual.size());
    }

    void estimate(std::size_t user)
    {
        user_state& state = d_users[user];
        channel_state& channel = state.result.channel;
        const estimator& method = *d_receiver.d_estimators[user];
        restore(state);
        if (state.heard && state.known_share > known_share_to_refine) {
            method.refine(d_residual, { state.sent, 0 }, channel);
        } else {
            channel = method.estimate(d_residual);
            state.heard = channel.power() * d_receiver.d_pilot_gain >
                          least_pilot_snr * mean_power(d_residual);
        }
        state.heard = state.result.frame || (state.heard && channel.power() > d_least_power);
        if (state.heard)
            cancel(state);
    }

    //! True if it decoded anyone.
    bool detect_and_decode()
    {
        std::vector<soft_user> pending;
        for (std::size_t user = 0; user < d_users.size(); ++user) {
            user_state& state = d_users[user];
            if (!state.pending())
                continue;
            d_channels[user] = gain_table(d_scheme, user, state.result.channel.antennas.front());
            pending.push_back({ user, state.prior_bits, state.soft_bits, state.shifts });
        }
        d_frame.set_residual(d_residual);
        for (int sweep = 0; sweep < sweeps_each_pass; ++sweep)
            soft_sweep(d_frame, pending);
        bool decoded = false;
        for (const soft_user& part : pending) {
            decoded = decode(part.user) || decoded;
            user_state& state = d_users[part.user];
            state.known_share = 1 - d_frame.get_sent(part.user, state.sent) / d_scheme.power();
            restore(state);
            cancel(state);
        }
        return decoded;
    }

    bool decode(std::size_t user)
    {
        const frame_code& code = *d_receiver.d_code;
        user_state& state = d_users[user];
        state.prior_bits.resize(code.coded_bits());
        state.result.frame =
            code.decode(state.soft_bits, decoder_iterations, state.progress, state.prior_bits);
        state.result.decoder_iterations += state.progress.iterations;
        state.result.foreign_version = state.progress.foreign_version;
        ++state.result.passes;
        if (!state.result.frame) {
            std::ranges::transform(state.prior_bits, state.soft_bits, state.prior_bits.begin(),
                                   std::minus{});
            return false;
        }
        const scratch<std::uint8_t> bits(code.coded_bits());
        code.encode(state.result.frame->header, state.result.frame->payload, bits);
        std::size_t bin = d_scheme.pilot_bins();
        for (const int shift : d_scheme.shifts(bits))
            d_frame.believe(user, bin++, shift);
        return true;
    }

    const dsk_frame_receiver& d_receiver;
    const dsk& d_scheme;
    std::vector<user_state> d_users;
    std::vector<gain_table> d_channels;
    canceller d_frame;
    //! The samples, less the response to what is believed of every user heard.
    scratch<sample> d_residual;
    float d_least_power;
};

dsk_frame_receiver::dsk_frame_receiver(dsk::sptr scheme, frame_code::sptr code, long prefix)
    : d_scheme(std::move(scheme)), d_code(std::move(code)), d_prefix(prefix)
{
    require(d_scheme && d_code, "a DSK receiver needs a scheme and a frame code");
    const dsk::config& settings = d_scheme->settings();
    require(prefix >= 0 && d_prefix <= d_scheme->size(), "the prefix must be from 0 to ",
            d_scheme->size(), ", not ", prefix);
    require(settings.pilot_bins > 0 && settings.scramble && settings.max_delay > 0,
            "to estimate channels, a DSK scheme needs pilot_bins, scramble and a max_delay: take "
            "the scheme of the profile dsk");
    require(d_scheme->frame_bits() == d_code->coded_bits(), "the frame carries ",
            d_scheme->frame_bits(), " bits but the code makes ", d_code->coded_bits(),
            ": take both from one profile");
    d_advance = std::min(prefix, settings.max_delay / 3);
    const std::size_t unknowns = (settings.max_delay + d_advance) * d_scheme->doppler_bins();
    d_pilot_gain = std::norm(d_scheme->bin_gain(0, 0)) * static_cast<float>(settings.pilot_bins) /
                   static_cast<float>(unknowns);
    for (long user = 0; user < settings.users; ++user)
        d_estimators.push_back(pilot_estimator(*d_scheme, user, d_advance));
}

std::vector<std::optional<reception>> dsk_frame_receiver::receive_once(samples_in body,
                                                                       int max_passes) const
{
    require(body.size() == body_length(), "a frame with its prefix has ", body_length(),
            " samples, not ", body.size());
    require(max_passes >= 1 && max_passes <= 1000, "a receiver makes 1 to 1000 passes, not ",
            max_passes);
    if (!std::isfinite(energy(body)))
        return std::vector<std::optional<reception>>(d_scheme->users());
    return attempt(*this, body.subspan(d_prefix - d_advance, d_scheme->size())).run(max_passes);
}

std::vector<std::optional<reception>> dsk_frame_receiver::receive(samples_in body, int max_passes,
                                                                  double carrier_doubt) const
{
    auto [users, offset] = receive_with_retries(
        body, max_passes, carrier_doubt,
        [this](samples_in shifted, int passes) { return receive_once(shifted, passes); },
        [](const auto& tried) {
            return std::ranges::any_of(tried, [](const auto& user) { return user && user->frame; });
        });
    for (auto& user : users)
        if (user)
            user->carrier_offset = offset;
    return std::move(users);
}

} // namespace gr::ddwave

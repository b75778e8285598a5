// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsk/user_channels.h"

#include "estimate/wiener.h"
#include "support/require.h"
#include "support/vectors.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::ddwave {
namespace {

//! On noise alone the estimator finds a channel too. Its pilots' SNR, for each tap and period,
//! averages 0.03 and stays below this.
constexpr float least_pilot_snr = 0.065F;
//! With no noise, rounding leaves each user about 1e-5 of the frame's power in the others' pilots.
constexpr float least_power_share = 1e-4F;
//! Data improve on the pilots once this share of the frame's energy is known.
constexpr float known_share_to_refine = 0.4F;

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

dsk_estimator::dsk_estimator(dsk::sptr scheme, std::size_t advance) : d_scheme(std::move(scheme))
{
    require(d_scheme != nullptr, "a DSK estimator needs a scheme");
    const dsk::config& settings = d_scheme->settings();
    require(settings.pilot_bins > 0 && settings.scramble && settings.max_delay > 0,
            "to estimate channels, a DSK scheme needs pilot_bins, scramble and a max_delay: take "
            "the scheme of the profile dsk");
    const std::size_t unknowns = (settings.max_delay + advance) * d_scheme->doppler_bins();
    d_pilot_gain = std::norm(d_scheme->bin_gain(0, 0)) * static_cast<float>(settings.pilot_bins) /
                   static_cast<float>(unknowns);
    for (long user = 0; user < settings.users; ++user)
        d_of_users.push_back(pilot_estimator(*d_scheme, user, advance));
}

std::vector<std::optional<channel_state>> dsk_estimator::estimate(samples_in samples) const
{
    const std::size_t antennas = samples.size() / d_scheme->size();
    require(antennas >= 1 && antennas <= max_antennas && samples.size() % d_scheme->size() == 0,
            "a DSK frame has ", d_scheme->size(), " samples for each of 1 to ", max_antennas,
            " antennas, not ", samples.size(), " in all");
    std::vector<std::optional<channel_state>> channels(d_scheme->users());
    if (!std::isfinite(energy(samples)))
        return channels;
    user_channels found(*this, samples);
    // The first round meets each user beside the pilots of all who come after it.
    for (int round = 0; round < (channels.size() > 1 ? 3 : 1); ++round)
        found.estimate_all();
    for (std::size_t user = 0; user < channels.size(); ++user)
        if (found.heard(user))
            channels[user] = found.channel(user, mean_power(found.residual()));
    return channels;
}

user_channels::user_channels(const dsk_estimator& method, samples_in samples)
    : d_method(method), d_scheme(*method.scheme()), d_users(d_scheme.users()),
      d_residual(samples.size()), d_sent(d_users.size() * d_scheme.size()),
      d_responses(d_users.size() * samples.size())
{
    copy_samples(samples, d_residual.data());
    for (std::size_t antenna = 0; antenna < antennas(); ++antenna)
        d_least_powers.push_back(least_power_share * mean_power(residual_of(antenna)) /
                                 d_scheme.power());
    for (std::size_t user = 0; user < d_users.size(); ++user) {
        d_users[user].sent = d_sent.subspan(user * d_scheme.size(), d_scheme.size());
        d_users[user].response = d_responses.subspan(user * samples.size(), samples.size());
        copy_samples(method.d_of_users[user]->layout()->pilot_samples(), sent(user).data());
        d_users[user].channels.resize(antennas());
    }
}

channel_state user_channels::channel(std::size_t user, float noise) const
{
    channel_state joined{ {}, noise / d_scheme.power() };
    for (std::size_t antenna = 0; antenna < antennas(); ++antenna)
        joined.antennas.push_back(taps(user, antenna));
    return joined;
}

float user_channels::quiet_power(samples_in samples) const
{
    const std::size_t bins = d_scheme.delay_bins();
    std::vector<std::pair<float, float>> powers(bins); // of the responses, and of the residual
    for (std::size_t start = 0; start < samples.size(); start += bins)
        for (std::size_t bin = 0; bin < bins; ++bin) {
            powers[bin].first += std::norm(samples[start + bin] - d_residual[start + bin]);
            powers[bin].second += std::norm(d_residual[start + bin]);
        }
    const std::size_t quiet = d_scheme.settings().max_delay / 4 + 1;
    std::ranges::nth_element(powers, powers.begin() + static_cast<long>(quiet));
    float total = 0;
    for (const auto& [response, residual] : std::span(powers).first(quiet))
        total += residual;
    return total * static_cast<float>(bins) / static_cast<float>(quiet * samples.size());
}

void user_channels::estimate_all()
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

void user_channels::believe(std::size_t user, float known_share, bool decoded)
{
    d_users[user].known_share = known_share;
    d_users[user].decoded = decoded;
    restore(d_users[user]);
    cancel(user);
}

void user_channels::restore(user_state& state)
{
    if (std::exchange(state.cancelled, false))
        add(d_residual.data(), state.response.data(), d_residual.data(), d_residual.size());
}

void user_channels::cancel(std::size_t user)
{
    user_state& state = d_users[user];
    state.cancelled = true;
    for (std::size_t antenna = 0; antenna < antennas(); ++antenna)
        taps(user, antenna)
            .apply(state.sent, { &state.response[antenna * d_scheme.size()], d_scheme.size() });
    subtract(d_residual.data(), state.response.data(), d_residual.data(), d_residual.size());
}

void user_channels::estimate(std::size_t user)
{
    user_state& state = d_users[user];
    const estimator& method = *d_method.d_of_users[user];
    const bool from_data = state.heard && state.known_share > known_share_to_refine;
    for (std::size_t antenna = 0; antenna < antennas() && from_data; ++antenna)
        refine_from_residual(method, residual_of(antenna), state.sent, state.channels[antenna]);
    restore(state);
    state.heard = state.decoded;
    for (std::size_t antenna = 0; antenna < antennas(); ++antenna) {
        channel_state& channel = state.channels[antenna];
        const samples_in samples = residual_of(antenna);
        if (!from_data)
            channel = method.estimate(samples);
        const bool stands_out = from_data || channel.power() * d_method.d_pilot_gain >
                                                 least_pilot_snr * mean_power(samples);
        state.heard = state.heard || (stands_out && channel.power() > d_least_powers[antenna]);
    }
    if (state.heard)
        cancel(user);
}

} // namespace gr::ddwave

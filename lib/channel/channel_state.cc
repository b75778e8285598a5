// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/channel_state.h"

#include "simd/filter_kernels.h"
#include "support/require.h"
#include "support/scratch.h"
#include "support/vectors.h"

namespace gr::ddwave {
namespace {

//! Subtracts the channel's response to one sample, which was sent at time `n`.
void cancel_impulse(const tap_channel& link, std::size_t n, sample value, sample* residual)
{
    const std::size_t taps = link.delays.size(), block = n / link.block_length;
    const auto length = static_cast<long>(link.block_length), step = static_cast<long>(link.step),
               sent_at = static_cast<long>(n % link.block_length);
    const sample* gains = link.gains.data() + block * link.knots() * taps;
    const float slope = 1 / static_cast<float>(step);
    long knot = sent_at / step;
    for (std::size_t tap = 0; tap < taps; ++tap) {
        long time = sent_at + link.delays[tap];
        sample echo = value;
        if (time < 0 || time >= length) {
            time = static_cast<long>(wrapped(time, link.block_length));
            echo *= link.wrap_phase(time - link.delays[tap]);
        }
        if (time < knot * step || time >= (knot + 1) * step)
            knot = time / step;
        const sample before = gains[knot * taps + tap], after = gains[(knot + 1) * taps + tap];
        residual[block * length + time] -=
            echo * (before + slope * static_cast<float>(time - knot * step) * (after - before));
    }
}

} // namespace

float channel_state::power() const
{
    float total = 0;
    for (std::size_t stream = 0; stream < streams(); ++stream)
        for (const tap_channel& antenna : from(stream))
            total += antenna.power();
    return total / static_cast<float>(antennas.size());
}

void require_match(const pilot_layout& layout, samples_in samples, const channel_state& channel)
{
    const std::size_t antennas = channel.antennas.size();
    require(antennas >= 1 && antennas <= max_antennas, "a channel needs 1 to ", max_antennas,
            " receive antennas, not ", antennas);
    require(samples.size() == antennas * layout.size(), "expected ", antennas * layout.size(),
            " samples, one frame without its prefix for each antenna, not ", samples.size());
    require(channel.noise_variance >= 0 && std::isfinite(channel.noise_variance),
            "the noise variance must be finite and not negative, not ", channel.noise_variance);
    require(channel.streams() == layout.streams(), "the frame has ", layout.streams(),
            " streams, but the channel ", channel.streams(), ": give one channel for each");
    for (std::size_t stream = 0; stream < channel.streams(); ++stream) {
        require(channel.from(stream).size() == antennas, "stream ", stream,
                " needs a channel to each of the ", antennas, " antennas");
        for (const tap_channel& antenna : channel.from(stream))
            require(antenna.size() == layout.size() &&
                        antenna.blocks == layout.wave()->shape().blocks,
                    "the channel was made for another waveform: make both from the same one");
    }
}

void propagate(const channel_state& channel, samples_in sent, samples_out received)
{
    const std::size_t size = sent.size() / channel.streams();
    const scratch<sample> echo(channel.streams() > 1 ? size : 0);
    for (std::size_t antenna = 0; antenna < channel.antennas.size(); ++antenna) {
        const samples_out own = received.subspan(antenna * size, size);
        channel.antennas[antenna].apply(sent.first(size), own);
        for (std::size_t stream = 1; stream < channel.streams(); ++stream) {
            channel.from(stream)[antenna].apply(sent.subspan(stream * size, size), echo);
            add(own.data(), echo.data(), own.data(), size);
        }
    }
}

void cancel(samples_in samples, const channel_state& channel, samples_in sent, samples_out residual)
{
    propagate(channel, sent, residual);
    subtract(samples.data(), residual.data(), residual.data(), samples.size());
}

void cancel_pilots(samples_in samples, const channel_state& channel, const pilot_layout& layout,
                   samples_out residual)
{
    constexpr std::size_t least_spacing = 64; // of impulses, for them to be quicker one by one
    const samples_in pilots = layout.pilot_samples();
    if (layout.superimposed() || layout.settings().pilot_domain->shape().delay_bins < least_spacing)
        return cancel(samples, channel, pilots, residual);
    const scratch<std::uint32_t> places(pilots.size());
    const std::size_t size = layout.size(), count = simd::filters().places_above(
                                                pilots.data(), 0, pilots.size(), places.data());
    if (count * least_spacing > pilots.size())
        return cancel(samples, channel, pilots, residual);
    copy_samples(samples, residual.data());
    for (const std::size_t place : places.first(count))
        for (std::size_t antenna = 0; antenna < channel.antennas.size(); ++antenna)
            cancel_impulse(channel.from(place / size)[antenna], place % size, pilots[place],
                           &residual[antenna * size]);
}

} // namespace gr::ddwave

// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/channel_state.h"

#include "support/require.h"
#include "support/scratch.h"
#include "support/vectors.h"

namespace gr::ddwave {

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

} // namespace gr::ddwave

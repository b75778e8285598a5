// SPDX-License-Identifier: GPL-3.0-or-later
#include "support/require.h"
#include <gnuradio/ddwave/channel.h>
#include <gnuradio/io_signature.h>

#include <array>

namespace gr::ddwave {
namespace {

gr::io_signature::sptr ports(std::size_t antennas)
{
    return gr::io_signature::make(static_cast<int>(antennas), static_cast<int>(antennas),
                                  sizeof(sample));
}

class channel_impl : public channel
{
public:
    explicit channel_impl(channel_simulator::sptr simulator)
        : gr::sync_block("channel", ports(simulator->tx_antennas()),
                         ports(simulator->rx_antennas())),
          d_simulator(std::move(simulator))
    {
        // A receiver must learn nothing from the transmitter but samples.
        set_tag_propagation_policy(TPP_DONT);
    }

    int work(int count, gr_vector_const_void_star& inputs, gr_vector_void_star& outputs) override
    {
        std::array<const sample*, max_antennas> sent{};
        std::array<sample*, max_antennas> received{};
        for (std::size_t tx = 0; tx < inputs.size(); ++tx)
            sent[tx] = static_cast<const sample*>(inputs[tx]);
        for (std::size_t rx = 0; rx < outputs.size(); ++rx)
            received[rx] = static_cast<sample*>(outputs[rx]);
        d_simulator->apply({ sent.data(), inputs.size() }, { received.data(), outputs.size() },
                           static_cast<std::size_t>(count));
        return count;
    }

private:
    channel_simulator::sptr d_simulator;
};

} // namespace

channel::sptr channel::make(channel_simulator::sptr simulator)
{
    require(simulator != nullptr, "the channel block needs a channel_simulator");
    return gnuradio::make_block_sptr<channel_impl>(std::move(simulator));
}

} // namespace gr::ddwave

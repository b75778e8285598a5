// SPDX-License-Identifier: GPL-3.0-or-later
#include "cancelling_block.h"

#include "arguments.h"
#include "support/vectors.h"

namespace gr::ddwave {
namespace {

class lone_canceller_block final : public cancelling_block
{
public:
    lone_canceller_block(const interference_canceller::config& settings, std::size_t antennas)
        : gr::block("interference_canceller", streams<sample>(antennas), streams<sample>(antennas)),
          cancelling_block(settings, antennas)
    {
        for (std::size_t port = 0; port < antennas; ++port)
            prefer_room_for(step_samples, port);
    }

private:
    void reset() override
    {
        cancelling_block::reset();
        d_inside = 0;
    }

    std::size_t take(input_pointers inputs, std::size_t count) override
    {
        const std::uint64_t shift = output_position() + d_inside - input_position();
        count = std::min(count, step_samples);
        for (std::size_t port = 0; port < inputs.size(); ++port) {
            get_tags_in_range(d_tags, port, input_position(), input_position() + count);
            for (const gr::tag_t& tag : d_tags)
                add_item_tag(port, tag.offset + shift, tag.key, tag.value, tag.srcid);
        }
        d_inside += count;
        return cancelling_block::take(inputs, count);
    }

    void use_clean(std::size_t antenna, samples_in samples) override
    {
        copy_samples(samples, emit<sample>(samples.size(), antenna).data());
        d_inside -= antenna == 0 ? samples.size() : 0;
    }

    std::vector<gr::tag_t> d_tags;
    std::size_t d_inside = 0; //!< samples of the first antenna that its canceller holds
};

} // namespace

cancelling_block::cancelling_block(const interference_canceller::config& settings,
                                   std::size_t antennas)
    : d_bank(*this, settings, antennas,
             [this](std::size_t antenna, samples_in clean) { use_clean(antenna, clean); })
{
    message_port_register_out(canceller_bank::port());
    prefer_whole_steps();
}

std::size_t cancelling_block::take(input_pointers inputs, std::size_t count)
{
    count = std::min(count, step_samples);
    d_bank.push(inputs, count);
    return count;
}

canceller_block::sptr canceller_block::make(const interference_canceller::config& settings,
                                            long antennas)
{
    return gnuradio::make_block_sptr<lone_canceller_block>(settings, antenna_count(antennas));
}

} // namespace gr::ddwave

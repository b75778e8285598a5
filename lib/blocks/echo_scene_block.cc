// SPDX-License-Identifier: GPL-3.0-or-later
#include "buffered_block.h"
#include "support/vectors.h"

#include <gnuradio/ddwave/sensing_blocks.h>

#include <optional>

namespace gr::ddwave {
namespace {

class echo_scene_block final : public buffered_block
{
public:
    explicit echo_scene_block(const echo_scene::config& settings)
        : gr::block("echo_scene", streams<sample>(), streams<sample>()), d_settings(settings),
          d_scene(settings)
    {
        prefer_room_for(step_samples);
    }

private:
    void reset() override { d_scene.emplace(d_settings); }

    std::size_t take(input_pointers inputs, std::size_t count) override
    {
        count = std::min(count, step_samples);
        pass({ static_cast<const sample*>(inputs[0]), count });
        return count;
    }

    //! Silence brings out what is still on its way.
    void finish() override
    {
        constexpr std::size_t held_back = 1024;
        const auto farthest =
            static_cast<std::size_t>(d_settings.farthest * d_settings.sample_rate);
        pass(std::vector<sample>(farthest + held_back));
    }

    void pass(samples_in sent)
    {
        const samples_in received = d_scene->push(sent);
        copy_samples(received, emit<sample>(received.size()).data());
    }

    echo_scene::config d_settings;
    std::optional<echo_scene> d_scene;
};

} // namespace

gr::block_sptr make_echo_scene_block(const echo_scene::config& settings)
{
    return gnuradio::make_block_sptr<echo_scene_block>(settings);
}

} // namespace gr::ddwave

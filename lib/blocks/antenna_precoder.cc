// SPDX-License-Identifier: GPL-3.0-or-later
#include "arguments.h"
#include "frame_block.h"
#include <gnuradio/ddwave/antenna_precoder.h>

namespace gr::ddwave {
namespace {

class precoder_block final : public frame_block
{
public:
    explicit precoder_block(antenna_code::sptr code)
        : gr::block("antenna_precoder", streams<sample>(), streams<sample>(code->antennas())),
          frame_block(code->size()), d_code(std::move(code))
    {
        for (std::size_t antenna = 0; antenna < d_code->antennas(); ++antenna)
            prefer_room_for(d_code->size(), antenna);
    }

private:
    void process() override
    {
        for (std::size_t antenna = 0; antenna < d_code->antennas(); ++antenna)
            d_code->apply(frame<sample>(), antenna, emit<sample>(d_code->size(), antenna));
    }
    antenna_code::sptr d_code;
};

} // namespace

gr::block_sptr make_antenna_precoder(antenna_code::sptr code)
{
    given(code, "an antenna code");
    return gnuradio::make_block_sptr<precoder_block>(std::move(code));
}

} // namespace gr::ddwave

// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/ddwave/window_block.h>

#include "arguments.h"
#include "frame_block.h"

namespace gr::ddwave {
namespace {

class windower_block final : public frame_block
{
public:
    windower_block(receive_window::sptr window, std::size_t body_length, std::size_t antennas)
        : gr::block("windower", streams<sample>(antennas), streams<sample>(antennas)),
          frame_block(body_length), d_window(std::move(window)), d_body_length(body_length)
    {
        for (std::size_t port = 0; port < antennas; ++port)
            prefer_room_for(body_length, port);
    }

private:
    void process() override
    {
        for (std::size_t port = 0; connected(port); ++port)
            d_window->apply(frame<sample>().subspan(port * d_body_length, d_body_length),
                            emit<sample>(d_body_length, port));
    }

    receive_window::sptr d_window;
    std::size_t d_body_length;
};

} // namespace

gr::block_sptr make_windower(receive_window::sptr window, long prefix, long antennas)
{
    const std::size_t length = body_length(*given(window, "a window").wave(), prefix);
    require(prefix >= static_cast<long>(window->overlap()), "the window overlaps ",
            window->overlap(), " samples of a prefix of ", prefix,
            ": make the prefix that much longer than the channel");
    return gnuradio::make_block_sptr<windower_block>(std::move(window), length,
                                                     antenna_count(antennas));
}

} // namespace gr::ddwave

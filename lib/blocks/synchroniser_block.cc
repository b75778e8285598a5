// SPDX-License-Identifier: GPL-3.0-or-later
#include "arguments.h"
#include "cancelling_block.h"
#include "support/vectors.h"

#include <gnuradio/ddwave/receive_blocks.h>
#include <gnuradio/ddwave/synchroniser.h>

namespace gr::ddwave {
namespace {

//! What both forms of the block share: a synchroniser whose frames go to the outputs.
template <class Base>
class synchronising : public Base
{
protected:
    template <class... Arguments>
    synchronising(air_format::sptr format, std::size_t antennas, bool filtered,
                  const Arguments&... for_base)
        : Base(for_base...), d_format(std::move(format)), d_antennas(antennas), d_filtered(filtered)
    {
        for (std::size_t port = 0; port < antennas; ++port)
            this->prefer_room_for(d_format->settings().body_length, port);
        this->prefer_whole_steps();
        make_tracker();
    }

    synchroniser& tracker() { return *d_tracker; }

    void reset() override
    {
        Base::reset();
        if (std::exchange(d_started, true))
            make_tracker();
    }

    void finish() override
    {
        Base::finish();
        d_tracker->flush();
    }

private:
    void make_tracker()
    {
        d_tracker = std::make_unique<synchroniser>(
            d_format, d_antennas, d_filtered,
            [this](const synchronised_frame& frame) { send(frame); });
    }

    void send(const synchronised_frame& frame)
    {
        const std::size_t length = frame.body.size() / d_antennas;
        const auto description = describe_frame(frame, *d_format);
        for (std::size_t port = 0; port < d_antennas; ++port) {
            this->add_item_tag(port, this->output_position(port), names().frame, description);
            copy_samples(frame.body.subspan(port * length, length),
                         this->template emit<sample>(length, port).data());
        }
    }

    air_format::sptr d_format;
    std::size_t d_antennas;
    bool d_filtered, d_started = false;
    std::unique_ptr<synchroniser> d_tracker;
};

class synchroniser_block final : public synchronising<buffered_block>
{
public:
    synchroniser_block(air_format::sptr format, std::size_t antennas, bool filtered)
        : gr::block("frame_synchroniser", streams<sample>(antennas), streams<sample>(antennas)),
          synchronising(std::move(format), antennas, filtered)
    {
    }

private:
    std::size_t take(input_pointers inputs, std::size_t count) override
    {
        count = std::min(count, step_samples);
        for (std::size_t antenna = 0; antenna < inputs.size(); ++antenna)
            tracker().push(antenna, { static_cast<const sample*>(inputs[antenna]), count });
        return count;
    }
};

class cancelling_synchroniser_block final : public synchronising<cancelling_block>
{
public:
    cancelling_synchroniser_block(air_format::sptr format, std::size_t antennas,
                                  const interference_canceller::config& settings)
        : gr::block("frame_synchroniser", streams<sample>(antennas), streams<sample>(antennas)),
          synchronising(std::move(format), antennas, false, settings, antennas)
    {
    }

private:
    void use_clean(std::size_t antenna, samples_in samples) override
    {
        tracker().push(antenna, samples);
    }
};

} // namespace

gr::block_sptr make_frame_synchroniser(air_format::sptr format, long antennas, bool filtered)
{
    given(format, "an air format");
    return gnuradio::make_block_sptr<synchroniser_block>(std::move(format), antenna_count(antennas),
                                                         filtered);
}

canceller_block::sptr make_cancelling_synchroniser(air_format::sptr format, long antennas)
{
    const double rate = given(format, "an air format").sample_rate();
    const auto settings = interference_canceller::config::suited_to(*format, rate);
    return gnuradio::make_block_sptr<cancelling_synchroniser_block>(
        std::move(format), antenna_count(antennas), settings);
}

} // namespace gr::ddwave

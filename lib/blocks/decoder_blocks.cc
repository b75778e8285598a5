// SPDX-License-Identifier: GPL-3.0-or-later
// The two blocks that end a receiver: the frame decoder and the iterative receiver.
#include "arguments.h"
#include "pooled_receiver.h"

namespace gr::ddwave {
namespace {

class frame_decoder_block final : public decoding_block
{
public:
    frame_decoder_block(const frame_choice& choice, long max_iterations)
        : gr::block("frame_decoder", streams<float>(), streams<std::uint8_t>(0, 1)),
          decoding_block(choice, [](const frame_parts& parts) { return parts.code->coded_bits(); }),
          d_max_iterations(static_cast<int>(within("max_iterations", max_iterations, 1, 1000)))
    {
    }

private:
    void process() override
    {
        frame_code::progress progress;
        if (is_signalled())
            progress.redundancy = signal_in(frame_tag(names().frame)).redundancy;
        reception result;
        result.frame = parts().code->decode(frame<float>(), d_max_iterations, progress);
        result.passes = 1;
        result.decoder_iterations = progress.iterations;
        result.foreign_version = progress.foreign_version;
        report(result, frame_tag(names().frame));
    }

    int d_max_iterations;
};

frame_decoder::sptr iterative_receiver_of(const frame_choice& choice,
                                          const iterative_receiver_config& settings)
{
    const auto work = [choice](samples_in bodies, const pmt::pmt_t& description, int passes) {
        const auto parts = choice.of(description);
        std::vector<described_reception> reports(1);
        reports[0].result = parts->receiver->receive(
            bodies, { .max_passes = passes,
                      .prefix = parts->prefix,
                      .carrier_doubt = carrier_doubt(description),
                      .redundancy = choice.varies() ? signal_in(description).redundancy : 0 });
        reports[0].description = with_channel_summary(description, reports[0].result.channel);
        return reports;
    };
    return make_pooled_receiver("iterative_receiver", choice, body_size, settings, work);
}

} // namespace

frame_decoder::sptr frame_decoder::make(frame_code::sptr code, long max_iterations)
{
    given(code, "a frame code");
    frame_parts parts;
    parts.code = std::move(code);
    return gnuradio::make_block_sptr<frame_decoder_block>(parts, max_iterations);
}

frame_decoder::sptr frame_decoder::make(frame_set::sptr frames, long max_iterations)
{
    return gnuradio::make_block_sptr<frame_decoder_block>(std::move(frames), max_iterations);
}

frame_decoder::sptr make_iterative_receiver(frame_receiver::sptr receiver,
                                            const iterative_receiver_config& settings)
{
    frame_parts parts = parts_of(given(receiver, "a frame receiver").layout(), settings.prefix);
    parts.receiver = std::move(receiver);
    return iterative_receiver_of(parts, settings);
}

frame_decoder::sptr make_iterative_receiver(frame_set::sptr frames,
                                            const iterative_receiver_config& settings)
{
    return iterative_receiver_of(std::move(frames), settings);
}

} // namespace gr::ddwave

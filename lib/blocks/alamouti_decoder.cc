// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/ddwave/alamouti_decoder.h>

#include "arguments.h"
#include "frame_block.h"

namespace gr::ddwave {
namespace {

class alamouti_decoder_block final : public frame_block
{
public:
    explicit alamouti_decoder_block(alamouti_combiner::sptr method)
        : gr::block("alamouti_decoder", streams<sample>(), streams<float>()),
          frame_block(method->wave().size()), d_combiner(std::move(method)),
          d_codeword(d_combiner->frames() * d_combiner->wave().size())
    {
    }

private:
    void process() override
    {
        const waveform& wave = d_combiner->wave();
        wave.modulate(frame<sample>(), { &d_codeword[d_filled], wave.size() });
        d_filled = (d_filled + wave.size()) % d_codeword.size();
        if (d_filled > 0)
            return;
        const auto soft_bits = d_combiner->detect(d_codeword).soft_bits;
        std::ranges::copy(soft_bits, emit<float>(soft_bits.size()).begin());
    }

    alamouti_combiner::sptr d_combiner;
    std::vector<sample> d_codeword;
    std::size_t d_filled = 0;
};

} // namespace

gr::block_sptr make_alamouti_decoder(alamouti_combiner::sptr method)
{
    given(method, "an Alamouti combiner");
    return gnuradio::make_block_sptr<alamouti_decoder_block>(std::move(method));
}

} // namespace gr::ddwave

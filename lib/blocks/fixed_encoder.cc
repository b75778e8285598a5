// SPDX-License-Identifier: GPL-3.0-or-later
// The frame encoder of format 1.
#include "arguments.h"
#include "encoding_block.h"
#include "frame_tags.h"
#include "packets/file_cutter.h"

namespace gr::ddwave {
namespace {

class fixed_encoder final : public encoding_block
{
public:
    fixed_encoder(frame_code::sptr code, const config& settings)
        : gr::block("frame_encoder", streams<std::uint8_t>(settings.pdus ? 0 : 1),
                    streams<std::uint8_t>()),
          encoding_block(settings), d_code(std::move(code)), d_transfer_id(settings.transfer_id)
    {
        prefer_room_for(given(d_code, "a frame code").coded_bits());
        require(settings.repair == 0, "repair needs signalled frames: set framing to signalled");
    }

    void choose(const pmt::pmt_t& /*message*/) override
    {
        require(false, "fixed frames have one mode: set framing to signalled");
    }

private:
    void reset() override
    {
        d_pdu = nullptr;
        d_sent_any = false;
        begin_file(d_config.total_size);
    }

    void begin_file(std::optional<std::uint64_t> size)
    {
        d_cutter.emplace(size, d_transfer_id,
                         [this](const frame_header& header, bytes_in bytes, bool last) {
                             send(header, bytes, last);
                         });
    }

    bool ready() override { return d_pdu != nullptr || next_pdu() != nullptr || pdus_have_ended(); }

    void deliver() override
    {
        if (d_pdu == nullptr) {
            if (pdus_have_ended())
                return end_pdus();
            const pmt::pmt_t pdu = next_pdu();
            pop_pdu();
            d_pdu = pmt::cdr(pdu);
            d_time = entry(pmt::car(pdu), "tx_time", d_time);
            d_unsent = bytes_of(d_pdu);
            begin_file(d_unsent.size());
            ++d_transfer_id;
        }
        if (d_unsent.empty())
            d_cutter->cut(true);
        else
            d_unsent = d_unsent.subspan(d_cutter->take(d_unsent, d_code->payload_size()));
        if (d_unsent.empty())
            d_pdu = nullptr;
    }

    std::size_t take(input_pointers inputs, std::size_t count) override
    {
        return d_cutter->take({ static_cast<const std::uint8_t*>(inputs[0]), count },
                              d_code->payload_size());
    }

    void finish() override
    {
        if (d_cutter->holds_bytes() || !d_sent_any)
            d_cutter->cut(true);
    }

    void send(const frame_header& header, bytes_in payload, bool last)
    {
        if (header.offset == 0)
            start_burst();
        add_item_tag(0, output_position(), names().frame, pmt::make_dict());
        d_code->encode(header, payload, emit<std::uint8_t>(d_code->coded_bits()));
        count_bytes(payload.size());
        count_frame();
        d_sent_any = true;
        if (last)
            end_burst();
    }

    frame_code::sptr d_code;
    std::uint32_t d_transfer_id; //!< of the next file
    std::optional<file_cutter> d_cutter;
    pmt::pmt_t d_pdu; //!< the bytes being sent
    bytes_in d_unsent;
    bool d_sent_any = false;
};

} // namespace

frame_encoder::sptr frame_encoder::make(frame_code::sptr code, const config& settings)
{
    return gnuradio::make_block_sptr<fixed_encoder>(std::move(code), settings);
}

} // namespace gr::ddwave

// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/ddwave/transmit_blocks.h>

#include "arguments.h"
#include "frame_block.h"
#include "frame_tags.h"
#include "support/scratch.h"
#include "support/vectors.h"

#include <atomic>
#include <deque>

namespace gr::ddwave {
namespace {

using bytes_in = std::span<const std::uint8_t>;

constexpr std::size_t most_frame_samples = 1 << 26;
constexpr std::chrono::seconds complaint_interval{ 5 };

class frame_encoder_impl final : public frame_encoder, public buffered_block
{
public:
    frame_encoder_impl(frame_code::sptr code, const config& settings)
        : gr::block("frame_encoder", streams<std::uint8_t>(settings.pdus ? 0 : 1),
                    streams<std::uint8_t>()),
          d_code(std::move(code)), d_config(settings),
          d_queue_size(within("queue_size", settings.queue_size, 1, 1 << 20))
    {
        prefer_room_for(given(d_code, "a frame code").coded_bits());
        require(!(settings.pdus && settings.total_size),
                "each PDU has its own size: leave total_size unset");
        d_header.transfer_id = settings.transfer_id;
        if (settings.start_time)
            d_time = radio_time(*settings.start_time);
        if (settings.pdus) {
            message_port_register_in(names().pdus);
            set_msg_handler(names().pdus, [this](const pmt::pmt_t& message) { enqueue(message); });
        }
    }

    std::uint64_t frames_sent() const override { return d_frames; }
    std::uint64_t bytes_sent() const override { return d_bytes; }
    std::uint64_t pdus_dropped() const override { return d_dropped; }

    //! Runs in the sender's thread, and so keeps PDUs out of the scheduler's unbounded queue.
    void post(pmt::pmt_t port, pmt::pmt_t message) override
    {
        if (!pmt::eq(port, names().pdus))
            return gr::block::post(port, message);
        enqueue(message);
        wake();
    }

private:
    void reset() override
    {
        d_waiting.clear();
        d_pdu = nullptr;
        d_header.total_size = d_config.total_size;
        if (d_header.offset > 0)
            begin_next_transfer();
        d_sent_any = false;
    }

    void enqueue(const pmt::pmt_t& message)
    {
        const bool valid = pmt::is_pair(message) && pmt::is_u8vector(pmt::cdr(message));
        const std::lock_guard lock(d_queue_mutex);
        if (valid && d_queue.size() < d_queue_size)
            return d_queue.push_back(message);
        ++d_dropped;
        const auto now = std::chrono::steady_clock::now();
        if (now < d_next_complaint)
            return;
        d_next_complaint = now + complaint_interval;
        log_error(std::string(valid ? "dropping a PDU: the queue is full, so send less or raise "
                                      "queue_size"
                                    : "dropping messages that are not PDUs of bytes") +
                  " (" + std::to_string(d_dropped) + " dropped so far)");
    }

    bool ready() override
    {
        const std::lock_guard lock(d_queue_mutex);
        return d_pdu != nullptr || !d_queue.empty();
    }

    void deliver() override
    {
        if (d_pdu == nullptr) {
            const std::lock_guard lock(d_queue_mutex);
            d_pdu = pmt::cdr(d_queue.front());
            d_time = entry(pmt::car(d_queue.front()), "tx_time", d_time);
            d_queue.pop_front();
        }
        std::size_t size = 0;
        const std::uint8_t* data = pmt::u8vector_elements(d_pdu, size);
        d_header.total_size = size;
        const auto rest = bytes_in(data, size).subspan(d_header.offset);
        const bool last = rest.size() <= d_code->payload_size();
        send(last ? rest : rest.first(d_code->payload_size()), last);
        if (last)
            d_pdu = nullptr;
    }

    std::size_t take(input_pointers inputs, std::size_t count) override
    {
        // A full frame waits for one more byte, or for the end: only then is it known to be the
        // last or not.
        if (d_waiting.size() == d_code->payload_size())
            send_waiting(false);
        require(d_header.total_size != 0U,
                "total_size is 0, yet there are bytes to send: leave it unset");
        const std::uint64_t left =
            d_header.total_size.value_or(UINT64_MAX) - d_header.offset - d_waiting.size();
        count = std::min<std::uint64_t>({ count, d_code->payload_size() - d_waiting.size(), left });
        const auto* bytes = static_cast<const std::uint8_t*>(inputs[0]);
        d_waiting.insert(d_waiting.end(), bytes, bytes + count);
        if (count == left)
            send_waiting(true);
        return count;
    }

    void finish() override
    {
        if (!d_waiting.empty() || !d_sent_any)
            send_waiting(true);
    }

    void send_waiting(bool last)
    {
        send(d_waiting, last);
        d_waiting.clear();
    }

    void send(bytes_in payload, bool last)
    {
        const std::uint64_t end = d_header.offset + payload.size();
        // A stream that stops short of its stated size must not pass for a whole file.
        d_header.end_of_file = last && end == d_header.total_size.value_or(end);
        if (d_header.offset == 0 && d_config.burst_tags) {
            add_item_tag(0, output_position(), pmt::intern("tx_sob"), pmt::PMT_T);
            if (!pmt::is_null(d_time))
                add_item_tag(0, output_position(), pmt::intern("tx_time"),
                             std::exchange(d_time, pmt::PMT_NIL));
        }
        add_item_tag(0, output_position(), names().frame, pmt::make_dict());
        d_code->encode(d_header, payload, emit<std::uint8_t>(d_code->coded_bits()));
        d_header.offset = end;
        d_bytes += payload.size();
        ++d_frames;
        d_sent_any = true;
        if (last) {
            if (d_config.burst_tags)
                add_item_tag(0, output_position() - 1, pmt::intern("tx_eob"), pmt::PMT_T);
            begin_next_transfer();
        }
    }

    void begin_next_transfer()
    {
        d_header.offset = 0;
        if (d_config.pdus)
            ++d_header.transfer_id;
    }

    frame_code::sptr d_code;
    config d_config;
    frame_header d_header; //!< of the next frame
    pmt::pmt_t d_time = pmt::PMT_NIL;
    std::vector<std::uint8_t> d_waiting;
    pmt::pmt_t d_pdu; //!< the bytes being sent
    bool d_sent_any = false;

    std::size_t d_queue_size;
    std::mutex d_queue_mutex;
    std::deque<pmt::pmt_t> d_queue;
    std::chrono::steady_clock::time_point d_next_complaint;
    std::atomic<std::uint64_t> d_frames = 0, d_bytes = 0, d_dropped = 0;
};

class pulse_shaper final : public frame_block
{
public:
    pulse_shaper(air_format::sptr format, std::size_t symbols)
        : gr::block("pulse_shaper", streams<sample>(), streams<sample>()), frame_block(symbols),
          d_format(std::move(format))
    {
        prefer_room_for(d_format->frame_samples());
    }

private:
    void process() override
    {
        d_format->shape(frame<sample>(), emit<sample>(d_format->frame_samples(d_frames)), d_frames);
        ++d_frames;
    }

    air_format::sptr d_format;
    std::uint64_t d_frames = 0;
};

} // namespace

frame_encoder::sptr frame_encoder::make(frame_code::sptr code, const config& settings)
{
    return gnuradio::make_block_sptr<frame_encoder_impl>(std::move(code), settings);
}

gr::block_sptr make_mapper(alphabet::sptr points, long frame_symbols)
{
    const std::size_t symbols = within("frame_symbols", frame_symbols, 1, max_frame_size);
    return make_frame_function<std::uint8_t>(
        "mapper", symbols * given(points, "a constellation").bits_per_symbol(), symbols,
        [points](bytes_in bits, samples_out out) { points->map(bits, out); });
}

gr::block_sptr make_pilot_inserter(pilot_layout::sptr layout)
{
    const std::size_t size = given(layout, "a pilot layout").size();
    return make_frame_function(
        "pilot_inserter", layout->data_size(), size,
        [layout](samples_in data, samples_out out) { layout->insert(data, out); });
}

gr::block_sptr make_modulator(waveform::sptr wave, long prefix)
{
    const std::size_t length = body_length(given(wave, "a waveform"), prefix);
    return make_frame_function("modulator", wave->size(), length,
                               [wave](samples_in symbols, samples_out out) {
                                   const scratch<sample> samples(wave->size());
                                   wave->modulate(symbols, samples);
                                   wave->add_prefix(samples, out);
                               });
}

gr::block_sptr make_body_builder(alphabet::sptr points, pilot_layout::sptr layout, long prefix)
{
    const std::size_t length = body_length(*given(layout, "a pilot layout").wave(), prefix);
    const std::size_t bits =
        layout->data_size() * given(points, "a constellation").bits_per_symbol();
    return make_frame_function<std::uint8_t>(
        "body_builder", bits, length, [points, layout](bytes_in in, samples_out out) {
            const scratch<sample> data(layout->data_size()), samples(layout->size());
            points->map(in, data);
            layout->assemble(data, samples);
            layout->wave()->add_prefix(samples, out);
        });
}

gr::block_sptr make_preamble_inserter(air_format::sptr format, long antenna, long antennas)
{
    auto preamble = given(format, "an air format")
                        .preamble(within("antenna", antenna, 0, antenna_count(antennas) - 1));
    for (sample& value : preamble)
        value /= std::sqrt(static_cast<float>(antennas));
    return make_frame_function("preamble_inserter", format->settings().body_length,
                               format->frame_symbols(),
                               [preamble](samples_in body, samples_out out) {
                                   copy_samples(body, copy_samples(preamble, out.data()));
                               });
}

gr::block_sptr make_pulse_shaper(air_format::sptr format)
{
    const std::size_t symbols = given(format, "an air format").frame_symbols();
    require(format->frame_samples() <= most_frame_samples, "a frame of ", format->frame_samples(),
            " samples is over the limit of ", most_frame_samples, ": lower the sample rate");
    return gnuradio::make_block_sptr<pulse_shaper>(std::move(format), symbols);
}

} // namespace gr::ddwave

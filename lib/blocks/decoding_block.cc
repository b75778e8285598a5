// SPDX-License-Identifier: GPL-3.0-or-later
#include "decoding_block.h"

#include <cmath>

namespace gr::ddwave {

namespace {

//! Frames in a row. A burst that hides one header may look like format 1.
constexpr std::size_t other_format_to_complain = 3;
//! With no frame for so many seconds, or frames if that is longer, no repair frame will come.
constexpr double patience_seconds = 1, patience_frames = 3;
//! Frames. A sequence number that is further ahead is a restarted sender's.
constexpr std::uint16_t longest_outage = 1 << 14;

} // namespace

double carrier_doubt(const pmt::pmt_t& description)
{
    const double doubt =
        number_in(description, "cfo_doubt_hz") / number_in(description, "symbol_rate");
    return doubt > 0 && doubt <= 1 ? doubt : 0;
}

decoding_block::decoding_block(const frame_choice& choice, measure frame_items)
    : frame_block(choice, std::move(frame_items)), d_patience([this] { wake(); })
{
    for (const auto& port : { names().pdus, names().frames, names().failures, names().monitor })
        message_port_register_out(port);
}

void decoding_block::reset()
{
    frame_block::reset();
    d_last_heard.reset();
    if (is_signalled())
        d_outlet.emplace([this](packet_kind kind, const pmt::pmt_t& metadata, bytes_in bytes) {
            publish_packet(kind, metadata, bytes);
        });
}

frame_counts decoding_block::counts() const
{
    const std::lock_guard lock(d_counts_mutex);
    return d_counts;
}

void decoding_block::count(std::uint64_t frame_counts::*counter)
{
    const std::lock_guard lock(d_counts_mutex);
    ++(d_counts.*counter);
}

void decoding_block::count_outcome(const reception& result, const pmt::pmt_t& description)
{
    const bool other =
        !result.frame && pmt::is_true(entry(description, "other_format", pmt::PMT_F));
    d_other_format_run = result.frame ? 0 : d_other_format_run + (other ? 1 : 0);
    if (other && d_other_format_run == other_format_to_complain)
        log_error(is_signalled() ? "frames of format 1 are on the air: set framing to fixed"
                                 : "frames of format 2 are on the air: set framing to signalled");
    const std::lock_guard lock(d_counts_mutex);
    ++(result.frame                  ? d_counts.ok
       : result.foreign_version != 0 ? d_counts.foreign
                                     : d_counts.failed);
    d_counts.other_format += other ? 1 : 0;
    if (result.frame && !is_signalled())
        d_counts.payload_bytes += result.frame->payload.size();
    if (result.foreign_version != 0)
        d_counts.foreign_version = result.foreign_version;
}

void decoding_block::report(const reception& result, pmt::pmt_t description)
{
    // The synchroniser predicts frames past the end of a burst. Those are no failures.
    if (!result.frame && result.foreign_version == 0 && is_predicted(description) &&
        pmt::is_null(entry(description, "other_format")))
        return;
    count_outcome(result, description);
    description =
        with_entries(description, { { "ok", pmt::from_bool(result.frame.has_value()) },
                                    { "iterations", pmt::from_long(result.decoder_iterations) },
                                    { "passes", pmt::from_long(result.passes) } });
    if (result.carrier_offset != 0) {
        const double offset = number_in(description, "cfo_hz") +
                              result.carrier_offset * number_in(description, "symbol_rate");
        description = with_entries(description, { { "cfo_hz", pmt::from_double(offset) } });
    }
    if (result.disturbed_share > 0)
        description = with_entries(
            description, { { "disturbed_share", pmt::from_double(result.disturbed_share) } });
    if (result.transmitter_image != sample(0))
        description = with_entries(
            description,
            { { "transmitter_image_db",
                pmt::from_double(10 * std::log10(std::norm(result.transmitter_image))) } });
    if (!pmt::is_null(message_subscribers(names().monitor)) && d_pace.due()) {
        const bool estimated = !result.channel.antennas.empty();
        publish_monitor(
            estimated ? with_entries(description, { { "channel", channel_to_pmt(result.channel) } })
                      : description,
            result.symbols);
    }
    if (!result.frame)
        return message_port_pub(names().failures, pmt::cons(description, pmt::make_u8vector(0, 0)));

    if (is_signalled())
        return publish_signalled(*result.frame, description);
    const auto& [header, payload] = *result.frame;
    const auto pdu = pmt::cons(with_file_place(description, header),
                               pmt::init_u8vector(payload.size(), payload));
    message_port_pub(names().frames, pdu);
    message_port_pub(names().pdus, pdu);
    if (connected(0))
        std::ranges::copy(payload, emit<std::uint8_t>(payload.size()).begin());
}

void decoding_block::publish_signalled(const decoded_frame& frame, pmt::pmt_t description)
{
    const auto& [header, payload] = frame;
    // The synchroniser offers a frame again if it doubts its first view of it.
    const long start = whole_number(entry(description, "first_sample")).value_or(0);
    const auto last = std::exchange(d_last_heard, frame_place{ header.sequence, start });
    const double body_length = number_in(description, "body_length");
    if (last && last->sequence == header.sequence &&
        static_cast<double>(std::abs(start - last->first_sample)) < body_length)
        return;
    description = with_entries(description, { { "station", pmt::from_long(header.station) },
                                              { "sequence", pmt::from_long(header.sequence) } });
    message_port_pub(names().frames,
                     pmt::cons(description, pmt::init_u8vector(payload.size(), payload)));
    const auto skipped =
        static_cast<std::uint16_t>(last ? header.sequence - last->sequence - 1 : 0);
    d_outlet->add(payload, description,
                  header.sequence > 0 && skipped < longest_outage ? skipped : 0);
    count_packets();
    if (!d_outlet->restorer().holds_frames())
        return;
    const double seconds = body_length / std::max(number_in(description, "symbol_rate"), 1.0);
    d_patience.set(std::clamp(patience_frames * seconds, patience_seconds, 1e6));
}

void decoding_block::publish_packet(packet_kind kind, const pmt::pmt_t& metadata, bytes_in bytes)
{
    const bool datagram = kind == packet_kind::datagram, repair = kind == packet_kind::file_repair;
    {
        const std::lock_guard lock(d_counts_mutex);
        d_counts.packets += datagram ? 1 : 0;
        d_counts.payload_bytes += repair ? 0 : bytes.size();
    }
    message_port_pub(names().pdus,
                     pmt::cons(metadata, pmt::init_u8vector(bytes.size(), bytes.data())));
    if (!connected(0) || repair || bytes.empty())
        return;
    if (datagram)
        add_item_tag(0, output_position(), names().packet_length,
                     pmt::from_long(static_cast<long>(bytes.size())));
    std::ranges::copy(bytes, emit<std::uint8_t>(bytes.size()).begin());
}

void decoding_block::count_packets()
{
    const std::lock_guard lock(d_counts_mutex);
    d_counts.packets_broken = d_outlet->broken();
    d_counts.rebuilt = d_outlet->restorer().rebuilt();
    d_counts.missed = d_outlet->restorer().missed();
}

bool decoding_block::ready()
{
    return d_outlet && d_outlet->restorer().holds_frames() && d_patience.has_rung();
}

void decoding_block::deliver()
{
    d_outlet->restorer().release();
    count_packets();
}

void decoding_block::finish()
{
    if (d_outlet)
        decoding_block::deliver();
    publish_monitor(pmt::make_dict(), {});
}

void decoding_block::publish_monitor(const pmt::pmt_t& description, samples_in symbols)
{
    const frame_counts now = counts();
    const auto totals = with_entries(
        description,
        { { "frames_ok", pmt::from_uint64(now.ok) },
          { "frames_lost", pmt::from_uint64(now.failed + now.dropped + now.foreign) } });
    message_port_pub(names().monitor, monitor_message(totals, symbols));
}

} // namespace gr::ddwave

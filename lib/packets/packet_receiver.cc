// SPDX-License-Identifier: GPL-3.0-or-later
#include "packets/packet_receiver.h"

#include "packets/file_piece.h"

#include <utility>

namespace gr::ddwave {
namespace {

//! A repair frame is awaited for so many usual windows of signal.
constexpr double patience_windows = 5;
//! Frames. A sequence number that is further ahead is a restarted sender's.
constexpr std::uint16_t longest_outage = 1 << 14;

} // namespace

packet_receiver::packet_receiver(frame_set::sptr frames, packet_handler on_packet)
    : d_frames(std::move(frames)),
      d_longest_body(d_frames->parts()->wave ? d_frames->parts()->body_length() : 0),
      d_on_packet(std::move(on_packet))
{
    reset();
}

void packet_receiver::reset()
{
    d_earlier = counts();
    d_unreadable = 0;
    d_senders.clear();
    d_unpacker = {};
    d_restorer.emplace([this](bytes_in contents, const label& its_label) {
        d_unpacker.add(
            contents, [&](packet_kind kind, bytes_in packet) { deliver(kind, packet, its_label); });
    });
}

frame_counts packet_receiver::counts() const
{
    const std::lock_guard lock(d_counts_mutex);
    return d_counts;
}

// Signalled frames are numbered. Fixed ones are numbered by their place in a file that may repeat.
std::size_t packet_receiver::frames_between(const frame_header& last,
                                            const frame_header& next) const
{
    if (d_frames->is_signalled()) {
        const auto skipped = static_cast<std::uint16_t>(next.sequence - last.sequence - 1);
        return next.station == last.station && next.sequence > 0 && skipped < longest_outage
                   ? skipped
                   : 0;
    }
    const std::uint64_t size = d_frames->capacity(0, 0), from = last.offset / size + 1,
                        to = next.offset / size;
    if (next.transfer_id != last.transfer_id || (to < from && !next.total_size))
        return 0;
    return to >= from ? to - from
                      : to + std::max((*next.total_size + size - 1) / size, from) - from;
}

bool packet_receiver::count(const frame_result& result)
{
    const frame_verdict verdict = result.verdict();
    if (verdict == frame_verdict::absent)
        return false;
    const std::size_t user = result.user.value_or(0);
    d_senders.resize(std::max(d_senders.size(), user + 1));
    sender& from = d_senders[user];
    if (result.number_shared) // the frames of two senders tell nothing of each other
        from = {};
    const std::lock_guard lock(d_counts_mutex);
    d_counts.hurried += result.single_pass ? 1 : 0;
    // The synchroniser offers a frame again if it doubts its first view of it. The second counts,
    // unless the first has decoded.
    const auto starts_at = [&](std::int64_t start) {
        return result.found.sample_rate > 0 &&
               static_cast<std::size_t>(std::abs(result.found.first_sample - start)) <
                   result.body_length / 8;
    };
    if (verdict == frame_verdict::failed && from.last && starts_at(from.last_start))
        return false;
    if (const auto start = std::exchange(from.failed_start, std::nullopt);
        start && starts_at(*start)) {
        --d_counts.failed;
        --from.lost_since;
    }
    if (verdict == frame_verdict::failed)
        from.failed_start = result.found.first_sample;
    if (verdict != frame_verdict::decoded) {
        ++from.lost_since;
        if (const auto signal = result.signal())
            from.lost_numbers = { from.lost_numbers ? from.lost_numbers->first : signal->sequence,
                                  signal->sequence };
        ++(verdict == frame_verdict::failed    ? d_counts.failed
           : verdict == frame_verdict::dropped ? d_counts.dropped
                                               : d_counts.foreign);
        d_counts.other_format += result.found.other_format ? 1 : 0;
        if (verdict == frame_verdict::foreign_version)
            d_counts.foreign_version = result.decoding.foreign_version;
        return verdict != frame_verdict::dropped;
    }
    const frame_header& header = result.decoding.frame->header;
    const std::optional<frame_header> last = std::exchange(from.last, header);
    if (starts_at(std::exchange(from.last_start, result.found.first_sample)) && last &&
        last->sequence == header.sequence && last->offset == header.offset)
        return false;
    ++d_counts.ok;
    const auto lost = std::exchange(from.lost_numbers, std::nullopt);
    const std::size_t before_the_first =
        lost ? static_cast<std::uint8_t>(header.sequence - lost->first) : 0;
    d_skipped = last ? frames_between(*last, header) : std::min(before_the_first, from.lost_since);
    d_counts.unseen += d_skipped - std::min(d_skipped, std::exchange(from.lost_since, 0));
    return true;
}

void packet_receiver::unpack(const frame_result& result, const label& its_label)
{
    const auto& [header, payload] = *result.decoding.frame;
    if (!d_frames->is_signalled())
        return hand_over({ packet_kind::file_piece, header, payload }, its_label);
    d_restorer->add(payload, its_label, d_skipped);
    count_repairs();
    const double rate = result.found.symbol_rate,
                 frame = rate > 0 ? static_cast<double>(d_longest_body) / rate : 0;
    d_deadline = result.time() +
                 patience_windows * std::max(usual_window_seconds, fewest_window_frames * frame);
}

// Kinds that are unknown are a station's or a later release's, and are passed over.
void packet_receiver::deliver(packet_kind kind, bytes_in packet, const label& its_label)
{
    if (kind == packet_kind::datagram || kind == packet_kind::file_repair)
        hand_over({ kind, std::nullopt, packet }, its_label);
    else if (kind != packet_kind::file_piece)
        return;
    else if (const std::optional<frame_header> place = read_piece(packet))
        hand_over({ kind, place, packet.subspan(piece_header_bytes) }, its_label);
    else
        ++d_unreadable;
}

void packet_receiver::hand_over(const received_packet& packet, const label& its_label)
{
    {
        const std::lock_guard lock(d_counts_mutex);
        d_counts.packets += packet.kind == packet_kind::datagram ? 1 : 0;
        d_counts.payload_bytes += packet.kind == packet_kind::file_repair ? 0 : packet.bytes.size();
    }
    d_on_packet(packet, its_label);
}

void packet_receiver::count_repairs()
{
    const std::lock_guard lock(d_counts_mutex);
    d_counts.packets_broken = d_earlier.packets_broken + d_unpacker.broken() + d_unreadable;
    d_counts.rebuilt = d_earlier.rebuilt + d_restorer->rebuilt();
    d_counts.missed = d_earlier.missed + d_restorer->missed();
}

void packet_receiver::advance_to(double time)
{
    if (time <= d_deadline || !d_restorer->holds_frames())
        return;
    d_restorer->release();
    count_repairs();
}

void packet_receiver::flush()
{
    const sender from = d_senders.empty() ? sender() : d_senders.front();
    const std::size_t after_the_last =
        from.last && from.lost_numbers
            ? static_cast<std::uint8_t>(from.lost_numbers->second - from.last->sequence)
            : 0;
    d_restorer->end(std::min(after_the_last, from.lost_since));
    count_repairs();
}

} // namespace gr::ddwave

// SPDX-License-Identifier: GPL-3.0-or-later
#include "packets/packet_receiver.h"
#include "packets/packet_sender.h"
#include "small_link.h"

using namespace gr::ddwave;
using namespace gr::ddwave::test;

namespace {

//! The two ends of the link layer, with no samples between them. Each packet fills a frame.
struct link_layer {
    link_layer(std::size_t packets, const packet_sender::config& settings)
        : receiver(link.frames, [this](const received_packet&, const auto&) { ++delivered; })
    {
        packet_sender sender(
            link.frames, settings, [this](const frame_parts&, const outgoing_frame& frame) {
                frame_result& result = frames.emplace_back();
                result.found.signal = frame.signal;
                result.found.sample_rate = result.found.symbol_rate = 1e6;
                result.found.first_sample = 10000 * frame.signal.sequence;
                result.decoding.frame = { {}, { frame.payload.begin(), frame.payload.end() } };
                result.decoding.frame->header.sequence = frame.signal.sequence;
            });
        for (std::size_t n = 0; n < packets; ++n)
            sender.push_packet(sender.usual_request(), packet_kind::datagram,
                               bytes(sender.room() - record::header_bytes));
        sender.finish(false);
    }
    void receive(std::size_t first, std::size_t end)
    {
        for (std::size_t n = first; n < end; ++n)
            if (receiver.count(frames.at(n)))
                receiver.unpack(frames[n], nullptr);
    }

    small_link link{ true };
    std::vector<frame_result> frames;
    std::size_t delivered = 0;
    packet_receiver receiver;
};

} // namespace

TEST_CASE("a repair window ends after its seconds of signal, however long the host takes")
{
    // Frames last 10 ms, so 25 windows hold 4 packets and one repair frame each.
    CHECK(link_layer(100, { .repair = 0.25, .window_seconds = 0.035 }).frames.size() == 125);
    CHECK(link_layer(100, { .repair = 0.01, .window_seconds = 10 }).frames.size() == 102);
}

TEST_CASE("packets behind a gap wait for a repair frame by the stream's own time")
{
    link_layer ends(8, { .repair = 0.25 });
    ends.receive(0, 2);
    ends.receive(3, 8);
    ends.receiver.advance_to(0.9);
    CHECK(ends.delivered == 2);
    SUBCASE("it comes")
    {
        ends.receive(8, 9);
        CHECK(ends.delivered == 8);
        CHECK(ends.receiver.counts().rebuilt == 1);
    }
    SUBCASE("it never does")
    {
        ends.receiver.advance_to(1.2);
        CHECK(ends.delivered == 7);
        CHECK(ends.receiver.counts().missed == 1);
    }
}

TEST_CASE("a false preamble at the start of a good frame is no lost frame")
{
    link_layer ends(1, {});
    ends.receive(0, 1);
    frame_result other = ends.frames[0];
    other.decoding.frame.reset();
    other.body_length = 8000;
    other.found.first_sample += 700;
    CHECK(!ends.receiver.count(other));
    other.found.first_sample += 9300;
    CHECK(ends.receiver.count(other));
    CHECK(ends.receiver.counts().failed == 1);
}

TEST_CASE("whatever an outage takes is counted")
{
    for (const double repair : { 0.0, 0.25, 1.0 })
        for (const std::size_t first : { 3, 17, 24, 41 })
            for (std::size_t length = 1; length < 90; length += 4) {
                link_layer ends(200, { .repair = repair, .window_frames = 16 });
                ends.receive(0, first);
                ends.receive(first + length, ends.frames.size());
                ends.receiver.flush();
                const frame_counts counts = ends.receiver.counts();
                CHECK(counts.ok + counts.unseen == ends.frames.size());
                CHECK(counts.missed >= 200 - ends.delivered);
                CHECK(counts.missed <= length);
            }
}

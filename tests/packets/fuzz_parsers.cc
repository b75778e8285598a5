// SPDX-License-Identifier: GPL-3.0-or-later
// Feeds forged bytes to every parser of format 2. With -DWITH_LIBFUZZER, clang's fuzzer drives it;
// otherwise seeded changes to real streams do.
#include "packets/file_piece.h"
#include "packets/packer.h"
#include "packets/stream_repair.h"
#include "packets/unpacker.h"
#include "signalling/header_code.h"

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <random>
#include <set>

using namespace gr::ddwave;
using bytes = std::vector<std::uint8_t>;

namespace {

void check(bool holds, const char* claim)
{
    if (holds)
        return;
    std::fprintf(stderr, "broken: %s\n", claim);
    std::abort();
}

std::vector<bytes> receive(const std::vector<bytes>& frames)
{
    std::vector<bytes> packets;
    unpacker joiner;
    stream_restorer restorer([&](bytes_in contents, const stream_restorer::label&) {
        joiner.add(contents, [&](packet_kind, bytes_in packet) {
            check(packet.size() <= largest_packet, "a packet's size is bounded");
            read_piece(packet);
            packets.emplace_back(packet.begin(), packet.end());
        });
    });
    for (const bytes& frame : frames)
        restorer.add(frame, nullptr);
    restorer.release();
    return packets;
}

void parse_as_frame_and_header(bytes frame)
{
    header_soft_bits soft_bits{};
    std::copy_n(reinterpret_cast<const char*>(frame.data()),
                std::min(frame.size(), sizeof soft_bits), reinterpret_cast<char*>(&soft_bits));
    if (const auto signal = decode_header(soft_bits, 32))
        check(signal->mode < std::ssize(frame_modes()), "a header's mode exists");
    frame.resize(std::max<std::size_t>(frame.size(), 26));
    frame[0] = 2;
    seal(frame);
    int version = 0;
    if (const auto decoded = unpack_frame(frame_format::signalled, frame, version))
        check(decoded->payload.size() + 12 <= frame.size(), "a payload lies within its frame");
}

} // namespace

//! Each frame follows a byte that gives its length.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size)
{
    std::vector<bytes> frames;
    for (bytes_in rest(data, size); !rest.empty();) {
        const bytes_in frame = rest.subspan(1, std::min<std::size_t>(rest[0], rest.size() - 1));
        frames.emplace_back(frame.begin(), frame.end());
        rest = rest.subspan(1 + frame.size());
    }
    receive(frames);
    parse_as_frame_and_header({ data, data + size });
    return 0;
}

#ifndef WITH_LIBFUZZER
namespace {

std::mt19937 generator(1);
std::size_t below(std::size_t limit) { return generator() % limit; }

std::vector<bytes> genuine_frames(std::set<bytes>& sent)
{
    packer queue;
    for (std::size_t count = 1 + below(20); count > 0; --count) {
        bytes packet(below(below(4) == 0 ? 700 : 40));
        std::ranges::generate(packet, [] { return static_cast<std::uint8_t>(generator()); });
        queue.push(packet_kind::datagram, *sent.insert(packet).first);
    }
    stream_protector protector(0.5, 1 + below(8));
    const bool repaired = below(3) > 0;
    std::vector<bytes> frames;
    while (!queue.empty()) {
        bytes contents;
        queue.fill(contents, 100 + 100 * below(2));
        frames.push_back(repaired ? protector.protect(contents) : contents);
        if (protector.is_full() || queue.empty())
            std::ranges::copy(protector.close(), std::back_inserter(frames));
    }
    return frames;
}

} // namespace

int main()
{
    std::size_t delivered = 0;
    for (int round = 0; round < 4000; ++round) {
        // Two senders' frames, lost, repeated and mixed, are accidents: no packet may be wrong.
        std::set<bytes> sent;
        const std::array streams{ genuine_frames(sent), genuine_frames(sent) };
        std::vector<bytes> frames;
        for (std::size_t n = 0; n < streams[0].size(); n += below(8) == 0 ? below(4) : 1) {
            const auto& stream = streams[below(4) == 0 ? 1 : 0];
            frames.push_back(stream[n % stream.size()]);
        }
        for (const bytes& packet : receive(frames)) {
            check(sent.contains(packet), "every packet was sent");
            ++delivered;
        }

        bytes forged;
        for (bytes& frame : frames) {
            for (std::size_t changes = below(3); changes > 0; --changes)
                frame[below(std::min<std::size_t>(frame.size(), 16))] ^= 1U << below(8);
            frame.resize(below(10) == 0 ? below(255) : frame.size());
            forged.push_back(static_cast<std::uint8_t>(frame.size()));
            std::ranges::copy(frame, std::back_inserter(forged));
        }
        LLVMFuzzerTestOneInput(forged.data(), forged.size());
    }
    std::printf("%zu\n", delivered);
}
#endif

// SPDX-License-Identifier: GPL-3.0-or-later
#include "io/sample_source.h"

#include "blocks/arguments.h"
#include "blocks/buffered_block.h"
#include "io/descriptor.h"
#include "support/scratch.h"
#include "support/vectors.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>

#include <array>
#include <cerrno>
#include <fcntl.h>
#include <unistd.h>
#include <utility>

namespace gr::ddwave {

sample_source::sample_source(int descriptor, const sample_format& format, long channels,
                             std::optional<std::vector<byte_span>> spans, const std::string& taken)
    : gr::sync_block("sample_source", streams<sample>(0), streams<sample>(antenna_count(channels))),
      d_descriptor(::dup(descriptor)), d_format(format), d_channels(channels),
      d_spans(std::move(spans))
{
    const auto bytes = std::as_bytes(std::span(taken));
    d_left_over.assign(bytes.begin(), bytes.end());
}

sample_source::~sample_source() { ::close(d_descriptor); }

long sample_source::read_file(std::span<std::byte> bytes)
{
    while (d_next_span < d_spans->size() && (*d_spans)[d_next_span].second == 0)
        ++d_next_span;
    if (d_next_span == d_spans->size())
        return 0;
    auto& [first, count] = (*d_spans)[d_next_span];
    const long got =
        ::pread(d_descriptor, bytes.data(), std::min<std::uint64_t>(bytes.size(), count),
                static_cast<off_t>(first));
    first += std::max(got, 0L);
    count -= std::max(got, 0L);
    return got;
}

long sample_source::read_pipe(std::span<std::byte> bytes)
{
    while (!wait_briefly(d_descriptor, POLLIN))
        if (detail()->output(0)->done())
            return 0;
    return ::read(d_descriptor, bytes.data(), bytes.size());
}

std::size_t sample_source::read_whole_samples(std::span<std::byte> bytes)
{
    const std::size_t step = d_channels * d_format.size();
    // A wait may be interrupted, so part of a sample is never kept anywhere but in d_left_over.
    while (d_left_over.size() < step) {
        const auto fresh = bytes.subspan(d_left_over.size());
        const long got = d_spans ? read_file(fresh) : read_pipe(fresh);
        if (got < 0 && (errno == EINTR || errno == EAGAIN))
            continue;
        if (got == 0 && !d_fifo.empty()) {
            // Closed before it is opened anew, it would break the next writer's pipe.
            ::close(std::exchange(d_descriptor,
                                  ::open(d_fifo.c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC)));
            d_left_over.clear();
            ++d_writers_gone;
            if (d_descriptor >= 0)
                continue;
        }
        if (got <= 0) {
            d_error = got < 0 || d_descriptor < 0 ? errno : 0;
            return 0;
        }
        std::ranges::copy(d_left_over, bytes.begin());
        const std::size_t held = d_left_over.size() + got, whole = held / step * step;
        d_left_over.assign(bytes.data() + whole, bytes.data() + held);
        if (whole > 0)
            return whole / step;
    }
    const std::size_t whole = std::min(d_left_over.size(), bytes.size()) / step * step;
    std::copy_n(d_left_over.begin(), whole, bytes.begin());
    d_left_over.erase(d_left_over.begin(), d_left_over.begin() + static_cast<long>(whole));
    return whole / step;
}

std::size_t sample_source::read_converted(std::span<sample* const> channels, std::size_t room)
{
    const scratch<std::byte> stored(room * d_channels * d_format.size());
    const std::size_t count = read_whole_samples(stored);
    if (d_channels == 1) {
        d_format.decode(stored.data(), { channels[0], count });
        return count;
    }
    const scratch<sample> decoded(d_format.is_native() ? 0 : count * d_channels);
    if (!decoded.empty())
        d_format.decode(stored.data(), decoded);
    simd::samples().deinterleave(decoded.empty() ? reinterpret_cast<const sample*>(stored.data())
                                                 : decoded.data(),
                                 channels, count);
    return count;
}

int sample_source::work(int noutput_items, gr_vector_const_void_star& /*inputs*/,
                        gr_vector_void_star& outputs)
{
    constexpr std::size_t piece = 1 << 14; // samples of all channels: they stay in the cache
    const auto room = static_cast<std::size_t>(noutput_items);
    std::size_t done = 0;
    if (d_channels == 1 && d_format.is_native()) {
        done = read_whole_samples(
            std::as_writable_bytes(samples_out(static_cast<sample*>(outputs[0]), room)));
    } else {
        // A second read of a pipe would hold the first one's samples back while it waits.
        for (bool more = true; more && done < room;) {
            std::array<sample*, max_antennas> channels{};
            for (std::size_t channel = 0; channel < d_channels; ++channel)
                channels[channel] = static_cast<sample*>(outputs[channel]) + done;
            const std::size_t wanted = d_spans ? std::min(piece / d_channels, room - done) : room,
                              count = read_converted({ channels.data(), d_channels }, wanted);
            done += count;
            more = d_spans && count == wanted;
        }
    }
    return done == 0 ? WORK_DONE : static_cast<int>(done);
}

} // namespace gr::ddwave

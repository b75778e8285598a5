// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "io/sample_format.h"

#include <gnuradio/sync_block.h>

#include <atomic>
#include <optional>

namespace gr::ddwave {

//! Reads interleaved channels from pieces of a file, or from a pipe. Unlike GNU Radio's sources, it
//! can be stopped while a pipe is idle, and it keeps a read error for the caller.
class sample_source final : public gr::sync_block
{
public:
    using byte_span = std::pair<std::uint64_t, std::uint64_t>; //!< first byte, and count

    //! A pipe has no `spans`, and `taken` is what has already been read from it. The block keeps
    //! a copy of the descriptor.
    sample_source(int descriptor, const sample_format& format, long channels,
                  std::optional<std::vector<byte_span>> spans, const std::string& taken);
    ~sample_source() override;

    //! Before the start: when the pipe's writer leaves, it waits for the next at this FIFO.
    void outlast_writers(std::string path) { d_fifo = std::move(path); }
    std::uint64_t writers_gone() const { return d_writers_gone; }
    int error() const { return d_error; } //!< errno of the read that failed, or 0

    int work(int room, gr_vector_const_void_star& inputs, gr_vector_void_star& outputs) override;

private:
    //! Each gives the bytes that it read: 0 at the end, -1 on an error.
    long read_file(std::span<std::byte> bytes);
    long read_pipe(std::span<std::byte> bytes);
    //! At least one sample of each channel, unless the source has ended.
    std::size_t read_whole_samples(std::span<std::byte> bytes);
    std::size_t read_converted(std::span<sample* const> channels, std::size_t room);

    int d_descriptor;
    sample_format d_format;
    std::size_t d_channels;
    std::optional<std::vector<byte_span>> d_spans;
    std::size_t d_next_span = 0;
    std::vector<std::byte> d_left_over;
    std::string d_fifo;
    std::atomic<std::uint64_t> d_writers_gone = 0;
    std::atomic<int> d_error = 0;
};

} // namespace gr::ddwave

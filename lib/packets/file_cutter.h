// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "support/byte_fields.h"
#include "support/require.h"
#include <gnuradio/ddwave/frame_code.h>

#include <algorithm>
#include <functional>

namespace gr::ddwave {

//! Cuts a stream of bytes into the pieces of a file, which begins again after `total_size` bytes.
class file_cutter
{
public:
    using piece_handler = std::function<void(const frame_header&, bytes_in, bool last)>;
    file_cutter(std::optional<std::uint64_t> total_size, std::uint32_t transfer_id,
                piece_handler on_piece)
        : d_on_piece(std::move(on_piece))
    {
        d_header.total_size = total_size;
        d_header.transfer_id = transfer_id;
    }

    //! Takes some of the bytes, at least one, and says how many.
    std::size_t take(bytes_in bytes, std::size_t piece_size)
    {
        // A full piece waits for one more byte, or for the end: only then is it known to be the
        // last or not.
        if (d_waiting.size() >= piece_size)
            cut(false);
        require(d_header.total_size != 0U,
                "total_size is 0, yet there are bytes to send: leave it unset");
        const std::uint64_t left =
            d_header.total_size.value_or(UINT64_MAX) - d_header.offset - d_waiting.size();
        bytes = bytes.first(
            std::min<std::uint64_t>({ bytes.size(), piece_size - d_waiting.size(), left }));
        d_waiting.insert(d_waiting.end(), bytes.begin(), bytes.end());
        if (bytes.size() == left)
            cut(true);
        return bytes.size();
    }

    bool holds_bytes() const { return !d_waiting.empty(); }
    //! True between a file's first byte and its last.
    bool is_within_file() const { return holds_bytes() || d_header.offset > 0; }

    //! Gives what it holds as a piece, however short.
    void cut(bool last)
    {
        const std::uint64_t end = d_header.offset + d_waiting.size();
        // A stream that stops short of its stated size must not pass for a whole file.
        d_header.end_of_file = last && end == d_header.total_size.value_or(end);
        d_on_piece(d_header, d_waiting, last);
        d_header.offset = last ? 0 : end;
        d_waiting.clear();
    }

private:
    piece_handler d_on_piece;
    frame_header d_header; //!< of the next piece
    std::vector<std::uint8_t> d_waiting;
};

} // namespace gr::ddwave

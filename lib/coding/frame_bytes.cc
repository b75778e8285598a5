// SPDX-License-Identifier: GPL-3.0-or-later
#include "coding/frame_bytes.h"

#include "support/require.h"

#include <algorithm>

namespace gr::ddwave {
namespace {

constexpr std::uint8_t end_of_file_flag = 1, size_known_flag = 2;
constexpr std::uint64_t largest_file = (std::uint64_t{ 1 } << 48) - 1;

constexpr byte_field version_field{ 0, 1 };
constexpr byte_field flags_field{ 1, 1 }, fixed_length_field{ 2, 3 };
constexpr byte_field signalled_length_field{ 1, 3 }, station_field{ 4, 2 }, sequence_field{ 6, 2 };
constexpr byte_field offset_field{ 0, 6 }, total_field{ 6, 6 }, transfer_field{ 12, 4 };

byte_field length_field(frame_format format)
{
    return format == frame_format::fixed ? fixed_length_field : signalled_length_field;
}

std::size_t payload_start(frame_format format)
{
    return format == frame_format::fixed ? fixed_length_field.end() + file_place_bytes
                                         : sequence_field.end();
}

} // namespace

std::size_t frame_overhead(frame_format format) { return payload_start(format) + crc_bytes; }

bool fits_its_file(const frame_header& header, std::uint64_t length)
{
    const std::uint64_t total = header.total_size.value_or(largest_file);
    if (total > largest_file || header.offset > total || length > total - header.offset)
        return false;
    return !(header.end_of_file && header.total_size) || header.offset + length == total;
}

std::uint8_t file_flags(const frame_header& header)
{
    return (header.end_of_file ? end_of_file_flag : 0) | (header.total_size ? size_known_flag : 0);
}

void write_file_place(const frame_header& header, bytes_out place)
{
    offset_field.write(place, header.offset);
    total_field.write(place, header.total_size.value_or(0));
    transfer_field.write(place, header.transfer_id);
}

std::optional<frame_header> read_file_place(std::uint8_t flags, bytes_in place, std::size_t length)
{
    const std::uint64_t total = total_field.read(place);
    frame_header header;
    header.offset = offset_field.read(place);
    header.transfer_id = static_cast<std::uint32_t>(transfer_field.read(place));
    header.end_of_file = (flags & end_of_file_flag) != 0;
    if ((flags & size_known_flag) != 0)
        header.total_size = total;
    if (flags != file_flags(header) || total != header.total_size.value_or(0) ||
        !fits_its_file(header, length))
        return std::nullopt;
    return header;
}

void pack_frame(frame_format format, const frame_header& header, bytes_in payload, bytes_out frame)
{
    const std::size_t room = frame.size() - frame_overhead(format);
    require(payload.size() <= room, "a payload of ", payload.size(),
            " bytes does not fit a frame of ", room, ": split it");
    version_field.write(frame, static_cast<std::uint64_t>(format));
    length_field(format).write(frame, payload.size());
    if (format == frame_format::fixed) {
        require(fits_its_file(header, payload.size()), "a payload of ", payload.size(),
                " bytes at offset ", header.offset,
                " contradicts the header: it must lie within total_size (below 2^48), and end "
                "there if end_of_file is set");
        flags_field.write(frame, file_flags(header));
        write_file_place(header, frame.subspan(fixed_length_field.end()));
    } else {
        station_field.write(frame, header.station);
        sequence_field.write(frame, header.sequence);
    }
    const bytes_out rest = frame.subspan(payload_start(format));
    std::fill(std::ranges::copy(payload, rest.begin()).out, rest.end(), 0);
    seal(frame);
}

std::optional<decoded_frame> unpack_frame(frame_format format, bytes_in frame, int& foreign_version)
{
    if (!is_sealed(frame))
        return std::nullopt;
    if (version_field.read(frame) != static_cast<std::uint64_t>(format)) {
        foreign_version = static_cast<int>(version_field.read(frame));
        return std::nullopt;
    }
    const std::uint64_t length = length_field(format).read(frame);
    std::optional<frame_header> header;
    if (format == frame_format::fixed) {
        const auto flags = static_cast<std::uint8_t>(flags_field.read(frame));
        header = read_file_place(flags, frame.subspan(fixed_length_field.end()), length);
    } else {
        header.emplace();
        header->station = static_cast<std::uint16_t>(station_field.read(frame));
        header->sequence = static_cast<std::uint16_t>(sequence_field.read(frame));
    }
    if (!header || length > frame.size() - frame_overhead(format))
        return std::nullopt;
    const auto payload = frame.subspan(payload_start(format), length);
    return decoded_frame{ *header, { payload.begin(), payload.end() } };
}

} // namespace gr::ddwave

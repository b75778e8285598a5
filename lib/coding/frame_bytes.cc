// SPDX-License-Identifier: GPL-3.0-or-later
#include "coding/frame_bytes.h"

#include "support/require.h"

#include <algorithm>
#include <boost/crc.hpp>

namespace gr::ddwave {
namespace {

constexpr std::uint64_t format_version = 1;
constexpr std::uint64_t end_of_file_flag = 1, size_known_flag = 2;
constexpr std::uint64_t largest_file = (std::uint64_t{ 1 } << 48) - 1;

//! An unsigned number, most significant byte first.
struct field {
    std::size_t start;
    std::size_t size;

    void write(std::span<std::uint8_t> frame, std::uint64_t value) const
    {
        for (std::size_t i = 0; i < size; ++i)
            frame[start + i] = static_cast<std::uint8_t>(value >> (8 * (size - 1 - i)));
    }
    std::uint64_t read(std::span<const std::uint8_t> frame) const
    {
        std::uint64_t value = 0;
        for (const std::uint8_t byte : frame.subspan(start, size))
            value = value << 8 | byte;
        return value;
    }
};
constexpr field version_field{ 0, 1 }, flags_field{ 1, 1 }, length_field{ 2, 3 },
    offset_field{ 5, 6 }, total_field{ 11, 6 }, transfer_field{ 17, 4 };

field crc_field(std::span<const std::uint8_t> frame)
{
    return { frame.size() - crc_bytes, crc_bytes };
}

std::uint64_t checksum(std::span<const std::uint8_t> frame)
{
    boost::crc_32_type crc;
    crc.process_bytes(frame.data(), frame.size() - crc_bytes);
    return crc.checksum();
}

bool consistent(const frame_header& header, std::uint64_t length)
{
    const std::uint64_t total = header.total_size.value_or(largest_file);
    if (total > largest_file || header.offset > total || length > total - header.offset)
        return false;
    return !(header.end_of_file && header.total_size) || header.offset + length == total;
}

} // namespace

void pack_frame(const frame_header& header, std::span<const std::uint8_t> payload,
                std::span<std::uint8_t> frame)
{
    const std::size_t room = frame.size() - header_bytes - crc_bytes;
    require(payload.size() <= room, "a payload of ", payload.size(),
            " bytes does not fit a frame of ", room, ": split it");
    require(consistent(header, payload.size()), "a payload of ", payload.size(),
            " bytes at offset ", header.offset,
            " contradicts the header: it must lie within total_size (below 2^48), and end there if "
            "end_of_file is set");
    version_field.write(frame, format_version);
    flags_field.write(frame, (header.end_of_file ? end_of_file_flag : 0) |
                                 (header.total_size ? size_known_flag : 0));
    length_field.write(frame, payload.size());
    offset_field.write(frame, header.offset);
    total_field.write(frame, header.total_size.value_or(0));
    transfer_field.write(frame, header.transfer_id);
    std::fill(std::copy(payload.begin(), payload.end(), frame.begin() + header_bytes), frame.end(),
              0);
    crc_field(frame).write(frame, checksum(frame));
}

std::optional<decoded_frame> unpack_frame(std::span<const std::uint8_t> frame, int& foreign_version)
{
    if (crc_field(frame).read(frame) != checksum(frame))
        return std::nullopt;
    if (version_field.read(frame) != format_version) {
        foreign_version = static_cast<int>(version_field.read(frame));
        return std::nullopt;
    }
    const std::uint64_t flags = flags_field.read(frame), length = length_field.read(frame),
                        total = total_field.read(frame);
    frame_header header;
    header.offset = offset_field.read(frame);
    header.transfer_id = static_cast<std::uint32_t>(transfer_field.read(frame));
    header.end_of_file = (flags & end_of_file_flag) != 0;
    if ((flags & size_known_flag) != 0)
        header.total_size = total;
    const bool stray_fields =
        flags > (end_of_file_flag | size_known_flag) || total != header.total_size.value_or(0);
    if (stray_fields || length > frame.size() - header_bytes - crc_bytes ||
        !consistent(header, length))
        return std::nullopt;
    const auto payload = frame.subspan(header_bytes, length);
    return decoded_frame{ header, { payload.begin(), payload.end() } };
}

} // namespace gr::ddwave

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <isa-l/crc.h>
#include <span>

namespace gr::ddwave {

using bytes_in = std::span<const std::uint8_t>;
using bytes_out = std::span<std::uint8_t>;

//! An unsigned number, most significant byte first.
struct byte_field {
    std::size_t start;
    std::size_t size;

    constexpr std::size_t end() const { return start + size; }
    void write(bytes_out bytes, std::uint64_t value) const
    {
        for (std::size_t i = 0; i < size; ++i)
            bytes[start + i] = static_cast<std::uint8_t>(value >> (8 * (size - 1 - i)));
    }
    std::uint64_t read(bytes_in bytes) const
    {
        std::uint64_t value = 0;
        for (const std::uint8_t byte : bytes.subspan(start, size))
            value = value << 8 | byte;
        return value;
    }
};

inline constexpr std::size_t crc_bytes = 4;

//! As zlib computes it.
inline std::uint32_t crc_32(bytes_in bytes)
{
    return crc32_gzip_refl(0, bytes.data(), bytes.size());
}

//! Writes into the last four bytes the CRC-32 of those before.
inline void seal(bytes_out bytes)
{
    const std::size_t covered = bytes.size() - crc_bytes;
    byte_field{ covered, crc_bytes }.write(bytes, crc_32(bytes.first(covered)));
}

inline bool is_sealed(bytes_in bytes)
{
    const std::size_t covered = bytes.size() - crc_bytes;
    return bytes.size() >= crc_bytes &&
           byte_field{ covered, crc_bytes }.read(bytes) == crc_32(bytes.first(covered));
}

} // namespace gr::ddwave

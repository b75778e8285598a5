// SPDX-License-Identifier: GPL-3.0-or-later
#include "io/sample_format.h"

#include "support/vectors.h"

#include <bit>
#include <cmath>
#include <cstring>

namespace gr::ddwave {
namespace {

constexpr bool big_endian_host = std::endian::native == std::endian::big;

std::uint64_t encoded(float value, const sample_format& format)
{
    if (format.floating)
        return format.bytes == sizeof(float) ? std::bit_cast<std::uint32_t>(value)
                                             : std::bit_cast<std::uint64_t>(double{ value });
    const double lowest = format.zero > 0 ? 0 : -format.full_scale;
    const double level = std::isnan(value) ? format.zero : value * format.full_scale + format.zero;
    return static_cast<std::uint64_t>(
        std::llrint(std::clamp(level, lowest, lowest + 2 * format.full_scale - 1)));
}

float decoded(std::uint64_t word, const sample_format& format)
{
    if (format.floating)
        return format.bytes == sizeof(float)
                   ? std::bit_cast<float>(static_cast<std::uint32_t>(word))
                   : static_cast<float>(std::bit_cast<double>(word));
    auto level = static_cast<double>(word);
    if (format.zero == 0 && level >= format.full_scale)
        level -= 2 * format.full_scale;
    return static_cast<float>((level - format.zero) / format.full_scale);
}

//! For the formats that radios write, in a loop that the compiler turns into vectors.
template <class Integer>
void decode_integers(const std::byte* stored, const sample_format& format, std::span<float> parts)
{
    const auto zero = static_cast<float>(format.zero),
               step = static_cast<float>(1 / format.full_scale);
    for (std::size_t n = 0; n < parts.size(); ++n) {
        Integer level = 0;
        std::memcpy(&level, stored + n * sizeof level, sizeof level);
        parts[n] = (static_cast<float>(level) - zero) * step;
    }
}

std::size_t bit_of_byte(std::size_t index, const sample_format& format)
{
    return 8 * (format.big_endian ? format.bytes - 1 - index : index);
}

} // namespace

bool sample_format::is_native() const
{
    return floating && !real && bytes == sizeof(float) && big_endian == big_endian_host;
}

void sample_format::encode(samples_in samples, std::byte* stored) const
{
    const sample_format format = *this; // `stored` could alias the members
    const float* parts = as_floats(samples.data());
    for (std::size_t n = 0; n < 2 * samples.size(); n += format.real ? 2 : 1) {
        const std::uint64_t word = encoded(parts[n], format);
        for (std::size_t i = 0; i < format.bytes; ++i)
            *stored++ = static_cast<std::byte>(word >> bit_of_byte(i, format));
    }
}

void sample_format::decode(const std::byte* stored, samples_out samples) const
{
    const std::span<float> parts(as_floats(samples.data()), 2 * samples.size());
    if (is_native()) {
        std::memcpy(parts.data(), stored, parts.size_bytes());
    } else if (!real && bytes == 1) {
        (zero > 0 ? decode_integers<std::uint8_t> : decode_integers<std::int8_t>)(stored, *this,
                                                                                  parts);
    } else if (!real && bytes == 2 && zero == 0 && big_endian == big_endian_host) {
        decode_integers<std::int16_t>(stored, *this, parts);
    } else {
        std::ranges::fill(parts, 0.0F);
        for (std::size_t n = 0; n < parts.size(); n += real ? 2 : 1) {
            std::uint64_t word = 0;
            for (std::size_t i = 0; i < bytes; ++i)
                word |= std::to_integer<std::uint64_t>(*stored++) << bit_of_byte(i, *this);
            parts[n] = decoded(word, *this);
        }
    }
}

} // namespace gr::ddwave

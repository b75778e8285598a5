// SPDX-License-Identifier: GPL-3.0-or-later
#include "sample_sink.h"

#include "arguments.h"
#include "buffered_block.h"
#include "support/scratch.h"
#include "support/vectors.h"

#include <bit>
#include <cerrno>
#include <unistd.h>

namespace gr::ddwave {
namespace {

std::uint64_t encoded(float value, const component_format& format)
{
    if (format.floating)
        return format.bytes == sizeof(float) ? std::bit_cast<std::uint32_t>(value)
                                             : std::bit_cast<std::uint64_t>(double{ value });
    const double lowest = format.zero > 0 ? 0 : -format.full_scale;
    const double level = std::isnan(value) ? format.zero : value * format.full_scale + format.zero;
    return static_cast<std::uint64_t>(
        std::llrint(std::clamp(level, lowest, lowest + 2 * format.full_scale - 1)));
}

} // namespace

sample_sink::sample_sink(long channels)
    : gr::sync_block("sample_sink", streams<sample>(antenna_count(channels)), streams<sample>(0))
{
}

void sample_sink::write_to(int descriptor, const component_format& format)
{
    d_descriptor = descriptor;
    d_format = format;
}

int sample_sink::work(int count, gr_vector_const_void_star& inputs,
                      gr_vector_void_star& /*outputs*/)
{
    if (d_descriptor >= 0)
        store(inputs, count);
    if (d_error != 0)
        return WORK_DONE;
    for (const void* input : inputs)
        d_peak_power =
            std::max(d_peak_power.load(),
                     simd::samples().peak_power(static_cast<const sample*>(input), count));
    d_samples += count;
    return count;
}

void sample_sink::store(const gr_vector_const_void_star& inputs, std::size_t count)
{
    samples_in mixed(static_cast<const sample*>(inputs[0]), count);
    const scratch<sample> interleaved(inputs.size() > 1 ? inputs.size() * count : 0);
    if (inputs.size() > 1) {
        for (std::size_t channel = 0; channel < inputs.size(); ++channel)
            for (std::size_t n = 0; n < count; ++n)
                interleaved[n * inputs.size() + channel] =
                    static_cast<const sample*>(inputs[channel])[n];
        mixed = interleaved;
    }
    const component_format format = d_format;
    if (format.floating && format.bytes == sizeof(float) &&
        format.big_endian == (std::endian::native == std::endian::big))
        return write(std::as_bytes(mixed));

    const scratch<std::byte> bytes(2 * mixed.size() * format.bytes);
    std::byte* next = bytes.data();
    for (const float part : std::span(as_floats(mixed.data()), 2 * mixed.size())) {
        const std::uint64_t word = encoded(part, format);
        for (std::size_t i = 0; i < format.bytes; ++i)
            *next++ = static_cast<std::byte>(word >>
                                             (8 * (format.big_endian ? format.bytes - 1 - i : i)));
    }
    write(bytes);
}

void sample_sink::write(std::span<const std::byte> bytes)
{
    while (!bytes.empty() && d_error == 0) {
        const ssize_t written = ::write(d_descriptor, bytes.data(), bytes.size());
        if (written >= 0)
            bytes = bytes.subspan(written);
        else if (errno != EINTR)
            d_error = errno;
    }
}

} // namespace gr::ddwave

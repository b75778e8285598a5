// SPDX-License-Identifier: GPL-3.0-or-later
#include "support/fft.h"
#include "support/phase.h"
#include "support/require.h"
#include "support/scratch.h"

#include <gnuradio/ddwave/cddm.h>

#include <algorithm>

namespace gr::ddwave {

struct windowed_spreader::parts {
    std::size_t size, long_size;
    std::size_t head; //!< samples before the frame: ramp and prefix
    std::vector<float> rise;
    fft narrow, wide;
};

windowed_spreader::windowed_spreader(long size, long samples_per_symbol, long prefix, long ramp)
{
    require(size >= 1 && size <= static_cast<long>(max_frame_size), "size must be from 1 to ",
            max_frame_size);
    require(samples_per_symbol >= 1 && samples_per_symbol <= 16,
            "samples_per_symbol must be from 1 to 16");
    require(prefix >= 0 && ramp >= 0 && ramp <= size && prefix <= size - ramp,
            "prefix and ramp must not be negative, nor longer together than the frame");
    const auto samples = [&](long symbols) {
        return static_cast<std::size_t>(symbols * samples_per_symbol);
    };
    std::vector<float> rise(samples(ramp));
    for (std::size_t n = 0; n < rise.size(); ++n)
        rise[n] = static_cast<float>(0.5 - 0.5 * std::cos(pi * (static_cast<double>(n) + 0.5) /
                                                          static_cast<double>(rise.size())));
    const auto symbols = static_cast<std::size_t>(size);
    d_parts = std::make_unique<parts>(parts{ symbols, samples(size), samples(prefix + ramp),
                                             std::move(rise), fft(symbols), fft(samples(size)) });
}

windowed_spreader::~windowed_spreader() = default;

std::size_t windowed_spreader::size() const { return d_parts->size; }

std::size_t windowed_spreader::shaped_size() const
{
    return d_parts->head + d_parts->long_size + d_parts->rise.size();
}

void windowed_spreader::shape(samples_in frame, samples_out shaped) const
{
    require(frame.size() == size() && shaped.size() == shaped_size(), "a frame has ", size(),
            " samples, not ", frame.size());
    const auto& [symbols, length, head, rise, narrow, wide] = *d_parts;
    const scratch<sample> spectrum(symbols), padded(length);
    narrow.forward(frame.data(), spectrum.data());
    std::fill(padded.begin(), padded.end(), sample{});
    for (std::size_t bin = 0; bin < symbols; ++bin)
        padded[2 * bin < symbols ? bin : bin + length - symbols] =
            spectrum[bin] / static_cast<float>(symbols);
    const samples_out body = shaped.subspan(head, length);
    wide.backward(padded.data(), body.data());
    std::ranges::copy(body.last(head), shaped.begin());
    for (std::size_t n = 0; n < rise.size(); ++n) {
        shaped[n] *= rise[n];
        shaped[head + length + n] = body[n] * (1 - rise[n]);
    }
}

} // namespace gr::ddwave

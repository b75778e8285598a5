// SPDX-License-Identifier: GPL-3.0-or-later
#include "arguments.h"
#include "frame_tags.h"
#include "station/frame_modulator.h"
#include "support/scratch.h"
#include "support/vectors.h"

#include <gnuradio/ddwave/sensing_blocks.h>

namespace gr::ddwave {
namespace {

//! `body_of` turns coded bits into a body with its prefixes.
frame_rebuilder fixed_rebuilder(air_format::sptr format, frame_code::sptr code,
                                std::function<void(bytes_in, samples_out)> body_of)
{
    given(code, "a frame code");
    return [=, preamble = given(format, "an air format").preamble()](const pmt::pmt_t& description,
                                                                     bytes_in payload) {
        const scratch<std::uint8_t> bits(code->coded_bits());
        const scratch<sample> symbols(format->frame_symbols());
        code->encode(file_place_in(description), payload, bits);
        copy_samples(preamble, symbols.data());
        body_of(bits, symbols.subspan(preamble.size()));
        std::vector<sample> samples(format->frame_samples());
        format->shape(symbols, samples);
        return samples;
    };
}

long prefix_of(const air_format& format, const waveform& wave)
{
    return (format.settings().body_length - static_cast<long>(wave.size())) /
           static_cast<long>(wave.shape().blocks);
}

} // namespace

frame_rebuilder rebuilder_of(air_format::sptr format)
{
    return [modulator = frame_modulator(std::move(format))](const pmt::pmt_t& description,
                                                            bytes_in payload) mutable {
        return modulator.modulate(signal_in(description), payload);
    };
}

frame_rebuilder rebuilder_of(air_format::sptr format, frame_code::sptr code, alphabet::sptr points,
                             pilot_layout::sptr layout)
{
    given(points, "a constellation");
    const long prefix =
        prefix_of(given(format, "an air format"), *given(layout, "a pilot layout").wave());
    frame_parts parts = parts_of(std::move(layout), prefix);
    parts.points = std::move(points);
    return fixed_rebuilder(
        std::move(format), std::move(code),
        [parts](bytes_in bits, samples_out body) { build_body(parts, bits, body); });
}

frame_rebuilder rebuilder_of(air_format::sptr format, frame_code::sptr code, dsk::sptr scheme)
{
    given(scheme, "a DSK scheme");
    return fixed_rebuilder(std::move(format), std::move(code),
                           [scheme](bytes_in bits, samples_out body) {
                               const scratch<sample> grid(scheme->size()), samples(scheme->size());
                               scheme->map(0, scheme->shifts(bits), grid);
                               scheme->wave()->modulate(grid, samples);
                               scheme->wave()->add_prefix(samples, body);
                           });
}

} // namespace gr::ddwave

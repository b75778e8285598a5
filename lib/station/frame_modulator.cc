// SPDX-License-Identifier: GPL-3.0-or-later
#include "station/frame_modulator.h"

#include "support/require.h"
#include "support/scratch.h"
#include "support/vectors.h"

namespace gr::ddwave {

void build_body(const frame_parts& parts, bytes_in bits, samples_out body)
{
    const scratch<sample> data(parts.layout->data_size()), samples(parts.wave->size());
    parts.points->map(bits, data);
    parts.layout->assemble(data, samples);
    parts.wave->add_prefix(samples, body);
}

frame_modulator::frame_modulator(air_format::sptr format) : d_format(std::move(format))
{
    require(d_format && d_format->settings().frames, "a station needs a signalled profile's air");
}

std::vector<sample> frame_modulator::modulate(const frame_signal& signal, bytes_in payload)
{
    const auto parts = d_format->settings().frames->parts(signal.mode, signal.periods);
    const std::size_t start = d_format->body_start();
    const scratch<std::uint8_t> bits(parts->code->coded_bits());
    const scratch<sample> body(parts->body_length()), symbols(start + body.size());
    frame_header header;
    header.station = signal.station;
    header.sequence = signal.sequence;
    parts->code->encode(header, payload, bits, signal.redundancy);
    build_body(*parts, bits, body);

    const std::size_t antennas = parts->precoder ? parts->precoder->antennas() : 1,
                      length = d_format->samples_from(d_periods, symbols.size());
    std::vector<sample> samples(antennas * length);
    for (std::size_t antenna = 0; antenna < antennas; ++antenna) {
        copy_samples(d_format->header(signal, antenna),
                     copy_samples(d_format->preamble(antenna), symbols.data()));
        scale(symbols.first(start), 1 / std::sqrt(static_cast<float>(antennas)), symbols.data());
        if (parts->precoder)
            parts->precoder->apply(body, antenna, symbols.subspan(start));
        else
            copy_samples(body, &symbols[start]);
        d_format->shape_from(d_periods, symbols,
                             samples_out(samples).subspan(antenna * length, length));
    }
    d_periods += symbols.size() + air_format::frame_gap;
    return samples;
}

} // namespace gr::ddwave

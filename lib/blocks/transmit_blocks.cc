// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/ddwave/transmit_blocks.h>

#include "arguments.h"
#include "frame_block.h"
#include "frame_tags.h"
#include "station/frame_modulator.h"
#include "support/scratch.h"
#include "support/vectors.h"

namespace gr::ddwave {
namespace {

constexpr std::size_t most_frame_samples = 1 << 26;

std::size_t data_bits(const frame_parts& parts)
{
    return parts.layout->data_size() * parts.points->bits_per_symbol();
}

gr::block_sptr pilot_inserter_of(const frame_choice& choice)
{
    return make_frame_function("pilot_inserter", choice, data_symbols, frame_size,
                               [](const frame_parts& parts, samples_in data, samples_out out) {
                                   parts.layout->insert(data, out);
                               });
}

gr::block_sptr modulator_of(const frame_choice& choice)
{
    return make_frame_function("modulator", choice, frame_size, body_size,
                               [](const frame_parts& parts, samples_in symbols, samples_out out) {
                                   const scratch<sample> samples(symbols.size());
                                   parts.wave->modulate(symbols, samples);
                                   parts.wave->add_prefix(samples, out);
                               });
}

gr::block_sptr body_builder_of(const frame_choice& choice)
{
    return make_frame_function<std::uint8_t>("body_builder", choice, data_bits, body_size,
                                             build_body);
}

//! A block that takes a frame's body behind `before` other symbols.
class air_block : public frame_block
{
protected:
    air_block(const air_format::sptr& format, std::size_t before)
        : frame_block(choice_of(*format),
                      [format, before](const frame_parts& parts) {
                          return before +
                                 (parts.wave
                                      ? parts.body_length()
                                      : static_cast<std::size_t>(format->settings().body_length));
                      }),
          d_format(format)
    {
    }
    air_format::sptr d_format;

private:
    static frame_choice choice_of(const air_format& format)
    {
        const auto& frames = format.settings().frames;
        return frames ? frame_choice(frames) : frame_choice(frame_parts{});
    }
};

class preamble_inserter final : public air_block
{
public:
    preamble_inserter(const air_format::sptr& format, std::size_t antenna, std::size_t antennas)
        : gr::block("preamble_inserter", streams<sample>(), streams<sample>()),
          air_block(format, 0), d_antenna(antenna),
          d_root_of_antennas(std::sqrt(static_cast<float>(antennas))),
          d_preamble(own_share(format->preamble(antenna)))
    {
        prefer_room_for(format->frame_symbols());
    }

private:
    std::vector<sample> own_share(std::vector<sample> symbols) const
    {
        for (sample& value : symbols)
            value /= d_root_of_antennas;
        return symbols;
    }

    void process() override
    {
        const samples_in body = frame<sample>();
        sample* next =
            copy_samples(d_preamble, emit<sample>(d_format->body_start() + body.size()).data());
        if (d_format->settings().frames)
            next = copy_samples(
                own_share(d_format->header(signal_in(frame_tag(names().frame)), d_antenna)), next);
        copy_samples(body, next);
    }

    std::size_t d_antenna;
    float d_root_of_antennas;
    std::vector<sample> d_preamble;
};

class pulse_shaper final : public air_block
{
public:
    explicit pulse_shaper(const air_format::sptr& format)
        : gr::block("pulse_shaper", streams<sample>(), streams<sample>()),
          air_block(format, format->body_start())
    {
        prefer_room_for(format->frame_samples());
    }

private:
    void process() override
    {
        const samples_in symbols = frame<sample>();
        d_format->shape_from(d_periods, symbols,
                             emit<sample>(d_format->samples_from(d_periods, symbols.size())));
        d_periods += symbols.size() + air_format::frame_gap;
    }

    std::uint64_t d_periods = 0; //!< of a symbol, sent so far
};

} // namespace

gr::block_sptr make_mapper(alphabet::sptr points, long frame_symbols)
{
    const std::size_t symbols = within("frame_symbols", frame_symbols, 1, max_frame_size);
    return make_frame_function<std::uint8_t>(
        "mapper", symbols * given(points, "a constellation").bits_per_symbol(), symbols,
        [points](bytes_in bits, samples_out out) { points->map(bits, out); });
}

gr::block_sptr make_mapper(frame_set::sptr frames)
{
    return make_frame_function<std::uint8_t>("mapper", std::move(frames), data_bits, data_symbols,
                                             [](const frame_parts& parts, bytes_in bits,
                                                samples_out out) { parts.points->map(bits, out); });
}

gr::block_sptr make_pilot_inserter(pilot_layout::sptr layout)
{
    return pilot_inserter_of(parts_of(std::move(layout)));
}

gr::block_sptr make_pilot_inserter(frame_set::sptr frames)
{
    return pilot_inserter_of(std::move(frames));
}

gr::block_sptr make_modulator(waveform::sptr wave, long prefix)
{
    return modulator_of(parts_of(std::move(wave), prefix));
}

gr::block_sptr make_modulator(frame_set::sptr frames) { return modulator_of(std::move(frames)); }

gr::block_sptr make_body_builder(alphabet::sptr points, pilot_layout::sptr layout, long prefix)
{
    given(points, "a constellation");
    frame_parts parts = parts_of(std::move(layout), prefix);
    parts.points = std::move(points);
    return body_builder_of(parts);
}

gr::block_sptr make_body_builder(frame_set::sptr frames)
{
    return body_builder_of(std::move(frames));
}

gr::block_sptr make_preamble_inserter(air_format::sptr format, long antenna, long antennas)
{
    given(format, "an air format");
    const std::size_t count = antenna_count(antennas);
    return gnuradio::make_block_sptr<preamble_inserter>(
        format, within("antenna", antenna, 0, count - 1), count);
}

gr::block_sptr make_pulse_shaper(air_format::sptr format)
{
    require(given(format, "an air format").frame_samples() <= most_frame_samples, "a frame of ",
            format->frame_samples(), " samples is over the limit of ", most_frame_samples,
            ": lower the sample rate");
    return gnuradio::make_block_sptr<pulse_shaper>(format);
}

} // namespace gr::ddwave

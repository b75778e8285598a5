// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/header_follower.h"

#include "sync/header_guess.h"

namespace gr::ddwave {
namespace {

//! Noise passes the CRC once in thousands of times, but never fits this well too.
constexpr float fit_beyond_chance = 8.5F;

} // namespace

header_follower::header_follower(const air_format& format, std::optional<std::uint16_t> station)
    : d_format(format), d_frames(format.settings().frames.get()), d_station(station)
{
    if (format.settings().header_length > 0)
        d_reader.emplace(format);
}

header_reading header_follower::read_offered(symbol_sampler& stream, const sampling& at,
                                             bool offset_in_doubt) const
{
    header_reading reading = d_reader->read(stream, at, offset_in_doubt);
    if (reading.signal && d_frames->capacity(reading.signal->mode, reading.signal->periods) == 0)
        reading.signal.reset();
    return reading;
}

bool header_follower::is_foreign(const header_reading& reading) const
{
    return reading.signal && d_station && reading.signal->station != *d_station % 16;
}

// A frame of which nothing is known is still measured and counted, at the least cost.
frame_signal header_follower::cheapest() const
{
    for (const long periods : d_frames->lengths())
        for (int mode = 0; mode < std::ssize(frame_modes()); ++mode)
            if (d_frames->capacity(mode, periods) > 0)
                return { mode, periods };
    return { d_frames->usual_mode(), d_frames->longest() };
}

std::optional<frame_identity> header_follower::identify(symbol_sampler& stream, const sampling& at,
                                                        bool predicted, bool starts_run)
{
    if (d_frames == nullptr) {
        // Frames of format 2 never keep to our timing, so each of them starts a run.
        if (!d_reader || !starts_run)
            return frame_identity{};
        const header_reading reading = d_reader->read_once(stream, at);
        return frame_identity{ .signal = {},
                               .other_format =
                                   reading.signal && header_fit(reading.soft_bits,
                                                                encode_header(*reading.signal, 1)) >
                                                         fit_beyond_chance };
    }
    const header_reading reading = read_offered(stream, at, starts_run);
    if (is_foreign(reading))
        return std::nullopt;
    if (reading.signal) {
        d_last = reading.signal;
        return frame_identity{ .signal = d_last,
                               .frequency = reading.frequency == at.frequency
                                                ? std::nullopt
                                                : std::optional(reading.frequency) };
    }
    if (!d_last)
        return predicted ? std::nullopt
                         : std::optional(
                               frame_identity{ cheapest(), header_state::unknown, reading.absent });
    const header_guess guess = guess_header(reading.soft_bits, *d_last, 1, *d_frames);
    // A short frame is a sign that its sender had nothing more.
    if (predicted && !guess.supported && guess.signal.periods != d_frames->longest())
        return std::nullopt;
    d_last = guess.signal;
    return frame_identity{ d_last, header_state::guessed, reading.absent && !predicted };
}

std::optional<header_follower::predecessor> header_follower::before(symbol_sampler& stream,
                                                                    const sampling& here) const
{
    const auto back_by = [&](std::size_t periods) {
        const double samples = static_cast<double>(periods) * d_format.period();
        return sampling{ here.position - samples * (1 + here.clock), here.frequency, here.clock };
    };
    if (d_frames == nullptr)
        return predecessor{ back_by(d_format.frame_periods()), {} };
    const header_reading own = read_offered(stream, here);
    const std::optional<frame_signal>& next = own.signal;
    if (!next || is_foreign(own))
        return std::nullopt;
    for (const long periods : { next->periods, d_frames->longest() }) {
        const sampling at = back_by(d_format.frame_periods(periods));
        const header_reading reading = read_offered(stream, at);
        if (is_foreign(reading))
            return std::nullopt;
        if (reading.signal && reading.signal->periods == periods)
            return predecessor{ at, { reading.signal } };
        frame_signal neighbour = *next;
        neighbour.periods = periods;
        const header_guess guess = guess_header(reading.soft_bits, neighbour, -1, *d_frames);
        if (guess.signal.periods == periods && (guess.supported || periods == d_frames->longest()))
            return predecessor{ at, { guess.signal, header_state::guessed } };
        if (periods == d_frames->longest())
            break;
    }
    return std::nullopt;
}

} // namespace gr::ddwave

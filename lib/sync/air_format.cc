// SPDX-License-Identifier: GPL-3.0-or-later
#include "signalling/header_code.h"
#include "simd/filter_kernels.h"
#include "simd/sample_kernels.h"
#include "support/phase.h"
#include "support/polyphase.h"
#include "support/require.h"
#include "support/scratch.h"
#include "support/vectors.h"
#include "sync/peak_reducer.h"
#include <gnuradio/ddwave/air_format.h>
#include <gnuradio/ddwave/pilot_layout.h>

#include <algorithm>

namespace gr::ddwave {
namespace {

constexpr double taper_length = 4; // symbols at each end of the pulse
constexpr float peak_limit = 0.9999F;
constexpr long longest_whole_period = 16;
constexpr double longest_period = 4096;
constexpr double rate_tolerance = 1e-7; // far below any clock's error
//! In each symbol. The rounding of time then stays 60 dB under the signal.
constexpr std::size_t pulse_fractions = 512;

double root_raised_cosine(double t, double rolloff)
{
    const auto away_from_poles = [rolloff](double at) {
        const double x = 4 * rolloff * at;
        return (std::sin(pi * at * (1 - rolloff)) + x * std::cos(pi * at * (1 + rolloff))) /
               (pi * at * (1 - x * x));
    };
    constexpr double nudge = 1e-5;
    const bool removable =
        std::abs(t) < nudge / 2 || std::abs(std::abs(t) - 0.25 / rolloff) < nudge / 2;
    return removable ? (away_from_poles(t - nudge) + away_from_poles(t + nudge)) / 2
                     : away_from_poles(t);
}

long body_of_length(const frame_set& frames, long periods)
{
    return static_cast<long>(frames.design(periods).body_length());
}

void check_motion(const air_format::config& c)
{
    constexpr double largest_clock_error = 5e-3;
    require(c.max_clock_error > 0 && c.max_clock_error <= largest_clock_error,
            "max_clock_error must be above 0 and at most ", 1e6 * largest_clock_error, " ppm, not ",
            1e6 * c.max_clock_error);
    for (const double figure : { c.max_doppler_rate, c.doppler_spread, c.stretch_per_hz })
        require(figure >= 0 && std::isfinite(figure),
                "max_doppler_rate, doppler_spread and stretch_per_hz must be 0 or more, not ",
                figure);
    if (!c.pilots)
        return;
    const waveform& wave = *c.pilots->wave();
    const long prefixes = c.body_length - static_cast<long>(wave.size());
    require(prefixes >= 0 && prefixes % static_cast<long>(wave.shape().blocks) == 0,
            "the pilots' frame of ", wave.size(), " symbols does not fit a body of ", c.body_length,
            ": take both from one profile");
}

void check_header(const air_format::config& c)
{
    require(!c.frames || c.frames->is_signalled(), "fixed frames have no header: leave out frames");
    const bool none = c.header_length == 0 && !c.frames;
    require(none || (c.header_length >= long{ header_coded_bits } && c.header_length <= 16384),
            "the header must be ", header_coded_bits, " to 16384 symbols, not ", c.header_length);
    require(c.header_doppler >= 0 && std::isfinite(c.header_doppler),
            "header_doppler must be 0 or more, not ", c.header_doppler);
    require(!c.frames || body_of_length(*c.frames, c.frames->longest()) == c.body_length,
            "the longest of the frames does not fit a body of ", c.body_length,
            ": take both from one profile");
}

} // namespace

air_format::air_format(const config& settings)
    : d_config(settings), d_period(static_cast<double>(settings.samples_per_symbol))
{
    const config& c = d_config;
    require(c.samples_per_symbol >= 2 && c.samples_per_symbol <= longest_whole_period,
            "samples_per_symbol must be 2 to 16, not ", c.samples_per_symbol);
    require(c.rolloff >= 0.05 && c.rolloff <= 1, "the roll-off must be 0.05 to 1, not ", c.rolloff);
    require(c.symbol_rate > 0 && std::isfinite(c.symbol_rate),
            "the symbol rate must be positive, not ", c.symbol_rate);
    require(c.amplitude > 0 && c.amplitude <= 1,
            "the amplitude must be above 0 and at most 1, not ", c.amplitude);
    require(c.channel_taps >= 4 && c.channel_taps <= 1024,
            "the channel must span 4 to 1024 taps, not ", c.channel_taps,
            ": change max_delay or symbol_rate");
    const long shortest = std::max(64L, 4 * c.channel_taps);
    require(c.preamble_length >= shortest && c.preamble_length <= 16384 &&
                c.preamble_length % 4 == 0,
            "preamble_length must be a multiple of 4 from ", shortest, " to 16384 symbols, not ",
            c.preamble_length);
    require(c.body_length >= c.preamble_length &&
                c.body_length <= 2 * static_cast<long>(max_frame_size),
            "a frame's body must be from its preamble's length, ", c.preamble_length, ", to ",
            2 * max_frame_size, " symbols, not ", c.body_length,
            ": change delay_bins, doppler_bins or preamble_length");
    require(c.max_carrier_offset >= 0 && c.max_carrier_offset <= sample_rate() / 2,
            "the carrier offset can be searched to half the sample rate, ", sample_rate() / 2,
            " Hz, not ", c.max_carrier_offset,
            ": lower max_carrier_offset, or raise samples_per_symbol");
    require(c.peak_limit_db >= 2, "peaks can be reduced to 2 dB over the mean power, not ",
            c.peak_limit_db);
    check_motion(c);
    check_header(c);
    if (c.frames)
        d_header_scrambler = header_scrambler(c.header_length);
    if (std::isfinite(c.peak_limit_db))
        d_peak_reducer = std::make_shared<peak_reducer>(*this);

    // Output phase p is the sum over symbols j of x[j] pulse[(n - j) L + p], here as a correlation.
    const auto oversampling = static_cast<std::size_t>(c.samples_per_symbol);
    const auto gain = static_cast<float>(c.amplitude * std::sqrt(oversampling));
    std::vector<float> taps = pulse();
    taps.resize((2 * pulse_span + 1) * oversampling);
    d_pulse_phases.resize(oversampling);
    for (std::size_t n = taps.size(); n-- > 0;)
        d_pulse_phases[n % oversampling].push_back(gain * taps[n]);
}

std::size_t air_format::body_start() const
{
    return static_cast<std::size_t>(d_config.preamble_length) + d_header_scrambler.size();
}

std::size_t air_format::frame_symbols() const
{
    return body_start() + static_cast<std::size_t>(d_config.body_length);
}

std::size_t air_format::frame_periods(long periods) const
{
    require(d_config.frames != nullptr, "frames of format 1 have one length");
    return body_start() + static_cast<std::size_t>(body_of_length(*d_config.frames, periods)) +
           frame_gap;
}

air_format::sptr air_format::of_length(long periods) const
{
    require(d_config.frames != nullptr, "frames of format 1 have one length");
    auto format = std::make_shared<air_format>(*this);
    format->d_config.body_length = body_of_length(*d_config.frames, periods);
    format->d_config.pilots = d_config.frames->design(periods).layout;
    return format;
}

air_format::sptr air_format::of_frame(const frame_signal& signal) const
{
    sptr format = of_length(signal.periods);
    if (frame_modes()[signal.mode].sparse_pilots)
        format->d_config.pilots = d_config.frames->parts(signal)->layout;
    return format;
}

air_format::sptr air_format::at_rate(double sample_rate) const
{
    const double period = sample_rate / d_config.symbol_rate, narrowest = 1 + d_config.rolloff;
    require(period >= narrowest * (1 - rate_tolerance) && period <= longest_period,
            "sample_rate must be from the signal's bandwidth, ", narrowest * d_config.symbol_rate,
            " Hz, to ", longest_period * d_config.symbol_rate, " Hz, not ", sample_rate);
    config nearest = d_config;
    nearest.samples_per_symbol = std::clamp(std::lround(period), 2L, longest_whole_period);
    const auto whole = static_cast<double>(nearest.samples_per_symbol);
    nearest.max_carrier_offset =
        std::min(d_config.max_carrier_offset, std::min(period, whole) * d_config.symbol_rate / 2);
    auto format = std::make_shared<air_format>(nearest);
    if (std::abs(format->d_period / period - 1) < rate_tolerance)
        return format;
    format->d_period = period;
    const double gain = d_config.amplitude * std::sqrt(period);
    format->d_fractional_pulse = std::make_shared<polyphase_filter>(
        [&](double symbols) { return gain * format->pulse_at(symbols * period); }, pulse_span,
        pulse_fractions);
    return format;
}

long double air_format::in_samples(std::uint64_t periods) const
{
    return static_cast<long double>(periods) * d_period;
}

std::size_t air_format::samples_from(std::uint64_t start, std::size_t symbols) const
{
    return static_cast<std::size_t>(std::ceil(in_samples(start + symbols + frame_gap)) -
                                    std::ceil(in_samples(start)));
}

std::size_t air_format::frame_samples(std::uint64_t frame) const
{
    return samples_from(frame * frame_periods(), frame_symbols());
}

std::size_t air_format::lead() const
{
    return static_cast<std::size_t>(std::min(6L, d_config.channel_taps / 2 - 1));
}

std::vector<sample> air_format::preamble(std::size_t antenna) const
{
    const auto half = static_cast<std::size_t>(d_config.preamble_length / 2);
    std::vector<sample> symbols(2 * half);
    for (std::size_t n = 0; n < half; ++n) {
        const double from_centre = static_cast<double>(n) - 0.5 * static_cast<double>(half);
        const std::size_t delayed = (n + antenna) % half;
        symbols[delayed] = phasor(0.5 * from_centre * from_centre / static_cast<double>(half));
        symbols[half + delayed] = std::conj(symbols[delayed]);
    }
    return symbols;
}

std::vector<sample> air_format::header(const frame_signal& signal, std::size_t antenna) const
{
    require(d_config.frames != nullptr, "frames of format 1 have no header");
    const header_soft_bits bits = encode_header(signal, d_config.frames->longest());
    const float level = std::sqrt(1 - header_pilot_amplitude * header_pilot_amplitude);
    std::vector<sample> symbols(d_header_scrambler.size());
    for (std::size_t n = 0; n < symbols.size(); ++n)
        symbols[(n + antenna) % symbols.size()] =
            d_header_scrambler[n] * sample(header_pilot_amplitude, level * bits[n % bits.size()]);
    return symbols;
}

double air_format::pulse_at(double distance) const
{
    const double t = distance / d_period;
    const double inside = std::clamp((pulse_span - std::abs(t)) / taper_length, 0.0, 1.0);
    return root_raised_cosine(t, d_config.rolloff) * std::sin(pi / 2 * inside) /
           std::sqrt(d_period);
}

std::vector<float> air_format::pulse(double delay) const
{
    const double reach = std::ceil(pulse_span * d_period);
    std::vector<float> taps(2 * static_cast<std::size_t>(reach) + 1);
    for (std::size_t n = 0; n < taps.size(); ++n)
        taps[n] = static_cast<float>(pulse_at(static_cast<double>(n) - delay - reach));
    return taps;
}

void air_format::shape(samples_in symbols, samples_out samples, std::uint64_t frame) const
{
    require(symbols.size() == frame_symbols() && samples.size() == frame_samples(frame),
            "a frame is ", frame_symbols(), " symbols, preamble included, not ", symbols.size());
    shape_from(frame * frame_periods(), symbols, samples);
}

void air_format::shape_from(std::uint64_t start, samples_in symbols, samples_out samples) const
{
    require(samples.size() == samples_from(start, symbols.size()), "this frame has ",
            samples_from(start, symbols.size()), " samples, not ", samples.size());
    if (!d_peak_reducer)
        return shape_unreduced(start, symbols, samples);
    const scratch<sample> reduced(symbols.size());
    d_peak_reducer->reduce(symbols, reduced.data());
    shape_unreduced(start, reduced, samples);
}

void air_format::shape_unreduced(std::uint64_t start, samples_in symbols, samples_out samples) const
{
    if (has_whole_period())
        return shape_by_phases(symbols, samples);
    const long double first = in_samples(start);
    shape_anywhere(symbols, samples, static_cast<double>(std::ceil(first) - first));
}

// The first sample is taken `lateness` samples after the frame's start.
void air_format::shape_anywhere(samples_in symbols, samples_out samples, double lateness) const
{
    constexpr std::size_t batch = 2048, history = 2 * pulse_span;
    const scratch<sample> padded(history + symbols.size() + frame_gap + 2);
    std::fill_n(padded.data(), history, 0);
    std::fill(copy_samples(symbols, &padded[history]), padded.data() + padded.size(), 0);
    for (std::size_t start = 0; start < samples.size(); start += batch) {
        const samples_out piece = samples.subspan(start, std::min(batch, samples.size() - start));
        d_fractional_pulse->apply(&padded[pulse_span],
                                  (static_cast<double>(start) + lateness) / d_period, 1 / d_period,
                                  piece);
        simd::samples().limit(piece.data(), peak_limit, piece.size());
    }
}

void air_format::shape_by_phases(samples_in symbols, samples_out samples) const
{
    constexpr std::size_t batch = 512, history = 2 * pulse_span;
    const std::size_t oversampling = d_pulse_phases.size(), periods = samples.size() / oversampling;
    const scratch<sample> padded(history + batch), phases(oversampling * batch);
    for (std::size_t start = 0; start < periods; start += batch) {
        const std::size_t count = std::min(batch, periods - start);
        const sample* in = padded.data();
        if (start >= history && start + count <= symbols.size())
            in = &symbols[start - history];
        else
            for (std::size_t n = start; n < start + count + history; ++n)
                padded[n - start] =
                    n >= history && n - history < symbols.size() ? symbols[n - history] : sample(0);
        for (std::size_t p = 0; p < oversampling; ++p) {
            simd::filters().fir(in, d_pulse_phases[p].data(), history + 1, &phases[p * batch],
                                count, false);
            simd::samples().limit(&phases[p * batch], peak_limit, count);
        }
        simd::samples().interleave(phases.data(), batch, oversampling,
                                   &samples[start * oversampling], count);
    }
}

} // namespace gr::ddwave

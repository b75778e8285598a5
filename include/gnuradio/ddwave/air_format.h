// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ddwave/types.h>

#include <limits>

namespace gr::ddwave {

class peak_reducer;
class pilot_layout;
class polyphase_filter;

//! A frame on the air: preamble and body, SRRC shaped, with the filter's ramps and a short silence.
class air_format
{
public:
    using sptr = std::shared_ptr<air_format>;
    struct config {
        long body_length = 0;       //!< symbols, prefixes included
        long preamble_length = 512; //!< symbols: an up-chirp, then a down-chirp
        long channel_taps = 32;     //!< the delays that the receiver models, pulse tails included
        long samples_per_symbol = 2;
        double rolloff = 0.1;
        double symbol_rate = 7.68e6;       //!< Hz
        double max_carrier_offset = 100e3; //!< Hz
        double amplitude = 0.25;           //!< RMS of the samples for symbols of unit power
        //! The transmitter reduces peaks to about this many dB over the mean power.
        double peak_limit_db = std::numeric_limits<double>::infinity();
        double max_clock_error = 150e-6; //!< relative, with any stretch of time
        //! The body's. With them the synchroniser follows changes within a frame.
        std::shared_ptr<const pilot_layout> pilots = nullptr;
        double max_doppler_rate = 0; //!< Hz per second by which the carrier offset changes
        double doppler_spread = 0;   //!< Hz by which the paths' own shifts differ from it
        //! For sound, 1 over the carrier: a shift of it compresses time by the same share.
        double stretch_per_hz = 0;
    };
    static constexpr std::size_t pulse_span = 16; //!< symbols on each side of the pulse's peak
    static constexpr std::size_t silence = 48; //!< symbols; lets the last echo reach the receiver

    explicit air_format(const config& settings);
    const config& settings() const { return d_config; }
    //! The same frames in a stream of another rate, which need be no multiple of the symbol rate.
    sptr at_rate(double sample_rate) const;
    double sample_rate() const { return d_period * d_config.symbol_rate; }
    //! Samples in a symbol. It is settings().samples_per_symbol, except after at_rate().
    double period() const { return d_period; }
    bool has_whole_period() const { return d_fractional_pulse == nullptr; }

    //! Preamble and body.
    std::size_t frame_symbols() const;
    //! From one frame to the next: those, the pulse's ramps and the silence.
    std::size_t frame_periods() const { return frame_symbols() + 2 * pulse_span + silence; }
    //! Of the frame with this number. Unless the period is whole, some have one sample fewer.
    std::size_t frame_samples(std::uint64_t frame = 0) const;
    //! The tap at which the synchroniser puts the first path, to leave room for the pulse's tail.
    std::size_t lead() const;
    //! Transmit antennas after the first get it cyclically delayed, so that they never cancel.
    std::vector<sample> preamble(std::size_t antenna = 0) const;
    //! The SRRC pulse of unit energy, `distance` samples from its peak.
    double pulse_at(double distance) const;
    //! Its samples, delayed by a fraction of one.
    std::vector<float> pulse(double delay = 0) const;
    //! frame_symbols() in, frame_samples(frame) out, no magnitude above 1.
    void shape(samples_in symbols, samples_out samples, std::uint64_t frame = 0) const;

private:
    long double frame_start(std::uint64_t frame) const;
    void shape_unreduced(samples_in symbols, samples_out samples, std::uint64_t frame) const;
    void shape_by_phases(samples_in symbols, samples_out samples) const;
    void shape_anywhere(samples_in symbols, samples_out samples, double lateness) const;

    config d_config;
    double d_period;
    std::vector<std::vector<float>> d_pulse_phases;
    std::shared_ptr<const polyphase_filter> d_fractional_pulse;
    std::shared_ptr<const peak_reducer> d_peak_reducer;
};

} // namespace gr::ddwave

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ddwave/types.h>

#include <limits>

namespace gr::ddwave {

/*!
 * What a stream meets between two radios, in this order: amplifier, clock offset and stretch of
 * time, paths, common Doppler shift and carrier offset, phase noise, interferers, noise and IQ
 * imbalance. The output does not depend on how the input is cut. This object has state; its setters
 * may be called from another thread.
 */
class channel_simulator
{
public:
    using sptr = std::shared_ptr<channel_simulator>;
    //! Another signal, which comes from one random direction and does not fade.
    struct interferer {
        std::shared_ptr<const std::vector<sample>> waveform; //!< at the sample rate; it loops
        double amplitude = 1;
        //! Hz. Each piece takes one at random, and is silent if that is beyond half the rate.
        std::vector<double> frequencies{ 0 };
        double drift = 0;      //!< Hz per second, within a piece
        std::size_t piece = 0; //!< samples, from a random place in the waveform; 0 never ends
        double share = 1;      //!< of the time that the pieces fill
        bool regular = false;  //!< the gaps are equal, not exponentially distributed
    };
    //! A path that changes: gain * exp(2j pi turns), at a delay in seconds. Each table has four or
    //! more values `interval` seconds apart, and begins again at its end.
    struct track {
        double interval = 1;
        double start = 0; //!< seconds into the tables
        std::vector<std::complex<double>> gains;
        std::vector<double> delays, turns; //!< as many as the gains, or one that is constant
    };
    //! A Doppler shift in Hz that all paths share, in such a table. It compresses time too.
    struct motion {
        double interval = 1, start = 0;
        std::vector<double> shifts;
        double stretch_per_hz = 0;
    };
    struct config {
        double sample_rate = 0; //!< Hz
        double samples_per_symbol = 1;
        //! For each receive antenna, the paths from each transmit antenna: delay in s, Doppler in
        //! Hz.
        std::vector<std::vector<std::vector<path>>> paths;
        double doppler_scale = 1; //!< multiplies every path's Doppler shift
        double signal_power = 1;  //!< mean power of the samples sent, summed over the antennas
        //! signal_power over the noise power in a band as wide as the symbol rate
        double snr_db = std::numeric_limits<double>::infinity();
        double carrier_offset = 0; //!< Hz
        std::uint64_t seed = 0;    //!< of the noise
        std::vector<interferer> interferers = {};
        //! The amplifier's saturation over each antenna's share of signal_power.
        double backoff_db = std::numeric_limits<double>::infinity();
        double clock_offset_ppm = 0;             //!< positive if the receiver's clock runs fast
        double linewidth = 0;                    //!< Hz, of the two oscillators together
        double iq_gain_db = 0, iq_phase_deg = 0; //!< of the receiver's Q against its I
        //! In place of `paths`, in the same order. doppler_scale sets how fast they run.
        std::vector<std::vector<std::vector<track>>> tracks = {};
        motion common = {}; //!< none if it has no shifts
    };

    explicit channel_simulator(const config& settings);
    ~channel_simulator();

    std::size_t tx_antennas() const;
    std::size_t rx_antennas() const;
    //! Samples added to every delay, to make room for the interpolator. Zero if all are on the
    //! grid.
    std::size_t latency() const;

    void set_snr_db(double snr_db);
    void set_doppler_scale(double scale);
    void set_carrier_offset(double hertz);
    void set_interferers(const std::vector<interferer>& others);

    //! The most samples that `count` can become, and the most that surely fit into `room`. Only a
    //! clock offset or a motion changes their number.
    std::size_t most_received(std::size_t count) const;
    std::size_t most_sent(std::size_t room) const;

    //! `count` samples from each transmit antenna. Gives how many each receive antenna got.
    std::size_t apply(std::span<const sample* const> sent, std::span<sample* const> received,
                      std::size_t count);

private:
    struct parts;
    std::unique_ptr<parts> d_parts;
};

} // namespace gr::ddwave

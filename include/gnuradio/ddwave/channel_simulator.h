// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ddwave/types.h>

#include <limits>

namespace gr::ddwave {

/*!
 * Paths, a carrier offset and noise, applied to a stream. The output does not depend on how the
 * input is cut. This object has state; its setters may be called from another thread.
 */
class channel_simulator
{
public:
    using sptr = std::shared_ptr<channel_simulator>;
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

    //! `count` samples from each transmit antenna to each receive antenna.
    void apply(std::span<const sample* const> sent, std::span<sample* const> received,
               std::size_t count);

private:
    struct parts;
    std::unique_ptr<parts> d_parts;
};

} // namespace gr::ddwave

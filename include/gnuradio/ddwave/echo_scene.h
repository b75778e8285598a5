// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ddwave/types.h>

#include <limits>

namespace gr::ddwave {

/*!
 * A direct path and echoes whose delays move as their Doppler shifts say, with noise, between two
 * radios. Its interpolation is far finer than the channel simulator's, whose errors a sensor would
 * take for targets. The signal must keep to 0.55 of its band. This object has state.
 */
class echo_scene
{
public:
    using sptr = std::shared_ptr<echo_scene>;
    struct config {
        double sample_rate = 0, carrier = 5e9; //!< Hz
        //! Beside the direct path, which has a gain of 1. Delays in s at the start, shifts in Hz.
        std::vector<path> echoes = {};
        double farthest = 0;    //!< s. An echo that moves past this or 0 comes in at the other end.
        double noise_power = 0; //!< of a sample
        double carrier_offset = 0; //!< Hz
        double clock_error = 0;    //!< relative; positive if the receiver's clock runs fast
        std::uint64_t seed = 0;
    };
    //! Samples by which the direct path is late.
    static constexpr std::size_t latency = 16;

    explicit echo_scene(const config& settings);
    ~echo_scene();

    //! The samples received so far that were not given before. They last until the next call.
    samples_in push(samples_in sent);

private:
    struct parts;
    std::unique_ptr<parts> d_parts;
};

} // namespace gr::ddwave

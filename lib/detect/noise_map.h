// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ddwave/tap_channel.h>

#include <optional>

namespace gr::ddwave {

/*!
 * Where in time, frequency and direction a frame's noise stands above its floor. It is learnt from
 * the residual, so it sees interference that is weaker than the signal, and the holes that the
 * canceller has left. Its cells are those of a short_time_grid, a row for each window.
 */
class noise_map
{
public:
    /*!
     * `residual` is the samples less the channel's response to what is known of them, which leaves
     * data of power `unknown_power`. Gives nothing if the noise is even enough to ignore.
     */
    static std::optional<noise_map> learn(samples_in residual, const channel_state& channel,
                                          float unknown_power);

    std::size_t bins() const { return d_bins; }
    //! The residual's mean power in a sample where there is no interference.
    float quiet_power() const { return d_quiet_power; }
    //! The share of the cells whose noise stands above the floor.
    float disturbed_share() const { return d_disturbed_share; }

    //! Makes one row's noise white, of variance `floor`. `spectra` holds each antenna's in turn.
    void whiten(std::size_t row, float floor, samples_out spectra) const;
    //! Weights a residual by the inverse of its noise covariance, which leaves quiet cells as
    //! they are.
    void suppress(samples_out residual, const channel_state& channel) const;

private:
    class learner;
    noise_map() = default;
    void decorrelate(std::size_t row, samples_out spectra) const;
    float weight(std::size_t stream, std::size_t cell, float floor) const
    {
        return floor / (floor * d_floor_gain[stream][cell] + d_excess[stream][cell]);
    }

    //! Stream `to` less `factors` times stream `from` has noise that is independent of the
    //! latter's.
    struct cancellation {
        std::size_t from, to;
        std::vector<sample> factors;
    };
    std::size_t d_bins = 0;
    std::vector<cancellation> d_cancellations; //!< in the order of their use
    //! [stream][cell]: a stream's noise is the floor times its gain, plus its excess.
    std::vector<std::vector<float>> d_floor_gain, d_excess;
    float d_floor = 0, d_quiet_power = 0, d_disturbed_share = 0;
};

} // namespace gr::ddwave

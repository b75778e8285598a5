// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "support/scratch.h"
#include <gnuradio/ddwave/dsk_estimator.h>

namespace gr::ddwave {

//! One frame's channels, from every user to every antenna, and the residual that they leave.
class user_channels
{
public:
    //! At first, only the pilots are believed to have been sent.
    user_channels(const dsk_estimator& method, samples_in samples);

    std::size_t antennas() const { return d_residual.size() / d_scheme.size(); }
    //! The samples, less the response to what is believed of every user heard.
    samples_in residual() const { return d_residual; }
    bool heard(std::size_t user) const { return d_users[user].heard; }
    const tap_channel& taps(std::size_t user, std::size_t antenna) const
    {
        return d_users[user].channels[antenna].antennas.front();
    }
    //! `noise` is scaled as for a signal of unit power, which is what summarise() expects.
    channel_state channel(std::size_t user, float noise) const;
    //! The residual's power in the delay bins where the users' responses, and so their errors, are
    //! weakest. `samples` are those of the constructor.
    float quiet_power(samples_in samples) const;

    //! Estimates each user anew, with the others cancelled.
    void estimate_all();
    //! Write the mean of what the user sent here, and then call believe().
    samples_out sent(std::size_t user) { return d_users[user].sent; }
    void believe(std::size_t user, float known_share, bool decoded);

private:
    struct user_state {
        bool heard = false, decoded = false;
        float known_share = 0;               //!< of its energy
        std::vector<channel_state> channels; //!< for each antenna, which has a noise of its own
        samples_out sent, response;
        bool cancelled = false; //!< the response has been taken from the residual
    };
    samples_out residual_of(std::size_t antenna) const
    {
        return d_residual.subspan(antenna * d_scheme.size(), d_scheme.size());
    }
    void estimate(std::size_t user);
    void restore(user_state& state);
    void cancel(std::size_t user);

    const dsk_estimator& d_method;
    const dsk& d_scheme;
    std::vector<user_state> d_users;
    scratch<sample> d_residual, d_sent, d_responses;
    std::vector<float> d_least_powers; //!< of a channel to each antenna
};

} // namespace gr::ddwave

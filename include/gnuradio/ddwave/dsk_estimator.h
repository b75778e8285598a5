// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ddwave/dsk.h>
#include <gnuradio/ddwave/estimator.h>

namespace gr::ddwave {

//! Finds which users of a DSK frame are there, and their channels, from the pilots.
class dsk_estimator
{
public:
    using sptr = std::shared_ptr<dsk_estimator>;
    //! `advance` is how many samples early the frames are read.
    explicit dsk_estimator(dsk::sptr scheme, std::size_t advance = 0);
    const dsk::sptr& scheme() const { return d_scheme; }

    //! `samples` holds a frame without prefix for each antenna. A user not heard has no channel.
    std::vector<std::optional<channel_state>> estimate(samples_in samples) const;

private:
    friend class user_channels;
    dsk::sptr d_scheme;
    float d_pilot_gain = 0; //!< a user's pilot energy, for each tap and period
    std::vector<estimator::sptr> d_of_users;
};

} // namespace gr::ddwave

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/ddwave/tuner.h>

namespace gr::ddwave {

//! A tuner on each antenna's stream. Tags are not passed on.
class tuner_block : public virtual gr::block
{
public:
    using sptr = std::shared_ptr<tuner_block>;
    static sptr make(air_format::sptr format, double sample_rate,
                     std::vector<tuner::retune> retunes, long antennas = 1);

    //! Of the antenna that clips most.
    virtual double clipped_share() const = 0;
};

} // namespace gr::ddwave

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/timetable.h"
#include "support/phase.h"
#include <gnuradio/ddwave/channel_simulator.h>

namespace gr::ddwave {

//! The Doppler shift that all paths share, by the number of the sample received.
class common_motion
{
public:
    static constexpr std::uint64_t run = 32; //!< samples for which the shift is held

    //! `table` must outlive this object.
    common_motion(const channel_simulator::motion& table, double sample_rate)
        : d_table(&table), d_sample_rate(sample_rate)
    {
    }

    //! The share by which the run that holds this sample is compressed.
    double compression(std::uint64_t index) const { return shift(index) * d_table->stretch_per_hz; }

    //! Turns the phasors of the next samples.
    void turn_next(samples_out phasors)
    {
        for (sample& value : phasors) {
            if (d_index % run == 0) {
                d_advance = turn(shift(d_index) / d_sample_rate);
                d_phasor /= std::abs(d_phasor);
            }
            value *= sample(d_phasor);
            d_phasor *= d_advance;
            ++d_index;
        }
    }

private:
    double shift(std::uint64_t index) const
    {
        const double middle = static_cast<double>(index - index % run) + 0.5 * run;
        return table_value(d_table->shifts,
                           table_position(d_table->start + middle / d_sample_rate,
                                          d_table->interval, d_table->shifts.size()));
    }

    const channel_simulator::motion* d_table;
    double d_sample_rate;
    std::uint64_t d_index = 0;
    std::complex<double> d_phasor = 1, d_advance = 1;
};

} // namespace gr::ddwave

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "front_end/burst_blanker.h"
#include "front_end/spectrum_judge.h"
#include <gnuradio/ddwave/interference_canceller.h>

namespace gr::ddwave {

//! Sums what the canceller's stages removed into a few interferers, in constant memory.
class interference_log
{
public:
    interference_log(double sample_rate, long hop) : d_sample_rate(sample_rate), d_hop(hop) {}

    void add_clipping(unsigned values_of_a_hop);
    void add_spectrum(std::span<const intruder> removed);
    void add_blanked(const burst_blanker::outcome& blanked);
    void add_kept(double energy) { d_kept_energy += energy; }

    interference_report report(sample image) const;

private:
    struct source {
        bool tone;
        long first, last;                     //!< bins that it has covered
        double hops = 0, power = 0, bins = 0; //!< sums over the hops in which it was on
        double moment = 0, second_moment = 0; //!< of its centre, weighted by power
        double last_hop = -1;
    };
    source& source_of(const intruder& found);
    std::vector<source> merged_sources() const;
    static std::pair<double, double> usual_bins(const source& entry);

    double d_sample_rate;
    long d_hop;
    std::vector<source> d_sources;
    double d_checked_hops = 0, d_spectra = 0, d_clipped = 0, d_kept_energy = 0;
    double d_blanked_samples = 0, d_blanked_energy = 0;
};

} // namespace gr::ddwave

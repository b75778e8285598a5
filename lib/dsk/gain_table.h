// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsk/rows.h"
#include <gnuradio/ddwave/dsk.h>
#include <gnuradio/ddwave/tap_channel.h>

#include <functional>

namespace gr::ddwave {

/*!
 * One user's channel, seen bin by bin. In time, shift k of a delay bin is the user's carrier times
 * the tone exp(2j pi k period / doppler_bins). The carrier is folded into the gains, which leaves
 * the tone.
 *
 * A run of delay bins shares its gains, which halves the detectors' work. Runs are short enough
 * that no phase is off by more than 0.025 rad. Pulse tails that reach past the zero padding are
 * left out.
 */
class gain_table
{
public:
    //! With no paths, the user is silent.
    gain_table(const dsk& scheme, std::size_t user, const std::vector<path>& paths);
    gain_table(const dsk& scheme, std::size_t user, const tap_channel& channel);

    bool silent() const { return d_delays.empty(); }
    //! Distinct and ascending.
    const std::vector<int>& delays() const { return d_delays; }
    //! For each of those, no less than the root of the energy that one symbol has there.
    const std::vector<float>& strengths() const { return d_strengths; }
    //! True if every path has a whole delay and a whole Doppler.
    bool on_grid() const { return d_on_grid; }
    //! A symbol's energy, as received.
    float energy(std::size_t bin) const { return d_segments[d_bins[bin].segment].energy; }
    simd::bin_taps of_bin(std::size_t bin) const
    {
        const segment& part = d_segments[d_bins[bin].segment];
        return { std::span(d_delays).subspan(part.first_tap, part.taps), d_gains[part.first_row],
                 d_powers.data() + d_bins[bin].segment * d_gains.width(), d_gains.width(),
                 d_bins[bin].phase };
    }

private:
    //! The bins of one run whose symbols arrive within the period on the same taps.
    struct segment {
        std::size_t first_tap, taps, first_row;
        float energy;
    };
    struct bin_entry {
        std::size_t segment;
        sample phase;
    };
    //! Adds to a row of zeros the gain of a tap, carrier included, at a place in each period.
    using tap_writer = std::function<void(std::size_t tap, double arrival, float* row)>;
    void fill(const dsk& scheme, std::size_t user, std::size_t run_length, const tap_writer& write);
    void add_segment(std::size_t run, std::size_t first_tap, std::size_t taps);

    bool d_on_grid = false;
    std::vector<int> d_delays;
    std::vector<float> d_strengths;
    rows<> d_gains{ 0, 0 };      //!< [run][tap]
    std::vector<float> d_powers; //!< [segment][period]
    std::vector<segment> d_segments;
    std::vector<bin_entry> d_bins;
};

} // namespace gr::ddwave

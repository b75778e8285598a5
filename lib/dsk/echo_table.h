// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsk/rows.h"
#include <gnuradio/ddwave/dsk.h>
#include <gnuradio/ddwave/tap_channel.h>

namespace gr::ddwave {

/*!
 * One user's channel, seen bin by bin. In time, shift k of a delay bin is the user's carrier times
 * the tone exp(2j pi k period / doppler_bins). The carrier is folded into the gains, which leaves
 * the tone. Pulse tails that reach past the zero padding into another period are left out.
 */
class echo_table
{
public:
    //! With no paths, the user is silent.
    echo_table(const dsk& scheme, std::size_t user, const std::vector<path>& paths);
    echo_table(const dsk& scheme, std::size_t user, const tap_channel& channel);

    bool silent() const { return d_echoes.empty(); }
    //! Distinct and ascending.
    const std::vector<int>& delays() const { return d_delays; }
    //! For each of those, no less than the root of the energy that one symbol has there.
    const std::vector<float>& strengths() const { return d_strengths; }
    simd::echo_list of_bin(std::size_t bin) const
    {
        return { { d_echoes.data() + d_starts[bin], d_echoes.data() + d_starts[bin + 1] },
                 d_basis[0],
                 d_basis.width() };
    }

private:
    std::vector<int> d_delays;
    std::vector<float> d_strengths;
    rows<> d_basis{ 0, 0 };
    std::vector<simd::echo> d_echoes;
    std::vector<std::size_t> d_starts{ 0 };
};

} // namespace gr::ddwave

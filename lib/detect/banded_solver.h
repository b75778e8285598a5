// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ddwave/tap_channel.h>

namespace gr::ddwave {

/*!
 * Solves (H^H H + loading I) z = H^H e exactly, in time linear in the frame's length, where H
 * stacks the antennas' channels. Refuses channels whose band would need too much memory.
 */
class banded_solver
{
public:
    //! Keeps a reference to `antennas`.
    banded_solver(const std::vector<tap_channel>& antennas, double loading);
    ~banded_solver();
    //! `residual` is e, antenna after antenna.
    void solve(samples_in residual, samples_out solution) const;

private:
    struct factor;
    std::unique_ptr<const factor> d_factor;
};

} // namespace gr::ddwave

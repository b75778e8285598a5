// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sensing/doppler_map.h"

#include <array>

namespace gr::ddwave {

//! The echoes found so far. Each is fitted off the grid, by least squares on the samples, and
//! subtracted, so that its sidelobes and the pilots' ghosts go with it.
class moving_echoes
{
public:
    moving_echoes(echo_field& field, double square_bandwidth);

    //! False, and nothing changes, if the echo at this peak explains less than `least_energy`.
    bool add(const echo& peak, double least_energy, double noise_density);
    //! After the residual has changed in another way.
    void unsettle();
    //! Fits again each echo that the others' changes may have moved, until all are at rest.
    void settle(double noise_density);
    std::vector<echo> all() const;
    std::size_t size() const { return d_echoes.size(); }

private:
    struct tracked {
        echo best, subtracted;
        double doubt = 0; //!< the energy of the error that `best` may still have
    };
    struct improvement {
        echo better;
        double change; //!< energy between the old echo and the better one
        double doubt;
    };
    //! One Gauss-Newton step from an echo that has been subtracted, or that has no gain yet.
    improvement improve(echo from) const;
    //! Each segment's residual along the echo and along its slope, with the turning inside removed.
    using segment_sums = std::vector<std::array<std::complex<double>, 2>>;
    segment_sums measure(const echo& along) const;
    double best_slow_doppler(const segment_sums& sums) const;
    void replace(tracked& own, const improvement& step, double noise_density);
    void add_to_residual(const echo& which, double sign);
    void delayed_reference(const echo& which, std::size_t segment, long edge,
                           samples_out out) const;
    double coupling(const echo& a, const echo& b) const;

    echo_field& d_field;
    const sensing_plan& d_plan;
    double d_square_bandwidth;
    std::vector<tracked> d_echoes;
};

} // namespace gr::ddwave

// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ddwave/waveform.h>

namespace gr::ddwave {

//! Transmit diversity: each antenna sends the frame reordered and turned, with a share of the
//! power.
class antenna_code
{
public:
    using sptr = std::shared_ptr<antenna_code>;
    //! One output value: weight * input[source], or weight * conj(input[source]).
    struct entry {
        std::uint32_t source;
        sample weight;
        bool conjugate = false;
    };
    //! A table for each antenna, with weights of unit magnitude; the power is shared out here.
    explicit antenna_code(std::vector<std::vector<entry>> tables);

    std::size_t antennas() const { return d_tables.size(); }
    //! Values in, and values out for each antenna.
    std::size_t size() const { return d_tables.front().size(); }
    void apply(samples_in frame, std::size_t antenna, samples_out sent) const;
    //! Adds to `frame` the adjoint of apply(), which is linear over the reals.
    void add_adjoint(samples_in sent, std::size_t antenna, samples_out frame) const;

private:
    std::vector<std::vector<entry>> d_tables;
};

//! An antenna's cyclic delay-Doppler shift.
struct cdds_step {
    long doppler; //!< cycles per frame
    long delay;   //!< samples
};

//! Takes the samples of any waveform, with `prefix` before each block (CDDS paper, equation 23).
antenna_code::sptr cdds_time_domain(const waveform& wave, const std::vector<cdds_step>& steps,
                                    long prefix = 0);
/*!
 * Takes the symbols of OTFS (equation 31) or AFDM (48). With `compensate` it equals the
 * time-domain shift; without, it only moves the symbols, and needs a receiver that knows so.
 */
antenna_code::sptr cdds_modulation_domain(const waveform& wave, const std::vector<cdds_step>& steps,
                                          bool compensate = true);
//! Alamouti's code on two OTFS grids in a row, or on the two halves of one grid's delay bins.
antenna_code::sptr alamouti_otfs(const waveform& wave, long frames = 2);

} // namespace gr::ddwave

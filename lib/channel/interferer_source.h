// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ddwave/channel_simulator.h>

#include <array>
#include <random>

namespace gr::ddwave {

//! Plays an interferer's waveform, in pieces and at shifting frequencies, from one direction.
class interferer_source
{
public:
    interferer_source(channel_simulator::interferer settings, double sample_rate,
                      std::uint64_t seed, std::size_t number);

    //! Adds the next `count` samples to each antenna's, from `first` on.
    void add_to(std::span<sample* const> antennas, std::size_t first, std::size_t count);

private:
    double uniform();
    void start_piece(double gap);
    void play(samples_out samples);

    channel_simulator::interferer d_settings;
    double d_sample_rate;
    std::mt19937_64 d_random;
    std::array<sample, max_antennas> d_direction;
    std::uint64_t d_silent = 0, d_sounding = 0; //!< samples left of the gap, and of the piece
    std::size_t d_index = 0;                    //!< in the waveform
    std::complex<double> d_phasor, d_advance, d_chirp;
};

} // namespace gr::ddwave

// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimate/ambiguity.h"

#include "support/phase.h"
#include "support/require.h"
#include "support/scratch.h"

#include <algorithm>
#include <numeric>

namespace gr::ddwave {
namespace {

constexpr double max_work = 1 << 28; // samples transformed for one map

shift_grid checked(const waveform& wave, shift_grid grid)
{
    const auto size = static_cast<long>(wave.size()),
               length = static_cast<long>(wave.block_length());
    require(grid.taps >= 1 && grid.taps <= length, "taps must be from 1 to ", length, ", not ",
            grid.taps);
    require(grid.first_delay >= -length && grid.first_delay <= length - grid.taps + 1,
            "delays must lie within ", length, " samples of 0");
    require(grid.max_doppler >= 0 && grid.max_doppler <= size / 2, "max_doppler must be from 0 to ",
            size / 2, ", not ", grid.max_doppler);
    require(grid.oversampling >= 1 && grid.oversampling <= 16,
            "oversampling must be from 1 to 16, not ", grid.oversampling);
    require(static_cast<double>(size * grid.taps * grid.oversampling) <= max_work &&
                grid.size() <= 4 * max_frame_size,
            "the search is too large: lower taps, max_doppler or the frame's size");
    return grid;
}

} // namespace

path shift_grid::at(std::size_t cell, std::complex<double> gain) const
{
    const long row = static_cast<long>(cell) / columns(),
               column = static_cast<long>(cell) % columns();
    return { gain, static_cast<double>(first_delay + row),
             static_cast<double>(column - max_doppler * oversampling) /
                 static_cast<double>(oversampling) };
}

cross_ambiguity::cross_ambiguity(const waveform& wave, shift_grid grid)
    : d_grid(checked(wave, grid)), d_transform(wave.size()),
      d_turns(wave.size() * grid.oversampling)
{
    d_wrap.blocks = wave.shape().blocks;
    d_wrap.block_length = wave.block_length();
    d_wrap.prefix_chirp = wave.shape().prefix_chirp;
    for (std::size_t i = 0; i < d_turns.size(); ++i)
        d_turns[i] = phasor(static_cast<double>(i) / static_cast<double>(d_turns.size()));
}

void cross_ambiguity::delay(samples_in reference, long samples, samples_out result) const
{
    const auto length = static_cast<long>(d_wrap.block_length);
    for (std::size_t start = 0; start < reference.size(); start += length) {
        const auto block = reference.subspan(start, length);
        std::ranges::rotate_copy(block, block.begin() + (length - samples) % length,
                                 &result[start]);
        const long wrapped = samples > 0 ? 0 : length + samples;
        for (long n = wrapped; n < wrapped + std::abs(samples); ++n)
            result[start + n] *= d_wrap.wrap_phase(n - samples);
    }
}

std::vector<sample> cross_ambiguity::operator()(samples_in samples, samples_in reference) const
{
    const auto size = static_cast<long>(d_wrap.size());
    require(std::ssize(samples) == size && std::ssize(reference) == size,
            "samples and reference must each hold one frame of ", size, " values");
    const double scale = 1 / std::max(exact_energy(reference), 1e-30);
    const long steps = d_grid.oversampling;
    const scratch<sample> products(size), spectrum(size);
    std::vector<sample> cells(d_grid.size());
    for (long row = 0; row < d_grid.taps; ++row) {
        delay(reference, d_grid.first_delay + row, products);
        for (long n = 0; n < size; ++n)
            products[n] = samples[n] * std::conj(products[n]);
        for (long fraction = 0; fraction < steps; ++fraction) {
            if (fraction > 0)
                for (long n = 0; n < size; ++n)
                    products[n] *= std::conj(d_turns[n]);
            d_transform.forward(products.data(), spectrum.data());
            for (long column = fraction; column < d_grid.columns(); column += steps)
                cells[row * d_grid.columns() + column] =
                    spectrum[(column / steps - d_grid.max_doppler + size) % size] *
                    static_cast<float>(scale);
        }
    }
    return cells;
}

void cross_ambiguity::echo(samples_in reference, std::size_t cell, samples_out result) const
{
    const path shift = d_grid.at(cell);
    delay(reference, std::lround(shift.delay), result);
    const long period = std::ssize(d_turns),
               step = (std::lround(shift.doppler * static_cast<double>(d_grid.oversampling)) +
                       period) %
                      period;
    long phase = 0;
    for (sample& value : result) {
        value *= d_turns[phase];
        phase += step - (phase + step < period ? 0 : period);
    }
}

double exact_energy(samples_in values)
{
    return std::transform_reduce(values.begin(), values.end(), 0.0, std::plus{}, [](sample value) {
        return std::norm(std::complex<double>(value));
    });
}

double noise_floor(samples_in cells)
{
    std::vector<double> powers(cells.size());
    std::ranges::transform(cells, powers.begin(),
                           [](sample value) { return std::norm(std::complex<double>(value)); });
    std::ranges::sort(powers);
    // Noise power is exponential: its lower quartile is 0.288 of its mean, and what lies below five
    // times the mean averages 0.966 of it.
    double floor = powers[powers.size() / 4] / 0.288;
    for (int pass = 0; pass < 3; ++pass) {
        const auto end = std::ranges::upper_bound(powers, 5 * floor);
        floor = std::accumulate(powers.begin(), end, 0.0) /
                static_cast<double>(end - powers.begin()) / 0.966;
    }
    return std::max(floor, 1e-11 * powers.back()); // single precision's own noise
}

} // namespace gr::ddwave

// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsk/sequences.h"
#include "support/phase.h"
#include "support/require.h"
#include "support/scratch.h"
#include <gnuradio/ddwave/dsk.h>

#include <algorithm>
#include <bit>

namespace gr::ddwave {
namespace {

//! Output number 2^32 user + bin + 1 of SplitMix64 from seed 0. Part of the format on the air.
std::uint64_t bin_hash(std::uint64_t user, std::uint64_t bin)
{
    std::uint64_t value = ((user << 32U) + bin + 1) * 0x9E3779B97F4A7C15U;
    value = (value ^ (value >> 30U)) * 0xBF58476D1CE4E5B9U;
    value = (value ^ (value >> 27U)) * 0x94D049BB133111EBU;
    return value ^ (value >> 31U);
}

void choose_sequences(dsk::config& settings)
{
    require(settings.roots.empty() || settings.sequences.empty(),
            "give roots or sequences, not both");
    if (settings.sequences.empty() && settings.roots.empty())
        settings.roots = dsk_roots(settings.doppler_bins, settings.users);
    const auto given = std::ssize(settings.roots) + std::ssize(settings.sequences);
    require(given == settings.users, "users is ", settings.users, " but there are ", given,
            " roots or sequences: give one for each user");
    require(settings.users <= dsk::max_users, "DSK takes at most ", dsk::max_users, " users, not ",
            settings.users);
    for (const long root : settings.roots)
        settings.sequences.push_back(zadoff_chu(settings.doppler_bins, root));
}

} // namespace

dsk::dsk(config settings) : d_config(std::move(settings))
{
    require(d_config.doppler_bins >= 2 && d_config.doppler_bins <= max_doppler_bins,
            "DSK needs doppler_bins from 2 to ", max_doppler_bins, ", not ", d_config.doppler_bins);
    d_wave = waveform_oddm(d_config.delay_bins, d_config.doppler_bins);
    require(d_config.max_delay >= 0 && d_config.max_delay < d_config.delay_bins,
            "the zero padding (max_delay) must be from 0 to delay_bins - 1 = ",
            d_config.delay_bins - 1, ", not ", d_config.max_delay);
    require(d_config.pilot_bins >= 0 && pilot_bins() < active_bins(),
            "pilot_bins must be from 0 to ", active_bins() - 1,
            " to leave room for data before the zero padding, not ", d_config.pilot_bins);
    require(d_config.amplitude >= 1e-6 && d_config.amplitude <= 1e6,
            "amplitude must be from 1e-6 to 1e6, not ", d_config.amplitude);
    choose_sequences(d_config);
    require(users() * size() <= max_cells, users(), " users of ", size(),
            " cells each exceed the limit of ", max_cells,
            " cells: use fewer users or a smaller grid");
    d_carriers = checked_carriers(d_config.sequences, doppler_bins());
    for (std::size_t user = 0; user < users(); ++user) {
        for (std::size_t bin = 0; bin < active_bins(); ++bin) {
            const double turns =
                d_config.scramble ? static_cast<double>(bin_hash(user, bin) >> 56U) / 256 : 0;
            d_bin_gains.emplace_back(d_config.amplitude * turn(turns));
        }
    }
}

std::size_t dsk::bits_per_symbol() const { return std::bit_width(doppler_bins()) - 1; }

float dsk::power() const
{
    return static_cast<float>(d_config.amplitude * d_config.amplitude *
                              static_cast<double>(active_bins()) / static_cast<double>(size()));
}

std::size_t dsk::checked_user(long user) const
{
    require(user >= 0 && user < d_config.users, "user must be from 0 to ", d_config.users - 1,
            ", not ", user);
    return user;
}

int dsk::pilot_shift(std::size_t user, std::size_t bin) const
{
    return static_cast<int>(static_cast<std::uint32_t>(bin_hash(user, bin)) % doppler_bins());
}

std::vector<int> dsk::shifts(std::span<const std::uint8_t> bits) const
{
    require(bits.size() == frame_bits(), "a DSK frame takes ", frame_bits(), " bits, not ",
            bits.size());
    std::vector<int> result(data_bins());
    auto bit = bits.begin();
    for (int& shift : result)
        for (std::size_t i = 0; i < bits_per_symbol(); ++i)
            shift = 2 * shift + (*bit++ != 0 ? 1 : 0);
    return result;
}

void dsk::map(long user, std::span<const int> shifts, samples_out grid) const
{
    const auto& sequence = d_config.sequences[checked_user(user)];
    require(shifts.empty() || shifts.size() == data_bins(), "a DSK frame takes ", data_bins(),
            " indices, not ", shifts.size());
    require(grid.size() == size(), "the grid has ", size(), " cells, not ", grid.size());
    const int choices = 1 << bits_per_symbol();
    for (const int shift : shifts)
        require(shift >= 0 && shift < choices, "a DSK index must be from 0 to ", choices - 1,
                ", not ", shift);
    std::ranges::fill(grid, sample{});
    for (std::size_t bin = 0; bin < pilot_bins() + shifts.size(); ++bin) {
        std::size_t doppler =
            bin < pilot_bins() ? pilot_shift(user, bin) : shifts[bin - pilot_bins()];
        const sample gain = bin_gain(user, bin);
        for (const sample value : sequence) {
            grid[doppler * delay_bins() + bin] = gain * value;
            if (++doppler == doppler_bins())
                doppler = 0;
        }
    }
}

void dsk::correlate(long user, samples_in grid, samples_out correlation) const
{
    // The modulator is an FFT along Doppler, which turns the correlation into a product.
    const auto& reference = carrier(checked_user(user));
    const scratch<sample> samples(size());
    d_wave->modulate(grid, samples);
    for (std::size_t period = 0; period < doppler_bins(); ++period) {
        const sample factor =
            std::conj(reference[period]) * std::sqrt(static_cast<float>(doppler_bins()));
        for (sample& value : samples.subspan(period * delay_bins(), delay_bins()))
            value *= factor;
    }
    d_wave->demodulate(samples, correlation);
}

} // namespace gr::ddwave

// SPDX-License-Identifier: GPL-3.0-or-later
#include "cddm/sparse_grid.h"

#include "support/phase.h"
#include "support/require.h"
#include "support/scratch.h"

#include <gnuradio/ddwave/cddm.h>

#include <algorithm>
#include <numeric>

namespace gr::ddwave {
namespace {

constexpr long max_table_entries = 1L << 25; // 256 MiB

std::string nearest_grids(long delay_bins, long doppler_bins)
{
    std::string names;
    const auto add = [&](long delays, long dopplers) {
        names += (names.empty() ? "" : " or ") + std::to_string(delays) + " x " +
                 std::to_string(dopplers);
    };
    const long step = std::lcm(doppler_bins, 2L);
    const long below = delay_bins / step * step;
    if (below > 0)
        add(below, doppler_bins);
    add(below + step, doppler_bins);
    if (delay_bins % 2 == 0) {
        long divisor = std::min(doppler_bins, delay_bins);
        while (delay_bins % divisor != 0)
            --divisor;
        add(delay_bins, divisor);
    }
    return names;
}

} // namespace

void require_sparse_grid(long delay_bins, long doppler_bins)
{
    const auto most = static_cast<long>(max_frame_size);
    require(delay_bins > 0 && doppler_bins > 0 && delay_bins <= most / doppler_bins,
            "a grid needs from 1 to ", most, " cells");
    if (delay_bins % 2 == 0 && delay_bins % doppler_bins == 0)
        return;
    require(false, "chirps are not sparse on a ", delay_bins, " x ", doppler_bins,
            " grid, as doppler_bins must divide an even delay_bins: use ",
            nearest_grids(delay_bins, doppler_bins));
}

std::size_t sparse_doppler_bins(const waveform& wave, long delay_bins)
{
    const auto size = static_cast<long>(wave.size());
    require(wave.shape().blocks == 1,
            "chirp correlation needs a waveform with one prefix for the frame");
    require(delay_bins > 0 && size % delay_bins == 0, "delay_bins must divide the frame's ", size,
            " symbols");
    require_sparse_grid(delay_bins, size / delay_bins);
    return static_cast<std::size_t>(size / delay_bins);
}

sparse_czt::sparse_czt(long delay_bins, long doppler_bins)
    : d_delay_bins(static_cast<std::size_t>(delay_bins)),
      d_doppler_bins(static_cast<std::size_t>(doppler_bins))
{
    require_sparse_grid(delay_bins, doppler_bins);
    require(delay_bins * doppler_bins * delay_bins <= max_table_entries,
            "the sparse sum's table would pass 256 MiB: use chirp_zak_transform");
    std::vector<sample> chirp(size());
    const auto scale = static_cast<float>(1 / std::sqrt(static_cast<double>(delay_bins)));
    for (std::size_t n = 0; n < size(); ++n)
        chirp[n] =
            scale * phasor(0.125 - static_cast<double>(n * n) / static_cast<double>(2 * size()));
    d_entries.reserve(size() * d_delay_bins);
    for (std::size_t symbol = 0; symbol < size(); ++symbol)
        for (std::size_t delay = 0; delay < d_delay_bins; ++delay)
            d_entries.push_back(chirp[delay > symbol ? delay - symbol : symbol - delay]);
}

void sparse_czt::modulate(samples_in symbols, samples_out grid) const
{
    require(symbols.size() == size() && grid.size() == size(), "the transform takes ", size(),
            " symbols");
    // Symbols doppler_bins apart share their cells. Summing along those diagonals needs no index
    // table.
    const scratch<sample> diagonals(size());
    std::fill(diagonals.begin(), diagonals.end(), sample{});
    for (std::size_t symbol = 0; symbol < size(); ++symbol) {
        sample* sum = &diagonals[symbol % d_doppler_bins * d_delay_bins];
        const sample* entries = &d_entries[symbol * d_delay_bins];
        const sample value = symbols[symbol];
        for (std::size_t delay = 0; delay < d_delay_bins; ++delay)
            sum[delay] += value * entries[delay];
    }
    for (std::size_t doppler = 0; doppler < d_doppler_bins; ++doppler)
        for (std::size_t delay = 0; delay < d_delay_bins; ++delay)
            grid[doppler * d_delay_bins + delay] =
                diagonals[(d_delay_bins / 2 + delay + doppler) % d_doppler_bins * d_delay_bins +
                          delay];
}

} // namespace gr::ddwave

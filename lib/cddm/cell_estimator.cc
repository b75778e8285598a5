// SPDX-License-Identifier: GPL-3.0-or-later
// Section V-A of the CDDM paper: paths from single cells of the grid, and gains by equation 28.
#include "estimate/ambiguity.h"
#include "estimate/path_estimator.h"
#include "support/require.h"
#include "support/vectors.h"

namespace gr::ddwave {
namespace {

waveform::sptr grid_of(const pilot_layout& layout, long delay_bins)
{
    const auto size = static_cast<long>(layout.size());
    require(delay_bins >= 1 && size % delay_bins == 0, "delay_bins must divide the frame's ", size,
            " symbols");
    return waveform_oddm(delay_bins, size / delay_bins);
}

class cell_estimator : public path_estimator
{
public:
    cell_estimator(pilot_layout::sptr pilots, long delay_bins, long taps, long max_doppler,
                   double threshold)
        : path_estimator(std::move(pilots)), d_grid(grid_of(*layout(), delay_bins)),
          d_ambiguity(*layout()->wave(), { 0, taps, max_doppler }),
          d_threshold(checked_threshold(threshold))
    {
        const std::size_t bins = delay_bins, rows = d_grid->size() / bins, first = first_cell();
        for (std::size_t shift = 0; shift < d_ambiguity.grid().size(); ++shift) {
            const path echo = d_ambiguity.grid().at(shift);
            d_echo_cells.push_back(
                wrapped(static_cast<long>(first / bins) + std::lround(echo.doppler), rows) * bins +
                wrapped(static_cast<long>(first % bins) + std::lround(echo.delay), bins));
        }
    }

private:
    std::vector<sample> on_grid(samples_in samples) const
    {
        std::vector<sample> cells(samples.size());
        d_grid->demodulate(samples, cells);
        return cells;
    }

    std::size_t first_cell() const
    {
        const auto cells = on_grid(layout()->pilot_samples());
        const auto power = [](sample cell) { return std::norm(cell); };
        const float strong = power(std::ranges::max(cells, {}, power)) / 2;
        const auto is_strong = [&](sample cell) { return power(cell) > strong; };
        require(static_cast<std::size_t>(std::ranges::count_if(cells, is_strong)) <=
                    d_grid->shape().delay_bins,
                "this pilot is not sparse on the grid: use pilot sparse, or another estimator");
        return std::ranges::find_if(cells, is_strong) - cells.begin();
    }

    finding find(samples_in frame) const override
    {
        const auto cells = on_grid(frame), gains = d_ambiguity(frame, layout()->pilot_samples());
        const double least_power = d_threshold * d_threshold * noise_floor(cells);
        finding found{ {}, noise_floor(gains) * pilot_energy() };
        for (std::size_t shift = 0; shift < gains.size(); ++shift)
            if (std::norm(cells[d_echo_cells[shift]]) > least_power)
                found.paths.push_back(d_ambiguity.grid().at(shift, gains[shift]));
        return found;
    }

    waveform::sptr d_grid;
    cross_ambiguity d_ambiguity;
    double d_threshold;
    std::vector<std::size_t> d_echo_cells; //!< where each shift puts the pilot's first cell
};

} // namespace

estimator::sptr estimator_cell_threshold(pilot_layout::sptr layout, long delay_bins, long taps,
                                         long max_doppler, double threshold)
{
    return std::make_shared<cell_estimator>(std::move(layout), delay_bins, taps, max_doppler,
                                            threshold);
}

} // namespace gr::ddwave

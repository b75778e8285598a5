// SPDX-License-Identifier: GPL-3.0-or-later
// Raviteja, Phan, Hong and Viterbo's detector. Its observation nodes use only the mean and the
// power of each probability message, and damping is linear in both, so those two stand for the
// message.
#include "detect/sparse_channel.h"
#include "support/require.h"
#include <gnuradio/ddwave/detector.h>

#include <algorithm>
#include <cmath>
#include <limits>

namespace gr::ddwave {
namespace {

constexpr std::size_t max_edges = std::size_t{ 1 } << 23;
constexpr std::size_t most_per_row = 256, fewest_per_row = 8;
constexpr float negligible_share = 0.05F; // of the noise: interference not worth an edge
constexpr float least_noise = 1e-5F; // of the channel's power: single precision cancels no deeper
constexpr double at_rest = 1e-4;     // mean square change of the symbols in one iteration
constexpr float least_precision = 1e-12F;

//! Each observation is the sum over its edges of gain * data[symbol], plus noise.
struct factor_graph {
    void add_antenna(const pilot_layout& layout, samples_in received, const tap_channel& channel,
                     float noise_variance, std::size_t row_limit)
    {
        const std::size_t size = layout.size();
        std::vector<sample> residual(size), cells(size);
        channel.apply(layout.pilot_samples(), residual);
        std::ranges::transform(received, residual, residual.begin(), std::minus{});
        layout.wave()->demodulate(residual, cells);

        std::vector<int> symbol_of_cell(size, -1);
        int count = 0;
        for (const auto cell : layout.data_cells())
            symbol_of_cell[cell] = count++;

        // A guard in another domain shrinks each symbol, and scatters the rest of what it takes.
        const float amplitude = layout.settings().data_amplitude, kept = layout.kept_share();
        const float data_power = amplitude * amplitude, power = channel.power() * data_power;
        const float floor =
            std::max({ noise_variance, least_noise * power, 1e-30F }) + kept * (1 - kept) * power;
        const sparse_channel matrix(*layout.wave(), channel, row_limit,
                                    negligible_share * floor / data_power);
        for (std::size_t row = 0; row < size; ++row) {
            for (const auto& entry :
                 std::span(matrix.entries).subspan(row * matrix.row_length, matrix.row_length)) {
                if (symbol_of_cell[entry.column] < 0 || entry.gain == sample(0))
                    continue;
                symbols.push_back(symbol_of_cell[entry.column]);
                gains.push_back(entry.gain * amplitude * kept);
            }
            rows.push_back(
                { gains.size(), cells[row], floor + matrix.dropped_power[row] * data_power });
        }
    }

    struct observation {
        std::size_t end_of_edges;
        sample value;
        float noise;
    };
    std::vector<observation> rows;
    std::vector<int> symbols;
    std::vector<sample> gains;
};

//! Gaussian likelihoods, in the form in which they add.
struct evidence {
    explicit evidence(std::size_t count) : weighted(count), precision(count) {}
    std::vector<sample> weighted; //!< value times precision
    std::vector<float> precision;
};

class messages
{
public:
    messages(const factor_graph& graph, const alphabet& points, std::size_t count)
        : d_graph(graph), d_points(points), d_means(graph.gains.size()),
          d_spreads(graph.gains.size(), 1), d_edges(graph.gains.size()), d_totals(count)
    {
    }

    //! Writes what all observations together say of each symbol.
    void from_observations(samples_out values, std::span<float> variances)
    {
        std::ranges::fill(d_totals.weighted, 0);
        std::ranges::fill(d_totals.precision, 0);
        std::size_t begin = 0;
        for (const auto& row : d_graph.rows) {
            sample residual = row.value;
            float interference = 0;
            for (std::size_t edge = begin; edge < row.end_of_edges; ++edge) {
                residual -= d_graph.gains[edge] * d_means[edge];
                interference += std::norm(d_graph.gains[edge]) * d_spreads[edge];
            }
            for (std::size_t edge = begin; edge < row.end_of_edges; ++edge) {
                const sample gain = d_graph.gains[edge];
                const float weight =
                    1 /
                    (row.noise + std::max(interference - std::norm(gain) * d_spreads[edge], 0.0F));
                d_edges.weighted[edge] =
                    std::conj(gain) * (residual + gain * d_means[edge]) * weight;
                d_edges.precision[edge] = std::norm(gain) * weight;
                d_totals.weighted[d_graph.symbols[edge]] += d_edges.weighted[edge];
                d_totals.precision[d_graph.symbols[edge]] += d_edges.precision[edge];
            }
            begin = row.end_of_edges;
        }
        for (std::size_t i = 0; i < values.size(); ++i) {
            variances[i] = 1 / std::max(d_totals.precision[i], least_precision);
            values[i] = d_totals.weighted[i] * variances[i];
        }
    }

    void from_symbols(float damping)
    {
        constexpr std::size_t batch = 1024;
        std::vector<sample> values(batch), means(batch);
        std::vector<float> variances(batch), spreads(batch);
        for (std::size_t start = 0; start < d_means.size(); start += batch) {
            const std::size_t count = std::min(batch, d_means.size() - start);
            for (std::size_t i = 0; i < count; ++i) {
                const int symbol = d_graph.symbols[start + i];
                const float total = d_totals.precision[symbol];
                variances[i] = 1 / std::max({ total - d_edges.precision[start + i], 1e-6F * total,
                                              least_precision });
                values[i] =
                    (d_totals.weighted[symbol] - d_edges.weighted[start + i]) * variances[i];
            }
            d_points.denoise({ values.data(), count }, { variances.data(), count },
                             { means.data(), count }, { spreads.data(), count });
            for (std::size_t i = 0; i < count; ++i) {
                const sample change = means[i] - d_means[start + i];
                d_means[start + i] += damping * change;
                d_spreads[start + i] =
                    damping * spreads[i] +
                    (1 - damping) * (d_spreads[start + i] + damping * std::norm(change));
            }
        }
    }

private:
    const factor_graph& d_graph;
    const alphabet& d_points;
    std::vector<sample> d_means;
    std::vector<float> d_spreads;
    evidence d_edges, d_totals;
};

//! Follows the symbols' means from one iteration to the next.
class trajectory
{
public:
    explicit trajectory(std::size_t count) : d_means(count), d_steps(count) {}
    void advance(samples_in means)
    {
        const double last_power = d_power;
        double agreement = d_power = 0;
        for (std::size_t i = 0; i < means.size(); ++i) {
            const sample step = means[i] - d_means[i];
            d_power += std::norm(step);
            agreement += (step * std::conj(d_steps[i])).real();
            d_means[i] = means[i];
            d_steps[i] = step;
        }
        d_swinging = ++d_count > 2 && agreement < -0.5 * std::sqrt(d_power * last_power);
    }
    double step_power() const { return d_power / static_cast<double>(d_means.size()); }
    //! True if the last step mostly undid the one before.
    bool swinging() const { return d_swinging; }

private:
    std::vector<sample> d_means, d_steps;
    double d_power = 0;
    long d_count = 0;
    bool d_swinging = false;
};

class message_passing : public detector
{
public:
    message_passing(pilot_layout::sptr cells, alphabet::sptr constellation, long iterations,
                    double damping)
        : detector(std::move(cells), std::move(constellation)), d_iterations(iterations),
          d_damping(static_cast<float>(damping))
    {
        require(!layout()->settings().inset, "an inset pilot leaves no sparse channel for message "
                                             "passing: use the iterative detector");
        const auto& all = points()->points();
        float gap = std::numeric_limits<float>::max();
        for (std::size_t i = 0; i < all.size(); ++i)
            for (std::size_t j = 0; j < i; ++j)
                gap = std::min(gap, std::norm(all[i] - all[j]));
        d_settled_spread = 0.01F * gap;
    }

private:
    factor_graph build_graph(samples_in samples, const channel_state& channel) const
    {
        const std::size_t size = layout()->size(),
                          row_limit = std::min(most_per_row, max_edges / samples.size());
        require(row_limit >= fewest_per_row, "message passing takes at most ",
                max_edges / fewest_per_row,
                " samples over all antennas: use the iterative detector");
        factor_graph graph;
        for (std::size_t antenna = 0; antenna < channel.antennas.size(); ++antenna)
            graph.add_antenna(*layout(), samples.subspan(antenna * size, size),
                              channel.antennas[antenna],
                              channel.noise_variance + channel.estimation_error, row_limit);
        return graph;
    }

    detection run(samples_in samples, const channel_state& channel) const override
    {
        const std::size_t count = layout()->data_size();
        const factor_graph graph = build_graph(samples, channel);
        messages state(graph, *points(), count);
        std::vector<sample> values(count), means(count), best_values;
        std::vector<float> variances(count), spreads(count), best_variances;
        detection found;
        // Loops can make the messages drift, so the iteration that settles most symbols is kept.
        std::size_t most_settled = 0;
        bool moving = true;
        float damping = d_damping;
        trajectory course(count);
        for (long iteration = 0; iteration < d_iterations && most_settled < count && moving;
             ++iteration) {
            if (iteration > 0)
                state.from_symbols(damping);
            state.from_observations(values, variances);

            points()->denoise(values, variances, means, spreads);
            course.advance(means);
            moving = course.step_power() > at_rest * damping * damping;
            // Where the channel's response has a sharp peak, neighbours all correct the same error.
            if (course.swinging()) {
                damping *= 0.6F;
                most_settled = 0;
            }
            const auto settled = static_cast<std::size_t>(std::ranges::count_if(
                spreads, [&](float spread) { return spread < d_settled_spread; }));
            if (settled < most_settled)
                continue;
            most_settled = settled;
            best_values = values;
            best_variances = variances;
            found.symbols = means;
        }
        for (const sample value : best_values)
            found.indices.push_back(points()->nearest(value));
        found.soft_bits.resize(count * points()->bits_per_symbol());
        points()->soft_bits(best_values, best_variances, found.soft_bits);
        return found;
    }

    long d_iterations;
    float d_damping;
    float d_settled_spread = 0; //!< of a symbol that is 99% sure
};

} // namespace

detector::sptr detector_mp(pilot_layout::sptr layout, alphabet::sptr points, long iterations,
                           double damping)
{
    require(iterations >= 1 && iterations <= 1000, "iterations must be from 1 to 1000, not ",
            iterations);
    require(damping > 0 && damping <= 1, "damping must be above 0 and at most 1 (no damping), not ",
            damping);
    return std::make_shared<message_passing>(std::move(layout), std::move(points), iterations,
                                             damping);
}

} // namespace gr::ddwave

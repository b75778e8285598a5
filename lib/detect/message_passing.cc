// SPDX-License-Identifier: GPL-3.0-or-later
// Raviteja, Phan, Hong and Viterbo's detector. Its observation nodes use only the mean and the
// power of each probability message, and damping is linear in both, so those two stand for the
// message.
#include "detect/factor_graph.h"
#include "support/require.h"
#include <gnuradio/ddwave/detector.h>

#include <algorithm>
#include <cmath>
#include <limits>

namespace gr::ddwave {
namespace {

constexpr double at_rest = 1e-4; // mean square change of the symbols in one iteration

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
    detection run(samples_in samples, const channel_state& channel) const override
    {
        const std::size_t count = layout()->data_size();
        factor_graph graph(*layout(), *points(), samples, channel);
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
                graph.iterate(damping);
            graph.read(values, variances);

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

// SPDX-License-Identifier: GPL-3.0-or-later
#include "sensing/echo_field.h"

#include "support/fractional_delay.h"

#include <numeric>

namespace gr::ddwave {
namespace {

constexpr double silent_segment = 0.02; // of the reference's mean energy

} // namespace

void echo_field::fill_carrier(std::size_t index, samples_out out) const
{
    fill_oscillator(-path.frequency * static_cast<double>(index * plan.hop) - turned[index],
                    -path.frequency, out);
}

void echo_field::load(const sensing_plan& sizes, const direct_path& along,
                      const sample_history& source, const sample_history& reference)
{
    plan = sizes;
    path = along;
    heard.resize(plan.length());
    padded_sent.resize(plan.length() + 2 * plan.margin());
    turned.assign(plan.segments, 0);
    followed_cosines = 0;
    sent_energies.resize(plan.segments);
    const auto margin = static_cast<double>(plan.margin());
    const scratch<sample> stretch(plan.hop + plan.hop / 32 + 4 * interpolation_reach),
        carrier(plan.hop);
    for (std::size_t start = 0, index = 0; start < padded_sent.size(); start += plan.hop) {
        const double position = path.position + (static_cast<double>(start) - margin) * path.step;
        const auto first =
            static_cast<std::int64_t>(std::floor(position)) - 2 * interpolation_reach;
        const std::size_t count = std::min(plan.hop, padded_sent.size() - start);
        interpolate(reference.view(first, stretch), position - static_cast<double>(first),
                    path.step, { &padded_sent[start], count });
        for (; index < plan.segments && plan.margin() + (index + 1) * plan.hop <= start + count;
             ++index)
            sent_energies[index] = energy({ sent(index), plan.hop });
    }
    for (std::size_t index = 0; index < plan.segments; ++index) {
        const std::size_t start = index * plan.hop;
        fill_carrier(index, carrier);
        multiply(source.view(path.start + static_cast<long>(start), stretch.first(plan.hop)),
                 carrier.data(), &heard[start], plan.hop);
    }
    const double mean = std::reduce(sent_energies.begin(), sent_energies.end()) /
                        static_cast<double>(plan.segments);
    for (double& each : sent_energies)
        each = each > silent_segment * mean ? each : 0;
    weights = sent_energies;
}

} // namespace gr::ddwave

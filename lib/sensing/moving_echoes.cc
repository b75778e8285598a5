// SPDX-License-Identifier: GPL-3.0-or-later
#include "sensing/moving_echoes.h"

#include "support/fractional_delay.h"
#include "support/phase.h"
#include "support/vectors.h"

#include <Eigen/Core>
#include <Eigen/LU>

namespace gr::ddwave {
namespace {

// In units of the noise density. A doubt of 0.1 adds at most 5% to the RMS errors.
constexpr double settled_doubt = 0.1, worth_replacing = 0.3, faint_below = 1.2e4;
constexpr double step_inexactness = 0.001; // of a step's energy, from the slope's filter
constexpr double longest_step = 0.35;      // cells
// In cells. An echo too slow to be listed must still be subtracted, if it is strong.
constexpr double slowest_fit = 0.02, slow_echo = 2, nearly_still = 0.9;
constexpr int most_sweeps = 10, most_trial_steps = 3;

} // namespace

moving_echoes::moving_echoes(echo_field& field, double square_bandwidth)
    : d_field(field), d_plan(field.plan), d_square_bandwidth(square_bandwidth)
{
}

void moving_echoes::delayed_reference(const echo& which, std::size_t segment, long edge,
                                      samples_out out) const
{
    const double rate = d_plan.delay_rate(which.doppler);
    const double time = d_plan.time_of(segment) - static_cast<double>(d_plan.hop - 1) / 2 -
                        static_cast<double>(edge);
    // An echo far beyond the speeds searched could leave the reference's margin.
    const double delay =
        std::clamp(which.delay + rate * time, static_cast<double>(d_plan.first_lag),
                   static_cast<double>(d_plan.last_lag));
    interpolate(d_field.sent(segment), -delay - static_cast<double>(edge), 1 - rate, out,
                which.faint);
}

void moving_echoes::add_to_residual(const echo& which, double sign)
{
    if (which.gain == 0.0)
        return;
    const scratch<sample> oscillator(d_plan.hop), samples(d_plan.hop);
    // The still echoes' filter has taken a slow echo's mean already.
    const double radians = pi * which.doppler * static_cast<double>(d_plan.length());
    const std::complex<double> mean =
        std::abs(radians) < pi * slow_echo ? which.gain * std::sin(radians) / radians : 0.0;
    fill_oscillator(-which.doppler * static_cast<double>(d_plan.hop - 1) / 2, which.doppler,
                    oscillator);
    for (std::size_t segment = 0; segment < d_plan.segments; ++segment) {
        delayed_reference(which, segment, 0, samples);
        if (mean != 0.0)
            add_multiple(samples, sample(-sign * mean), &d_field.residual[segment * d_plan.hop]);
        multiply(samples.data(), oscillator.data(), samples.data(), samples.size());
        add_multiple(samples,
                     sample(sign * which.gain * turn(which.doppler * d_plan.time_of(segment))),
                     &d_field.residual[segment * d_plan.hop]);
    }
}

moving_echoes::segment_sums moving_echoes::measure(const echo& along) const
{
    constexpr long edge = 2;
    const scratch<sample> oscillator(d_plan.hop), steady(d_plan.hop), slope(d_plan.hop),
        padded(d_plan.hop + 2 * edge);
    fill_oscillator(-along.doppler * static_cast<double>(d_plan.hop - 1) / 2, along.doppler,
                    oscillator);
    segment_sums sums(d_plan.segments);
    for (std::size_t segment = 0; segment < d_plan.segments; ++segment) {
        if (d_field.weights[segment] == 0)
            continue;
        delayed_reference(along, segment, edge, padded);
        differentiate(&padded[edge], slope);
        multiply_conjugate(&d_field.residual[segment * d_plan.hop], oscillator.data(),
                           steady.data(), steady.size());
        sums[segment] = { inner_product(steady, padded.subspan(edge, d_plan.hop)),
                          inner_product(steady, slope) };
    }
    return sums;
}

// The map is blind around no shift, so its peak says little of where such an echo lies.
double moving_echoes::best_slow_doppler(const segment_sums& sums) const
{
    const auto length = static_cast<double>(d_plan.length());
    double best = 0, most = -1;
    for (double cells = slowest_fit; cells < slow_echo + 1; cells += std::min(cells / 8, 0.1))
        for (const double doppler : { cells / length, -cells / length }) {
            const std::complex<double> advance = turn(-doppler * static_cast<double>(d_plan.hop));
            std::complex<double> back = 1, moving = 0, still = 0, cross = 0;
            double weight = 0;
            for (std::size_t segment = 0; segment < sums.size(); ++segment, back *= advance) {
                weight += d_field.weights[segment];
                cross += d_field.weights[segment] * back;
                still += sums[segment][0];
                moving += sums[segment][0] * back;
            }
            const double explained =
                std::norm(moving - cross * still / weight) / (weight - std::norm(cross) / weight);
            if (explained > most) {
                most = explained;
                best = doppler;
            }
        }
    return best;
}

// Over the segments, an error in the gain shows as a constant and one in Doppler as a ramp. The
// still echoes' constant and ramp turn against the echo, and are projected out of both.
moving_echoes::improvement moving_echoes::improve(echo from) const
{
    const auto length = static_cast<double>(d_plan.length());
    const segment_sums measured = measure(from);
    if (from.gain == 0.0 && std::abs(from.doppler) * length < slow_echo)
        from.doppler = best_slow_doppler(measured);
    const double cells = std::abs(from.doppler) * length;
    // Rows: the constant and the ramp. Columns of the sums: along the echo, and along its slope.
    Eigen::Matrix2cd gram = Eigen::Matrix2cd::Zero(), cross = gram, moving = gram, still = gram;
    for (std::size_t segment = 0; segment < d_plan.segments; ++segment) {
        const Eigen::RowVector2cd sums(measured[segment][0], measured[segment][1]);
        const Eigen::Vector2cd basis(1, d_plan.time_of(segment) / length);
        const std::complex<double> back = turn(-from.doppler * d_plan.time_of(segment));
        const Eigen::Matrix2cd square = d_field.weights[segment] * basis * basis.transpose();
        gram += square;
        cross += back * square;
        still += basis * sums;
        moving += back * basis * sums;
    }
    Eigen::Matrix2cd projection = cross * gram.inverse();
    if (cells < nearly_still) // its ramp is most of what there is to see of it
        projection << cross.col(0) / gram(0, 0), Eigen::Vector2cd::Zero();
    moving -= projection * still;
    gram -= projection * cross.adjoint();

    const double weight = gram(0, 0).real();
    const std::complex<double> lean = gram(0, 1) / weight, gain = from.gain + moving(0, 0) / weight;
    const double ramp_weight = gram(1, 1).real() - std::norm(lean) * weight,
                 power = std::norm(gain) + 1e-300;
    const std::complex<double> along_ramp = moving(1, 0) - std::conj(lean) * moving(0, 0);
    const double widest = 2 * pi * std::min(longest_step, cells / 4);
    const double radians =
        std::clamp((std::conj(gain) * along_ramp).imag() / (power * ramp_weight), -widest, widest);
    const double delay =
        std::clamp(-(std::conj(gain) * moving(0, 1)).real() / (power * weight * d_square_bandwidth),
                   -longest_step * d_plan.period, longest_step * d_plan.period);
    const double moved =
        radians * radians * ramp_weight / weight + delay * delay * d_square_bandwidth;
    if (!(weight > 0 && ramp_weight > 0 && std::isfinite(moved)))
        return { from, 0, 0 };

    echo better{ from.delay + delay, from.doppler + radians / (2 * pi * length),
                 gain * (1 + moved / 2 - std::complex<double>(0, radians) * lean) };
    if (std::abs(better.doppler) * length < slowest_fit / 2)
        return { from, 0, 0 };
    better.faint = from.faint;
    better.energy = std::norm(better.gain) * weight;
    const double step = power * weight * moved, change = step + std::norm(moving(0, 0)) / weight;
    // What is left of the error is of a high order in the step, apart from the echo's own
    // sidelobes while it is still in the residual.
    const double sidelobes = from.gain == 0.0 ? better.energy * d_plan.period / length : 0;
    return { better, change, step * (step_inexactness + moved * moved) + sidelobes };
}

//! A bound on the share of one echo's energy that lies along another.
double moving_echoes::coupling(const echo& a, const echo& b) const
{
    constexpr double at_frame_rate = 1e-3, of_data = 1e-5;
    const auto envelope = [](double cells) { return std::min(1.0, 0.3 / (cells * cells + 1e-9)); };
    const double dopplers = (a.doppler - b.doppler) * static_cast<double>(d_plan.length());
    return envelope((a.delay - b.delay) / d_plan.period) *
               std::max(envelope(dopplers), at_frame_rate) +
           of_data;
}

void moving_echoes::replace(tracked& own, const improvement& step, double noise_density)
{
    own.best = step.better;
    own.doubt = 0;
    if (step.change < worth_replacing * noise_density)
        return;
    add_to_residual(own.subtracted, 1);
    add_to_residual(own.subtracted = step.better, -1);
    for (tracked& other : d_echoes)
        other.doubt += &other == &own ? step.doubt : step.change * coupling(other.best, own.best);
}

bool moving_echoes::add(const echo& peak, double least_energy, double noise_density)
{
    const bool faint = peak.energy < faint_below * noise_density;
    improvement step = improve({ peak.delay, peak.doppler, 0, 0, faint });
    // Near the threshold, the energy must be that of the peak itself, not a forecast of it.
    for (int trial = 1; trial < most_trial_steps && step.doubt > settled_doubt * noise_density &&
                        std::abs(step.better.energy / least_energy - 1) < 0.3;
         ++trial)
        step = improve({ step.better.delay, step.better.doppler, 0, 0, faint });
    if (!(step.better.energy > least_energy))
        return false;
    replace(d_echoes.emplace_back(), step, noise_density);
    return true;
}

void moving_echoes::unsettle()
{
    for (tracked& each : d_echoes)
        each.doubt = INFINITY;
}

void moving_echoes::settle(double noise_density)
{
    for (int sweep = 0; sweep < most_sweeps; ++sweep)
        for (tracked& each : d_echoes)
            if (each.doubt > settled_doubt * noise_density)
                replace(each, improve(each.subtracted), noise_density);
}

std::vector<echo> moving_echoes::all() const
{
    std::vector<echo> echoes(d_echoes.size());
    std::ranges::transform(d_echoes, echoes.begin(), &tracked::best);
    std::ranges::sort(echoes, std::greater(), &echo::energy);
    return echoes;
}

} // namespace gr::ddwave

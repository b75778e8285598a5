// SPDX-License-Identifier: GPL-3.0-or-later
#include "sensing/still_paths.h"

#include "support/fractional_delay.h"

#include <Eigen/Cholesky>
#include <Eigen/Core>
#include <algorithm>
#include <optional>
#include <vector>

namespace gr::ddwave {
namespace {

constexpr std::size_t most_still_paths = 12;
constexpr double path_significance = 25; // over the noise
constexpr double faintest_path = 2e-7;   // of the filter's power: it pulls by 0.0005 cells at most
constexpr double closest_paths = 0.1;    // cells
constexpr int most_path_steps = 30, most_failed_paths = 4;

using delays = std::vector<double>;

class path_model
{
public:
    path_model(std::span<const std::complex<double>> taps,
               std::span<const std::complex<double>> autocorrelation)
        : d_taps(Eigen::Map<const Eigen::VectorXcd>(taps.data(), std::ssize(taps))),
          d_kernel(2 * d_taps.size() - 1)
    {
        for (long lag = 0; lag < d_taps.size(); ++lag) {
            d_kernel[d_taps.size() - 1 + lag] = autocorrelation[lag];
            d_kernel[d_taps.size() - 1 - lag] = std::conj(autocorrelation[lag]);
        }
        d_correlation = correlation_of(d_taps);
    }

    double power() const { return d_taps.dot(d_correlation).real(); }

    struct fit {
        delays places;
        Eigen::VectorXcd gains, unexplained; //!< the latter as a correlation
        double explained;
        Eigen::VectorXd step; //!< Gauss-Newton's, for the delays
    };

    fit evaluate(const delays& places) const
    {
        constexpr double nudge = 4e-3;
        const long count = std::ssize(places);
        Eigen::MatrixXcd shapes(d_taps.size(), 2 * count), seen(d_taps.size(), 2 * count);
        for (long path = 0; path < count; ++path) {
            shapes.col(path) = shape(places[path]);
            shapes.col(count + path) =
                (shape(places[path] + nudge) - shape(places[path] - nudge)) / (2 * nudge);
        }
        for (long column = 0; column < 2 * count; ++column)
            seen.col(column) = correlation_of(shapes.col(column));
        const Eigen::MatrixXcd gram = shapes.adjoint().lazyProduct(seen);
        const Eigen::LDLT<Eigen::MatrixXcd> paths(gram.topLeftCorner(count, count));
        const Eigen::VectorXcd right = shapes.leftCols(count).adjoint() * d_correlation;
        fit result{ places, paths.solve(right), {}, 0, {} };
        result.explained = right.dot(result.gains).real();
        result.unexplained = d_correlation - seen.leftCols(count) * result.gains;

        // The gains follow the delays, so only what they cannot explain of each slope counts.
        const Eigen::MatrixXcd cross = gram.topRightCorner(count, count);
        const Eigen::MatrixXcd slopes =
            gram.bottomRightCorner(count, count) - cross.adjoint().lazyProduct(paths.solve(cross));
        const Eigen::MatrixXcd weighted =
            result.gains.conjugate().asDiagonal() * slopes * result.gains.asDiagonal();
        const Eigen::VectorXcd pull = result.gains.conjugate().cwiseProduct(
            shapes.rightCols(count).adjoint() * result.unexplained);
        const Eigen::MatrixXcd curvature = weighted.real().cast<std::complex<double>>();
        result.step = Eigen::LDLT<Eigen::MatrixXcd>(curvature).solve(pull).real();
        return result;
    }

    const Eigen::VectorXcd& correlation() const { return d_correlation; }

private:
    Eigen::VectorXcd shape(double delay) const
    {
        Eigen::VectorXcd taps = Eigen::VectorXcd::Zero(d_taps.size());
        const long first = static_cast<long>(std::floor(delay)) + 1 - interpolation_reach;
        const interpolation_row weights = interpolation_taps_at(delay - std::floor(delay));
        for (long tap = std::max(first, 0L);
             tap < std::min(first + 2 * interpolation_reach, taps.size()); ++tap)
            taps[tap] = weights[tap - first];
        return taps;
    }

    Eigen::VectorXcd correlation_of(const Eigen::VectorXcd& taps) const
    {
        Eigen::VectorXcd sum = Eigen::VectorXcd::Zero(taps.size());
        for (long tap = 0; tap < taps.size(); ++tap)
            if (taps[tap] != 0.0)
                sum += taps[tap] * d_kernel.segment(taps.size() - 1 - tap, taps.size());
        return sum;
    }

    Eigen::VectorXcd d_taps, d_kernel, d_correlation;
};

path_model::fit descend(const path_model& model, const delays& start, double period,
                        double tolerance)
{
    path_model::fit best = model.evaluate(start);
    double stride = 1;
    for (int step = 0; step < most_path_steps && best.step.allFinite(); ++step) {
        const double longest = best.step.cwiseAbs().maxCoeff();
        const double share = stride * std::min(1.0, period / 4 / (longest + 1e-300));
        delays moved = best.places;
        for (std::size_t path = 0; path < moved.size(); ++path)
            moved[path] += share * best.step[static_cast<long>(path)];
        path_model::fit tried = model.evaluate(moved);
        const double gain = tried.explained - best.explained;
        stride = gain > 0 ? 1 : stride / 3;
        if (gain > 0)
            best = std::move(tried);
        if (std::abs(gain) < tolerance)
            break;
    }
    return best;
}

//! A radio's own filter would otherwise be explained by close paths with huge, opposite gains.
bool is_plausible(const path_model::fit& fit, double period, double power)
{
    long strongest = 0;
    fit.gains.cwiseAbs2().maxCoeff(&strongest);
    const auto beside = [&](double place) {
        return std::abs(place - fit.places[strongest]) < closest_paths * period;
    };
    return std::ranges::count_if(fit.places, beside) == 1 && fit.gains.squaredNorm() < 2 * power;
}

} // namespace

still_path strongest_still_path(std::span<const std::complex<double>> taps,
                                std::span<const std::complex<double>> autocorrelation,
                                double period, double noise)
{
    const path_model model(taps, autocorrelation);
    const double least = std::max(path_significance * noise, faintest_path * model.power());
    std::optional<path_model::fit> best;
    std::vector<long> failed;
    while (!best || (best->places.size() < most_still_paths && failed.size() < most_failed_paths)) {
        Eigen::VectorXd left = (best ? best->unexplained : model.correlation()).cwiseAbs2();
        for (const long place : failed)
            left[place] = 0;
        long peak = 0;
        const double most = left.maxCoeff(&peak);
        if (best && most < least)
            break;
        delays places = best ? best->places : delays();
        places.push_back(static_cast<double>(peak));
        // Paths that start almost together would never part.
        for (std::size_t path = 0; path + 1 < places.size(); ++path)
            if (std::abs(places.back() - places[path]) < period / 4)
                places.back() += period / 2;
        path_model::fit tried = descend(model, places, period, std::max(least / 300, most / 1e4));
        if (best &&
            !(tried.explained > best->explained && is_plausible(tried, period, model.power())))
            failed.push_back(peak);
        else
            best = std::move(tried);
    }
    const path_model::fit polished = descend(model, best->places, period, least / 1e3);
    const path_model::fit& last = is_plausible(polished, period, model.power()) ? polished : *best;
    long strongest = 0;
    last.gains.cwiseAbs2().maxCoeff(&strongest);
    return { last.gains[strongest], last.places[strongest] };
}

} // namespace gr::ddwave

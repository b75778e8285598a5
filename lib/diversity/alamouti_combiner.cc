// SPDX-License-Identifier: GPL-3.0-or-later
#include "detect/equaliser.h"
#include "support/require.h"
#include "support/vectors.h"
#include <gnuradio/ddwave/alamouti_decoder.h>

namespace gr::ddwave {
namespace {

constexpr int max_gradient_steps = 40;
constexpr float solved_share = 1e-5F; //!< of the matched filter's energy
constexpr float least_lmmse_gain = 1e-6F, most_lmmse_gain = 0.999F;

} // namespace

//! One codeword's channels, from the data to the samples.
class alamouti_combiner::system
{
public:
    //! Takes the pilots' echoes out of `samples`.
    system(const alamouti_combiner& combiner, samples_out samples)
        : d_combiner(combiner), d_code(*combiner.d_code), d_size(combiner.wave().size()),
          d_coded(d_code.size()), d_sent(d_size), d_echo(d_size)
    {
        for (std::size_t start = 0; start < samples.size(); start += d_size)
            for (const auto& method : combiner.d_estimators) {
                const samples_out frame = samples.subspan(start, d_size);
                const channel_state found = method->estimate(frame);
                d_noise += (found.noise_variance / static_cast<float>(d_code.antennas()) +
                            found.estimation_error) /
                           static_cast<float>(combiner.frames());
                d_channels.push_back(found.antennas.front());
                d_channels.back().apply(method->layout()->pilot_samples(), d_echo);
                subtract(frame.data(), d_echo.data(), frame.data(), d_size);
            }
    }
    float noise() const { return d_noise; }

    std::vector<sample> apply(samples_in data)
    {
        std::vector<sample> samples(d_combiner.frames() * d_size);
        for (std::size_t antenna = 0; antenna < d_code.antennas(); ++antenna) {
            d_code.apply(data, antenna, d_coded);
            for (std::size_t frame = 0; frame < d_combiner.frames(); ++frame) {
                layout(antenna).spread(part_of(frame), d_sent);
                channel(frame, antenna).apply(d_sent, d_echo);
                add_multiple(d_echo, 1, &samples[frame * d_size]);
            }
        }
        return samples;
    }

    std::vector<sample> apply_adjoint(samples_in samples)
    {
        std::vector<sample> data(d_code.size());
        for (std::size_t antenna = 0; antenna < d_code.antennas(); ++antenna) {
            for (std::size_t frame = 0; frame < d_combiner.frames(); ++frame) {
                channel(frame, antenna)
                    .apply_adjoint(samples.subspan(frame * d_size, d_size), d_sent);
                layout(antenna).despread(d_sent, part_of(frame));
            }
            scale(d_coded, std::pow(layout(antenna).settings().data_amplitude, 2.0F),
                  d_coded.data());
            d_code.add_adjoint(d_coded, antenna, data);
        }
        return data;
    }

private:
    const pilot_layout& layout(std::size_t antenna) const
    {
        return *d_combiner.d_estimators[antenna]->layout();
    }
    const tap_channel& channel(std::size_t frame, std::size_t antenna) const
    {
        return d_channels[frame * d_code.antennas() + antenna];
    }
    samples_out part_of(std::size_t frame)
    {
        return { &d_coded[frame * layout(0).data_size()], layout(0).data_size() };
    }

    const alamouti_combiner& d_combiner;
    const antenna_code& d_code;
    std::size_t d_size;
    std::vector<tap_channel> d_channels;
    float d_noise = 0;
    std::vector<sample> d_coded, d_sent, d_echo;
};

alamouti_combiner::alamouti_combiner(antenna_code::sptr code,
                                     std::vector<estimator::sptr> estimators, alphabet::sptr points)
    : d_code(std::move(code)), d_estimators(std::move(estimators)), d_points(std::move(points))
{
    require(d_code && d_points && d_estimators.size() == d_code->antennas() &&
                std::ranges::count(d_estimators, nullptr) == 0,
            "give an antenna code, a constellation, and an estimator for each transmit antenna");
    const pilot_layout& first = *d_estimators.front()->layout();
    for (const auto& method : d_estimators)
        require(method->layout()->size() == first.size() &&
                    method->layout()->data_size() == first.data_size(),
                "every antenna's layout must have the same frame and the same number of data");
    require(d_code->size() % first.data_size() == 0, "the code's ", d_code->size(),
            " symbols do not fill frames of ", first.data_size(),
            ": make the code for the grid that the pilots leave");
}

std::size_t alamouti_combiner::frames() const
{
    return d_code->size() / d_estimators.front()->layout()->data_size();
}

detection alamouti_combiner::detect(samples_in samples) const
{
    require(samples.size() == frames() * wave().size() && std::isfinite(energy(samples)),
            "a codeword is ", frames() * wave().size(), " finite samples, without prefixes");
    std::vector<sample> data_samples(samples.begin(), samples.end());
    system channel(*this, data_samples);

    // Conjugate gradients. The code conjugates symbols, so inner products are real.
    std::vector<sample> residual = channel.apply_adjoint(data_samples), direction = residual,
                        solution(residual.size());
    const float solved = solved_share * energy(residual);
    for (int step = 0; step < max_gradient_steps && energy(residual) > solved; ++step) {
        std::vector<sample> product = channel.apply_adjoint(channel.apply(direction));
        add_multiple(direction, channel.noise(), product.data());
        const float before = energy(residual),
                    length = before / inner_product(product, direction).real();
        add_multiple(direction, length, solution.data());
        add_multiple(product, -length, residual.data());
        scale(direction, energy(residual) / before, direction.data());
        add_multiple(residual, 1, direction.data());
    }
    // The power of an LMMSE estimate of unit-power symbols is its gain.
    const float gain = std::clamp(mean_power(solution), least_lmmse_gain, most_lmmse_gain);
    scale(solution, 1 / gain, solution.data());
    return decide({ std::move(solution), { 1 / gain - 1 } }, *d_points);
}

} // namespace gr::ddwave

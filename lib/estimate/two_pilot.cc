// SPDX-License-Identifier: GPL-3.0-or-later
// Algorithm 1 of Haif, Zegrar and Arslan. Each symbol of precoded OCDM is a tone, and a path
// carries the tone at bin m to bin m + doppler, times gain * exp(-2j pi m delay / N).
#include "estimate/ambiguity.h"
#include "estimate/path_estimator.h"
#include "support/phase.h"
#include "support/require.h"

#include <algorithm>
#include <array>

namespace gr::ddwave {
namespace {

using complex = std::complex<double>;

class two_pilot_estimator : public path_estimator
{
public:
    two_pilot_estimator(pilot_layout::sptr cells, long taps, long max_doppler, double threshold,
                        bool whole_delays, std::optional<double> noise_variance, double rolloff)
        : path_estimator(std::move(cells), rolloff), d_size(static_cast<long>(layout()->size())),
          d_taps(taps), d_max_doppler(max_doppler), d_threshold(checked_threshold(threshold)),
          d_whole_delays(whole_delays), d_noise_variance(noise_variance),
          d_transform(layout()->size())
    {
        require(taps >= 1 && taps <= d_size, "taps must be from 1 to ", d_size, ", not ", taps);
        require(max_doppler >= 0 && max_doppler < d_size / 2, "max_doppler must be from 0 to ",
                d_size / 2 - 1, ", not ", max_doppler);
        require(noise_variance.value_or(0) >= 0 && noise_variance.value_or(0) < 1e30,
                "noise_variance must be finite, and 0 or more");
        const auto spectrum = spectrum_of(layout()->pilot_samples());
        for (long bin = -d_size / 2; bin < d_size - d_size / 2; ++bin)
            if (std::norm(at(spectrum, bin)) > 1e-6 * pilot_energy() * static_cast<double>(d_size))
                d_tones.push_back({ bin, at(spectrum, bin) });
        require(d_tones.size() == 2 && layout()->wave()->shape().blocks == 1 &&
                    std::abs(std::abs(d_tones[0].value / d_tones[1].value) - 1) < 1e-3,
                "the two-pilot estimator needs two equal tones: use precoded OCDM with two pilots "
                "from pilots_tones");
        require(spacing() > 2 * max_doppler && spacing() <= d_size / taps, "a pilot spacing of ",
                spacing(),
                " makes paths ambiguous: for these taps and max_doppler it must be from ",
                2 * max_doppler + 1, " to ", d_size / taps);
    }

private:
    struct tone {
        long bin;
        complex value;
    };
    using echo = std::array<complex, 2>;

    long spacing() const { return d_tones[1].bin - d_tones[0].bin; }
    complex at(const std::vector<sample>& spectrum, long bin) const
    {
        return spectrum[(bin + 2 * d_size) % d_size];
    }
    std::vector<sample> spectrum_of(samples_in frame) const
    {
        std::vector<sample> spectrum(frame.size());
        d_transform.forward(frame.data(), spectrum.data());
        return spectrum;
    }

    //! Equations 29 and 30, with the gain averaged over both pilots.
    path fit(const echo& pair, long doppler) const
    {
        const auto size = static_cast<double>(d_size), last = static_cast<double>(d_taps - 1);
        const double period = size / static_cast<double>(spacing());
        const double measured = std::arg(pair[0] * std::conj(pair[1])) / (2 * pi) * period;
        double delay =
            std::clamp(last / 2 + std::remainder(measured - last / 2, period), 0.0, last);
        if (d_whole_delays)
            delay = std::round(delay);
        complex gain = 0;
        for (std::size_t i = 0; i < 2; ++i)
            gain += 0.5 * pair[i] * turn(static_cast<double>(d_tones[i].bin) * delay / size);
        return { gain, delay, static_cast<double>(doppler) };
    }

    //! A lone path gives both pilots the same magnitude, so any difference is noise.
    static double floor_of(const std::vector<echo>& echoes)
    {
        double differences = 0, peak = 0;
        for (const echo& pair : echoes) {
            differences += std::pow(std::abs(pair[0]) - std::abs(pair[1]), 2);
            peak = std::max(peak, std::norm(pair[0]));
        }
        // Its mean square is the noise's variance beside a strong path, and 0.43 of it beside none.
        const double rough = differences / (0.7 * static_cast<double>(echoes.size()));
        double expected = 0;
        for (const echo& pair : echoes)
            expected += std::norm(pair[0]) + std::norm(pair[1]) > 8 * rough ? 1 : 0.43;
        return std::max(differences / expected, 1e-11 * peak);
    }

    finding find(samples_in frame) const override
    {
        const auto spectrum = spectrum_of(frame);
        std::vector<echo> echoes;
        for (long doppler = -d_max_doppler; doppler <= d_max_doppler; ++doppler)
            echoes.push_back({ at(spectrum, d_tones[0].bin + doppler) / d_tones[0].value,
                               at(spectrum, d_tones[1].bin + doppler) / d_tones[1].value });
        const double tone_energy = pilot_energy() / 2;
        finding found{ {}, d_noise_variance ? *d_noise_variance : floor_of(echoes) * tone_energy };
        const double least_power = d_threshold * d_threshold * found.noise_variance / tone_energy;
        for (long i = 0; i < std::ssize(echoes); ++i)
            if (std::norm(echoes[i][0]) + std::norm(echoes[i][1]) > 2 * least_power)
                found.paths.push_back(fit(echoes[i], i - d_max_doppler));
        return found;
    }

    long d_size, d_taps, d_max_doppler;
    double d_threshold;
    bool d_whole_delays;
    std::optional<double> d_noise_variance;
    fft d_transform;
    std::vector<tone> d_tones;
};

} // namespace

estimator::sptr estimator_two_pilot(pilot_layout::sptr layout, long taps, long max_doppler,
                                    double threshold, bool whole_delays,
                                    std::optional<double> noise_variance, double rolloff)
{
    return std::make_shared<two_pilot_estimator>(std::move(layout), taps, max_doppler, threshold,
                                                 whole_delays, noise_variance, rolloff);
}

} // namespace gr::ddwave

// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimate/doppler_smoother.h"

#include "support/phase.h"

#include <algorithm>
#include <bit>
#include <numeric>

namespace gr::ddwave {
namespace {

using precise = std::complex<double>;

//! Levinson's recursion: solves sum_j correlation[i - j] x[j] = values[i], a Hermitian system.
void solve_toeplitz(std::span<const precise> correlation, std::span<const precise> values,
                    std::span<precise> forward, std::span<precise> x)
{
    // `forward` is monic, and the matrix takes it to (error, 0, ..., 0).
    double error = correlation[0].real();
    forward[0] = 1;
    x[0] = values[0] / error;
    for (std::size_t n = 1; n < values.size(); ++n) {
        precise overhang = 0, predicted = 0;
        for (std::size_t i = 0; i < n; ++i) {
            overhang += correlation[n - i] * forward[i];
            predicted += correlation[n - i] * x[i];
        }
        const precise reflection = -overhang / error;
        forward[n] = x[n] = 0;
        for (std::size_t i = 0, j = n; i <= j; ++i, --j) {
            const precise low = forward[i], high = forward[j];
            forward[i] = low + reflection * std::conj(high);
            forward[j] = high + reflection * std::conj(low);
        }
        error *= 1 - std::norm(reflection);
        const precise innovation = (values[n] - predicted) / error;
        for (std::size_t i = 0; i <= n; ++i)
            x[i] += innovation * std::conj(forward[n - i]);
    }
}

} // namespace

doppler_smoother::doppler_smoother(std::size_t looks, std::size_t taps, double aperture)
    : d_looks(looks), d_taps(taps), d_bins(std::bit_ceil(2 * looks)), d_fft(d_bins),
      d_curve_fft(curve_length()), d_window(looks), d_aperture_correction(d_bins, 1)
{
    const auto count = static_cast<double>(looks);
    for (std::size_t n = 0; n < looks; ++n) // Hann, of unit energy
        d_window[n] =
            static_cast<float>(std::pow(std::sin(pi * (static_cast<double>(n) + 0.5) / count), 2) /
                               std::sqrt(0.375 * count));
    for (std::size_t bin = 1; bin < d_bins; ++bin) {
        const double angle = pi * aperture * static_cast<double>(std::min(bin, d_bins - bin)) /
                             static_cast<double>(d_bins);
        d_aperture_correction[bin] = static_cast<float>(angle / std::sin(angle));
    }
}

std::vector<float> doppler_smoother::periodograms(samples_in looks) const
{
    std::vector<float> spectra(d_taps * d_bins);
    std::vector<sample> windowed(d_bins), spectrum(d_bins);
    for (std::size_t tap = 0; tap < d_taps; ++tap) {
        for (std::size_t n = 0; n < d_looks; ++n)
            windowed[n] = d_window[n] * looks[n * d_taps + tap];
        d_fft.forward(windowed.data(), spectrum.data());
        for (std::size_t bin = 0; bin < d_bins; ++bin)
            spectra[tap * d_bins + bin] = std::norm(spectrum[bin]);
    }
    return spectra;
}

// The mean over the Doppler bins that hold no signal: those near the lower quartile.
float doppler_smoother::noise_floor(const std::vector<float>& spectra) const
{
    std::vector<float> levels(d_bins);
    for (std::size_t tap = 0; tap < d_taps; ++tap)
        for (std::size_t bin = 0; bin < d_bins; ++bin)
            levels[bin] += spectra[tap * d_bins + bin] / static_cast<float>(d_taps);
    std::sort(levels.begin(), levels.end());
    const float limit = levels[d_bins / 4] * (1 + 3 / std::sqrt(static_cast<float>(d_taps)));
    const auto quiet = std::upper_bound(levels.begin(), levels.end(), limit);
    const float floor =
        std::reduce(levels.begin(), quiet) / static_cast<float>(quiet - levels.begin());
    return std::max({ floor, 1e-6F * levels.back(), 1e-30F });
}

// Shares that sum to 1, or are all zero if no bin stands out.
std::vector<float> doppler_smoother::doppler_spectrum(const std::vector<float>& spectra,
                                                      float noise) const
{
    std::vector<float> shares(d_bins);
    float squared_weights = 0;
    for (std::size_t tap = 0; tap < d_taps; ++tap) {
        const float* spectrum = &spectra[tap * d_bins];
        const float level = std::reduce(spectrum, spectrum + d_bins) / static_cast<float>(d_bins);
        const float weight = 1 - noise / std::max(level, noise);
        squared_weights += weight * weight;
        for (std::size_t bin = 0; bin < d_bins; ++bin)
            shares[bin] += weight * (spectrum[bin] - noise);
    }
    const float significant = 2 * noise * std::sqrt(squared_weights);
    for (float& share : shares)
        share = share > significant ? share : 0;
    const float total = std::reduce(shares.begin(), shares.end()) + 1e-30F;
    for (float& share : shares)
        share /= total;
    return shares;
}

doppler_smoother::fit doppler_smoother::smooth(samples_in looks) const
{
    const std::vector<float> spectra = periodograms(looks);
    fit result;
    const float noise = result.look_noise = noise_floor(spectra);
    const std::vector<float> shares = doppler_spectrum(spectra, noise);
    const auto bins = static_cast<float>(d_bins);
    const float band = static_cast<float>(std::count_if(shares.begin(), shares.end(),
                                                        [](float share) { return share > 0; })) /
                       bins;

    std::vector<sample> buffer(shares.begin(), shares.end()), autocorrelation(d_bins),
        spectrum(d_bins), padded(curve_length());
    d_fft.backward(buffer.data(), autocorrelation.data());
    std::fill(buffer.begin(), buffer.end(), sample(0));
    std::vector<precise> correlation(d_looks), values(d_looks), forward(d_looks), weights(d_looks);
    result.curves.reserve(d_taps * curve_length());
    for (std::size_t tap = 0; tap < d_taps; ++tap) {
        float power = 0;
        for (std::size_t bin = 0; bin < d_bins; ++bin)
            power += shares[bin] > 0 ? (spectra[tap * d_bins + bin] - noise) / bins : 0;
        if (!(power > 0.5F * noise * band))
            continue; // the fit would be mostly noise

        for (std::size_t n = 0; n < d_looks; ++n) {
            correlation[n] = autocorrelation[n];
            values[n] = looks[n * d_taps + tap];
        }
        correlation[0] += std::max(noise / power, 1e-5F);
        solve_toeplitz(correlation, values, forward, weights);

        // The curve is the weights convolved with the autocorrelation, at any time between looks.
        std::copy(weights.begin(), weights.end(), buffer.begin());
        d_fft.forward(buffer.data(), spectrum.data());
        for (std::size_t bin = 0; bin < d_bins; ++bin) {
            padded[bin < d_bins / 2 ? bin : bin + curve_length() - d_bins] =
                spectrum[bin] * (shares[bin] * d_aperture_correction[bin]);
            result.error += power * shares[bin] * noise / (bins * power * shares[bin] + noise);
        }
        result.taps.push_back(tap);
        result.curves.resize(result.taps.size() * curve_length());
        d_curve_fft.backward(padded.data(), &result.curves[result.curves.size() - curve_length()]);
    }
    return result;
}

} // namespace gr::ddwave

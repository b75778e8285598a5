// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/channel_survey.h"

#include "simd/filter_kernels.h"
#include "support/phase.h"
#include "support/scratch.h"
#include "support/vectors.h"

#include <numeric>

namespace gr::ddwave {
namespace {

// Over the power of noise at one lag. Noise passes either about once in 10^5 lags.
constexpr float clear_echo = 5.5F, clear_cluster = 16;
constexpr std::size_t cluster_lags = 16;
constexpr float least_echo_share = 0.01F; //!< of all echoes: the pulse's own tails are below it
constexpr std::size_t survey_period = 64; // frames

//! Seconds from the preamble's first clear echo to its last. It looks three quarters of a
//! preamble to either side.
double echo_span(symbol_sampler& stream, const air_format& format, const sampling& at)
{
    const auto half = static_cast<std::size_t>(format.settings().preamble_length / 2);
    const std::size_t reach = 3 * half / 2, lags = 2 * reach, length = 2 * half + lags;
    const scratch<sample> symbols(stream.antennas() * length), up(lags), down(lags);
    const scratch<float> real(length), imag(length), known_real(2 * half), known_imag(2 * half);
    split(format.preamble(), known_real.data(), known_imag.data());
    sampling from = at;
    from.position -= static_cast<double>(reach) * format.period();
    stream.read(from, symbols);
    // Data and pilots may resemble one chirp, but only an echo shows in both with one phase.
    std::vector<float> echoes(lags);
    const auto antennas = static_cast<float>(stream.antennas());
    const float noise = energy(symbols.subspan(reach, 2 * half)) / 2 * std::sqrt(antennas) + 1e-35F;
    for (std::size_t start = 0; start < symbols.size(); start += length) {
        split(symbols.subspan(start, length), real.data(), imag.data());
        const simd::planar known{ known_real.data(), known_imag.data() },
            last_lag{ &real[lags - 1], &imag[lags - 1] };
        const auto second = static_cast<long>(half);
        simd::filters().correlate(known, last_lag, half, up.data(), lags);
        simd::filters().correlate(known + second, last_lag + second, half, down.data(), lags);
        for (std::size_t lag = 0; lag < lags; ++lag)
            echoes[lag] += (up[lag] * std::conj(down[lag] / noise)).real();
    }
    const float least = least_echo_share * std::reduce(echoes.begin(), echoes.end());
    std::size_t first = lags, last = 0;
    for (std::size_t start = 0; start + cluster_lags <= lags; start += cluster_lags) {
        const auto cluster = std::span(echoes).subspan(start, cluster_lags);
        const float top = std::ranges::max(cluster), threshold = std::max(clear_echo, least);
        // Many weak echoes count too, as a room has them.
        const bool diffuse = top < threshold && std::reduce(cluster.begin(), cluster.end()) >
                                                    std::max(clear_cluster, 2 * least);
        for (std::size_t lag = start; lag < start + cluster_lags; ++lag)
            if (echoes[lag] > threshold || (diffuse && echoes[lag] == top)) {
                first = std::min(first, lag);
                last = lag;
            }
    }
    return first > last ? 0 : static_cast<double>(last - first) / format.settings().symbol_rate;
}

//! The largest Doppler shift, in Hz, of a Jakes spectrum that would change the channel as much
//! between pilots. It reads up to 0.45 of the pilots' rate.
double doppler_reach(const pilot_sounder& sounder, const air_format& format, samples_in bodies)
{
    // J0(x) is close to (1 - x^2 / 8)^2.
    const double correlation = std::min(sounder.compare(bodies).correlation, 1.0);
    const double radians = std::sqrt(8 * (1 - std::sqrt(correlation)));
    return radians / (2 * pi) * format.settings().symbol_rate / sounder.spacing();
}

//! Adds `value` to the last `kept`, and gives the one that this share of them lie below.
double running_quantile(std::vector<double>& values, std::size_t kept, double value, double share)
{
    if (values.size() == kept)
        values.erase(values.begin());
    values.push_back(value);
    std::vector<double> sorted = values;
    std::ranges::sort(sorted);
    return sorted[static_cast<std::size_t>(share * static_cast<double>(sorted.size()))];
}

} // namespace

void channel_survey::add_to(synchronised_frame& frame, const air_format& format,
                            const pilot_sounder* sounder, symbol_sampler& stream,
                            const sampling& at)
{
    if (!frame.predicted && (++d_frames <= kept || d_frames % survey_period == 0)) {
        // A weak echo is clear in only some frames.
        d_span = running_quantile(d_spans, kept, echo_span(stream, format, at), 2.0 / 3);
        if (sounder)
            d_reach =
                running_quantile(d_reaches, kept, doppler_reach(*sounder, format, frame.body), 0.5);
    }
    frame.echo_span = d_span;
    frame.doppler_reach = d_reach;
}

} // namespace gr::ddwave

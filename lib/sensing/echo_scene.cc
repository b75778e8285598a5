// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/ddwave/echo_scene.h>

#include "channel/noise_source.h"
#include "support/fractional_delay.h"
#include "support/phase.h"
#include "support/require.h"
#include "support/sample_history.h"
#include "support/scratch.h"

namespace gr::ddwave {
namespace {

constexpr std::size_t scene_batch = 512, most_scene_echoes = 64;
constexpr double longest_scene_delay = 1 << 16; // samples
constexpr double fastest_scene_rate = 0.04;

void check_scene(const echo_scene::config& c)
{
    require(c.sample_rate > 0 && c.carrier > 0 && std::isfinite(c.sample_rate + c.carrier),
            "the sample rate and the carrier must be above 0 Hz");
    require(c.echoes.size() <= most_scene_echoes, "a scene holds at most ", most_scene_echoes,
            " targets and still echoes, not ", c.echoes.size());
    require(c.farthest > 0 && c.farthest * c.sample_rate <= longest_scene_delay,
            "a scene reaches at most ", longest_scene_delay,
            " samples behind the direct path, not ", c.farthest * c.sample_rate,
            ": bring the targets nearer");
    for (const path& each : c.echoes)
        require(each.delay >= 0 && each.delay <= c.farthest && std::abs(each.gain) < 1e6 &&
                    std::abs(each.doppler) < fastest_scene_rate * c.carrier,
                "an echo needs a range of 0 or more, and a speed below a fiftieth of the wave's");
    require(c.noise_power >= 0 && std::isfinite(c.noise_power), "the SNR must be a number of dB");
    require(std::abs(c.carrier_offset) <= c.sample_rate / 2 && std::abs(c.clock_error) <= 5e-3,
            "the carrier offset must be within half the sample rate, and the clock offset within "
            "5000 ppm");
}

} // namespace

struct echo_scene::parts {
    config settings;
    noise_source noise;
    sample_history sent = {};
    std::vector<sample> received = {};
    std::int64_t position = 0; //!< of the next sample received

    double step() const { return 1 / (1 + settings.clock_error); }

    void add_echo(const path& echo, samples_out out) const
    {
        const double rate = settings.sample_rate,
                     time = static_cast<double>(position) * step() / rate;
        const double delay_rate = -echo.doppler / settings.carrier,
                     moved = echo.delay + delay_rate * time;
        const double delay =
            echo.doppler == 0 ? moved
                              : moved - settings.farthest * std::floor(moved / settings.farthest);
        const double from = (time - delay) * rate - latency,
                     shift = echo.doppler + settings.carrier_offset;
        const auto first = static_cast<std::int64_t>(std::floor(from)) - 2 * interpolation_reach;
        const scratch<sample> stretch(scene_batch * 9 / 8), samples(scene_batch),
            oscillator(scene_batch);
        sent.read(first, stretch);
        interpolate(stretch.data(), from - static_cast<double>(first), step() * (1 - delay_rate),
                    samples);
        fill_oscillator(shift * time, shift * step() / rate, oscillator);
        multiply(samples.data(), oscillator.data(), samples.data(), scene_batch);
        add_multiple(samples, sample(echo.gain), out.data());
    }
};

echo_scene::echo_scene(const config& settings)
{
    check_scene(settings);
    d_parts = std::make_unique<parts>(parts{ settings, noise_source(settings.seed, 0) });
    d_parts->settings.echoes.push_back({ 1, 0, 0 });
}

echo_scene::~echo_scene() = default;

samples_in echo_scene::push(samples_in sent)
{
    parts& own = *d_parts;
    own.sent.append(sent);
    own.received.clear();
    const auto sent_at = [&](std::int64_t position) {
        return std::llround(static_cast<double>(position) * own.step());
    };
    // The last term lets an echo come nearer within a batch.
    while (sent_at(own.position + long{ scene_batch }) + long{ scene_batch } / 16 <=
           own.sent.end()) {
        own.received.resize(own.received.size() + scene_batch);
        const samples_out batch = samples_out(own.received).last(scene_batch);
        for (const path& echo : own.settings.echoes)
            own.add_echo(echo, batch);
        own.noise.add_to(batch, static_cast<float>(std::sqrt(own.settings.noise_power)));
        own.position += scene_batch;
    }
    own.sent.forget_before(sent_at(own.position) - 4 * long{ latency } -
                           std::llround(own.settings.farthest * own.settings.sample_rate));
    return own.received;
}

} // namespace gr::ddwave

// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/settings_check.h"

#include "support/require.h"

#include <algorithm>
#include <cmath>

namespace gr::ddwave {
namespace {

constexpr std::size_t max_paths = 1 << 14;
constexpr double max_delay = 1 << 18;    // samples
constexpr double max_clock_offset = 1e4; // ppm
constexpr double max_stretch = 5e-3;

void check_radios(const channel_simulator::config& settings)
{
    require(settings.backoff_db >= -40, "the amplifier's back-off is ", settings.backoff_db,
            " dB: give -40 or more");
    require(std::abs(settings.clock_offset_ppm) <= max_clock_offset, "the clock offset is ",
            settings.clock_offset_ppm, " ppm: keep it within ", max_clock_offset, " ppm");
    require(settings.linewidth >= 0 && settings.linewidth <= settings.sample_rate / 1000,
            "the phase noise's linewidth is ", settings.linewidth, " Hz: give 0 to ",
            settings.sample_rate / 1000, " Hz at this sample rate");
    require(std::abs(settings.iq_gain_db) <= 20 && std::abs(settings.iq_phase_deg) <= 60,
            "the IQ imbalance is ", settings.iq_gain_db, " dB and ", settings.iq_phase_deg,
            " degrees: keep it within 20 dB and 60 degrees");
}

void check_delay(double delay, double sample_rate)
{
    require(delay >= 0 && delay * sample_rate <= max_delay, "a path's delay is ", delay,
            " s: give 0 to ", max_delay / sample_rate, " s at this sample rate");
}

void check_path(const path& ray, double sample_rate)
{
    require(std::isfinite(std::norm(ray.gain)) && std::isfinite(ray.doppler),
            "a path's gain and Doppler shift must be finite");
    check_delay(ray.delay, sample_rate);
}

void check_table(std::size_t size, double interval, double start)
{
    require(size >= 4 && std::isnormal(interval) && interval > 0 && std::isfinite(start),
            "a table over time needs four or more values, and a positive interval");
}

void check_path(const channel_simulator::track& ray, double sample_rate)
{
    check_table(ray.gains.size(), ray.interval, ray.start);
    for (const auto* table : { &ray.delays, &ray.turns })
        require(table->size() == 1 || table->size() == ray.gains.size(),
                "a track needs one delay and one phase, or as many as it has gains");
    const auto finite = [](auto value) { return std::isfinite(std::norm(value)); };
    require(std::ranges::all_of(ray.gains, finite) && std::ranges::all_of(ray.turns, finite),
            "a track's gains and phases must be finite");
    for (const double delay : ray.delays)
        check_delay(delay, sample_rate);
}

template <class Path>
void check_links(const std::vector<std::vector<std::vector<Path>>>& all, double sample_rate)
{
    require(!all.empty() && all.size() <= max_antennas, "there are ", all.size(),
            " receive antennas: choose 1 to ", max_antennas);
    for (const auto& links : all) {
        require(!links.empty() && links.size() <= max_antennas &&
                    links.size() == all.front().size(),
                "every receive antenna needs paths from the same 1 to ", max_antennas,
                " transmit antennas");
        for (const auto& paths : links) {
            require(!paths.empty() && paths.size() <= max_paths, "two antennas have ", paths.size(),
                    " paths between them: give 1 to ", max_paths);
            for (const Path& ray : paths)
                check_path(ray, sample_rate);
        }
    }
}

void check_motion(const channel_simulator::motion& common, double sample_rate)
{
    if (common.shifts.empty())
        return;
    check_table(common.shifts.size(), common.interval, common.start);
    for (const double shift : common.shifts) {
        require(std::abs(shift) <= sample_rate / 2, "a Doppler shift of ", std::abs(shift),
                " Hz exceeds half the sample rate: raise samples_per_symbol, or lower the carrier");
        require(std::abs(shift * common.stretch_per_hz) <= max_stretch,
                "the motion stretches time by more than ", 1e6 * max_stretch, " ppm");
    }
}

} // namespace

void check_settings(const channel_simulator::config& settings)
{
    require(settings.sample_rate > 0 && std::isfinite(settings.sample_rate), "sample_rate is ",
            settings.sample_rate, ": give a positive rate in Hz");
    require(settings.samples_per_symbol >= 1 && std::isfinite(settings.samples_per_symbol),
            "there are ", settings.samples_per_symbol,
            " samples per symbol: the symbol rate must be positive, and at most the sample rate");
    require(settings.signal_power > 0 && std::isfinite(settings.signal_power), "signal_power is ",
            settings.signal_power, ": give the mean power of the samples sent");
    require(settings.paths.empty() || settings.tracks.empty(), "give paths or tracks, not both");
    if (settings.tracks.empty())
        check_links(settings.paths, settings.sample_rate);
    else
        check_links(settings.tracks, settings.sample_rate);
    check_motion(settings.common, settings.sample_rate);
    check_radios(settings);
}

} // namespace gr::ddwave

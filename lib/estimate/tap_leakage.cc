// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimate/tap_leakage.h"

#include "channel/extended_block.h"

namespace gr::ddwave {

tap_leakage::tap_leakage(const pilot_layout& layout, const look_plan& plan, std::size_t taps,
                         float look_energy)
    : d_taps(taps)
{
    constexpr std::size_t most_work = std::size_t{ 1 }
                                      << 31; // multiplications, about a second's worth
    const waveform& wave = *layout.wave();
    if (!(look_energy > 0) || wave.shape().blocks > 1 ||
        2.0 * static_cast<double>(plan.length) < plan.spacing ||
        taps * taps * plan.size > most_work)
        return;

    const extended_block pilot(layout.pilot_samples(), taps, 0, wave.shape().prefix_chirp);
    std::vector<float> ramp(plan.length), real(plan.length), imag(plan.length);
    for (std::size_t n = 0; n < plan.length; ++n)
        ramp[n] =
            static_cast<float>(plan.position(static_cast<double>(plan.offset + n))) / look_energy;
    d_matrices.resize(plan.count * taps * taps);
    for (std::size_t look = 0; look < plan.count; ++look)
        for (std::size_t tap = 0; tap < taps; ++tap) {
            const simd::planar echo = pilot.at(plan.start(look)) + -static_cast<long>(tap);
            for (std::size_t n = 0; n < plan.length; ++n) {
                real[n] = ramp[n] * echo.real[n];
                imag[n] = ramp[n] * echo.imag[n];
            }
            simd::filters().correlate({ real.data(), imag.data() }, pilot.at(plan.start(look)),
                                      plan.length, &d_matrices[(look * taps + tap) * taps], taps);
        }
    // A squared slope is below 1 a look, so this leak is under -25 dB.
    if (energy(d_matrices) < 3e-3F * static_cast<float>(plan.count * taps))
        d_matrices = {};
}

void tap_leakage::remove(samples_out looks) const
{
    if (d_matrices.empty())
        return;
    const std::size_t count = looks.size() / d_taps;
    const std::vector<sample> raw(looks.begin(), looks.end());
    for (std::size_t look = 0; look < count; ++look)
        for (std::size_t tap = 0; tap < d_taps; ++tap) {
            const auto at = [&](long offset) { return raw[(look + offset) * d_taps + tap]; };
            sample slope;
            if (look == 0)
                slope = 2.0F * at(1) - 1.5F * at(0) - 0.5F * at(2);
            else if (look == count - 1)
                slope = 1.5F * at(0) - 2.0F * at(-1) + 0.5F * at(-2);
            else if (look == 1 || look == count - 2)
                slope = 0.55F * (at(1) - at(-1));
            else
                slope = 0.7F * (at(1) - at(-1)) - 0.1F * (at(2) - at(-2));
            add_multiple({ &d_matrices[(look * d_taps + tap) * d_taps], d_taps }, -slope,
                         &looks[look * d_taps]);
        }
}

} // namespace gr::ddwave

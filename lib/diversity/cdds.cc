// SPDX-License-Identifier: GPL-3.0-or-later
#include "support/phase.h"
#include "support/require.h"
#include "waveform/chirp_phase.h"
#include <gnuradio/ddwave/antenna_code.h>

namespace gr::ddwave {
namespace {

using table = std::vector<antenna_code::entry>;

long modulo(long value, long period) { return (value % period + period) % period; }
sample fraction_of_turn(long numerator, long denominator)
{
    return phasor(static_cast<double>(numerator % denominator) / static_cast<double>(denominator));
}

template <class Shift>
antenna_code::sptr for_each_step(const waveform& wave, const std::vector<cdds_step>& steps,
                                 Shift shift)
{
    require(!steps.empty() && steps.size() <= max_antennas, "give a step for each of 1 to ",
            max_antennas, " antennas, not ", steps.size());
    const auto size = static_cast<long>(wave.size()),
               length = static_cast<long>(wave.block_length());
    std::vector<table> tables;
    for (const cdds_step& step : steps) {
        require(step.delay > -length && step.delay < length && step.doppler > -size &&
                    step.doppler < size,
                "the step (", step.doppler, ", ", step.delay,
                ") goes round the frame: keep Doppler below ", size, " and delay below ", length);
        tables.push_back(shift(step));
    }
    return std::make_shared<antenna_code>(std::move(tables));
}

table shift_samples(const waveform& wave, cdds_step step, long prefix)
{
    const auto length = static_cast<long>(wave.block_length());
    table entries;
    for (long block = 0; block < static_cast<long>(wave.shape().blocks); ++block) {
        const long start = block * (length + prefix);
        for (long n = -prefix; n < length; ++n) {
            const long source = modulo(n - step.delay, length);
            const sample weight =
                fraction_of_turn(step.doppler * (start + n), static_cast<long>(wave.size())) *
                periodic_phase(wave.shape().prefix_chirp, n - step.delay, source);
            entries.push_back({ static_cast<std::uint32_t>(start + prefix + source), weight });
        }
    }
    return entries;
}

table shift_grid(const waveform& wave, cdds_step step, bool compensate)
{
    const auto size = static_cast<long>(wave.size()),
               delay_bins = static_cast<long>(wave.shape().delay_bins);
    table entries;
    for (long cell = 0; cell < size; ++cell) {
        const long delay = cell % delay_bins, from_delay = modulo(delay - step.delay, delay_bins);
        const long from_doppler = modulo(cell / delay_bins - step.doppler, size / delay_bins);
        // Rectangular pulses: Doppler turns each delay bin, and a wrap in delay turns each Doppler
        // bin.
        const long phase = step.doppler * delay + (delay - step.delay - from_delay) * from_doppler;
        entries.push_back({ static_cast<std::uint32_t>(from_doppler * delay_bins + from_delay),
                            compensate ? fraction_of_turn(phase, size) : 1 });
    }
    return entries;
}

table shift_chirps(const waveform& wave, cdds_step step, bool compensate)
{
    const auto size = static_cast<long>(wave.size());
    const double cells_of_delay = 2 * static_cast<double>(size) *
                                  std::fmod(wave.shape().prefix_chirp, 1.0) *
                                  static_cast<double>(step.delay);
    require(std::abs(cells_of_delay - std::round(cells_of_delay)) < 1e-5, "a delay step of ",
            step.delay, " moves AFDM's symbols by ", cells_of_delay,
            " cells: make 2 * size * c1 whole, or shift in the time domain");
    const long shift = step.doppler - std::lround(cells_of_delay); // equation 34

    // The first sample demodulates to exp(-2j pi c2 m^2), times a constant.
    std::vector<sample> impulse(wave.size()), chirp(wave.size());
    impulse[0] = 1;
    wave.demodulate(impulse, chirp);
    table entries;
    for (long cell = 0; cell < size; ++cell) {
        const long source = modulo(cell - shift, size);
        const sample compensation = fraction_of_turn(-source * step.delay, size) * chirp[cell] /
                                    chirp[source]; // equation 46
        entries.push_back({ static_cast<std::uint32_t>(source), compensate ? compensation : 1 });
    }
    return entries;
}

} // namespace

antenna_code::sptr cdds_time_domain(const waveform& wave, const std::vector<cdds_step>& steps,
                                    long prefix)
{
    require(prefix >= 0 && prefix <= static_cast<long>(wave.block_length()),
            "the prefix must be 0 to ", wave.block_length(), ", not ", prefix);
    return for_each_step(wave, steps,
                         [&](cdds_step step) { return shift_samples(wave, step, prefix); });
}

antenna_code::sptr cdds_modulation_domain(const waveform& wave, const std::vector<cdds_step>& steps,
                                          bool compensate)
{
    const waveform::traits& shape = wave.shape();
    const bool grid = shape.kind == basis::zak_grid;
    require((grid || shape.kind == basis::affine_chirps) && shape.blocks == 1,
            "modulation-domain CDDS is for afdm, and for otfs or oddm with one prefix a frame: "
            "shift this ",
            shape.name, " in the time domain");
    return for_each_step(wave, steps, [&](cdds_step step) {
        return grid ? shift_grid(wave, step, compensate) : shift_chirps(wave, step, compensate);
    });
}

} // namespace gr::ddwave

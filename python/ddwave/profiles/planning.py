# SPDX-License-Identifier: GPL-3.0-or-later
"""Designs a profile for a channel."""

import math

from ..propagation.fading import doppler_hz
from ..support import units
from . import antenna_steps
from .loading import load_profile
from .profile import BINS_PER_CYCLE, MAX_FRAME_SIZE, MIN_BINS_PER_TAP, Profile, taps_for

_BINS_PER_TAP = 16  # more would save little: the pilot's share is already an eighth
_FRAME_SIZE = 1 << 14  # symbols: the code is long enough, and the frame still fits the cache
_MIN_DOPPLER_BINS = 16
_CRYSTAL_ERROR = 20e-6  # between the two ends


def _power_of_two(at_least: float) -> int:
    return 1 << max(0, math.ceil(math.log2(at_least)))


def _delay_bins(taps: int, most: float) -> int | None:
    """The pilot comes once in this many symbols: as seldom as the Doppler shift allows."""
    top = _power_of_two(_BINS_PER_TAP * taps)
    # Lengths whose FFTs are fast, longest first.
    choices = [
        top * eighths // (8 << halvings) for halvings in range(4) for eighths in (8, 7, 6, 5)
    ]
    return next((bins for bins in choices if MIN_BINS_PER_TAP * taps <= bins <= most), None)


def plan(
    carrier: float,
    bandwidth: float,
    speed: float,
    max_delay: float,
    max_latency: float = math.inf,
    base: Profile | None = None,
) -> Profile:
    """Changes the rates and sizes of `base`. Hz, km/h and seconds."""
    base = base or Profile()
    exact_rate = bandwidth / (1 + base.rolloff)
    step = 10.0 ** (math.floor(math.log10(exact_rate)) - 2)
    rate = math.floor(exact_rate / step + 1e-9) * step
    doppler, taps = doppler_hz(speed, carrier), taps_for(max_delay, rate)
    bins_per_cycle = BINS_PER_CYCLE
    if base.antennas > 1:
        # Room for antennas in pairs: apart in Doppler within a pair, and in delay between pairs.
        bins_per_cycle = antenna_steps.PAIRED_BINS_PER_CYCLE
        delay_step = (base.antennas - 1) // 2 * antenna_steps.delay_spacing(max_delay * rate)
        taps = taps_for(max_delay + delay_step / rate, rate)
    most = rate / (bins_per_cycle * doppler) if doppler else math.inf
    if base.wave.blocks > 1:  # each period has a prefix
        most -= taps
    delay_bins = _delay_bins(taps, most)
    if delay_bins is None:
        raise ValueError(
            f"a Doppler shift of {units.pretty(doppler, 'Hz')} changes the channel too "
            "fast to sound "
            f"{taps} taps at {units.pretty(rate, 'Bd')}: lower the carrier, speed or delay spread"
            + (", or widen the band" if taps < 24 else "")
        )
    if delay_bins * _MIN_DOPPLER_BINS > MAX_FRAME_SIZE:
        raise ValueError(
            f"{taps} taps need too long a frame: narrow the band or lower the delay spread"
        )
    doppler_bins = max(_MIN_DOPPLER_BINS, _power_of_two(_FRAME_SIZE / delay_bins))
    while True:
        profile = load_profile(
            base,
            symbol_rate=rate,
            carrier_frequency=carrier,
            speed=speed,
            max_delay=max_delay,
            delay_bins=delay_bins,
            doppler_bins=doppler_bins,
            preamble_length=min(max(512, _power_of_two(8 * taps)), 1 << 14),
            max_carrier_offset=round(min(_CRYSTAL_ERROR * carrier + doppler, rate / 4)),
        )
        if profile.frame_duration <= max_latency:
            return profile
        if doppler_bins > _MIN_DOPPLER_BINS:
            doppler_bins //= 2
        elif shorter := _delay_bins(taps, delay_bins - 1):
            delay_bins = shorter
        else:
            shortest = units.pretty(profile.frame_duration, "s")
            raise ValueError(
                f"the shortest frame lasts {shortest}: allow more latency, or widen the band"
            )

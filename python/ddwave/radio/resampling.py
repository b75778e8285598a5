# SPDX-License-Identifier: GPL-3.0-or-later
"""Changes the sample rate between a profile's and a radio's or a recording's."""

from fractions import Fraction
from typing import Any

from ..link import units
from ..link.profile import Profile
from .playback import Port, through

MAX_RATIO = 256
_TOLERANCE = 1e-7  # far below any clock's error
_MAX_PHASES = 256
_ARBITRARY_PHASES = 32
_STOPBAND_DB = 60


def check_rate(profile: Profile, rate: float) -> None:
    highest = MAX_RATIO * profile.sample_rate
    if not profile.bandwidth * (1 - _TOLERANCE) <= rate <= highest:
        raise ValueError(
            f"a sample rate of {units.pretty(rate, 'S/s', 5)} does not suit this profile, "
            "which needs "
            f"{units.pretty(profile.bandwidth, 'S/s', 5)} to {units.pretty(highest, 'S/s')}: "
            "check --profile and --sample-rate"
        )


def needed(rate_in: float, rate_out: float) -> bool:
    return abs(rate_out / rate_in - 1) >= _TOLERANCE


def resample(
    top: Any, ports: list[Port], profile: Profile, rate_in: float, rate_out: float
) -> list[Port]:
    if not needed(rate_in, rate_out):
        return ports
    from gnuradio import filter as filters  # slow to import, and seldom needed

    ratio = rate_out / rate_in
    fraction = 1 / Fraction(1 / ratio).limit_denominator(_MAX_PHASES)
    rational = abs(fraction / ratio - 1) < _TOLERANCE
    phases = fraction.numerator if rational else _ARBITRARY_PHASES
    # Aliases may fall outside the signal's band, where the matched filter removes them.
    lower = min(rate_in, rate_out)
    transition = max(
        lower - profile.bandwidth - 2 * profile.max_carrier_offset, 0.1 * profile.symbol_rate
    )
    kaiser = filters.window.WIN_KAISER
    taps = filters.firdes.low_pass_2(
        phases,
        phases * rate_in,
        lower / 2,
        transition,
        1.4 * _STOPBAND_DB,
        kaiser,
        0.1102 * (_STOPBAND_DB - 8.7),
    )
    if rational:
        return through(
            top, ports, lambda: filters.rational_resampler_ccf(phases, fraction.denominator, taps)
        )
    return through(top, ports, lambda: filters.pfb_arb_resampler_ccf(ratio, taps, phases))

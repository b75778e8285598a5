# SPDX-License-Identifier: GPL-3.0-or-later
"""What a sensor searches, and what it can tell apart."""

from typing import NamedTuple

from .. import _native
from ..profiles.loading import load_profile
from ..profiles.profile import Profile

FRAMES, DELAY_CELLS, FALSE_ALARMS = 15, 64, 1e-3
_USUAL_MAX_SPEED = 500.0  # km/h
_LARGEST_SHIFT = 1 / 80  # of the sample rate
_MOST_CELLS_CROSSED = 16  # by a target in one interval
_LARGEST_COUNT = 10**15


class SensingLimits(NamedTuple):
    """Ranges are half the path that an echo takes beyond the direct one."""

    interval_s: float
    range_resolution_m: float
    speed_resolution_kmh: float  # slower echoes count as still
    max_range_m: float
    max_speed_kmh: float
    unambiguous_range_m: float
    unambiguous_speed_kmh: float


def sensing_profile(profile: str | Profile) -> Profile:
    profile = load_profile(profile)
    profile.check_for_link()
    if profile.antennas > 1 or profile.users > 1:
        raise ValueError(
            "sensing needs a single transmit antenna, since a second one's signal looks like a "
            "target: set antennas and users to 1"
        )
    return profile


def usual_max_speed(
    profile: Profile, carrier_hz: float | None = None, frames: int = FRAMES
) -> float:
    """In km/h. A narrow profile, or sound, gets what its sample rate and the interval allow."""
    carrier = carrier_hz or profile.carrier_frequency
    symbols = max(frames, 1) * profile.frame_duration * profile.symbol_rate
    share = min(_LARGEST_SHIFT * profile.sample_rate / carrier, _MOST_CELLS_CROSSED / symbols)
    return min(_USUAL_MAX_SPEED, float(f"{3.6 * share * profile.wave_speed / 2:.2g}"))


def sensing_settings(
    profile: Profile,
    carrier_hz: float | None = None,
    frames: int = FRAMES,
    delay_cells: int = DELAY_CELLS,
    max_speed_kmh: float | None = None,
    false_alarms: float = FALSE_ALARMS,
) -> _native.sensing_settings:
    for name, count in (("frames", frames), ("delay_cells", delay_cells)):
        if not abs(count) < _LARGEST_COUNT or count != int(count):
            raise ValueError(f"{name} must be a whole number of a usual size, not {count}")
    if max_speed_kmh is None:
        max_speed_kmh = usual_max_speed(profile, carrier_hz, frames)
    return _native.sensing_settings(
        profile.carrier_frequency if carrier_hz is None else carrier_hz,
        profile.wave_speed,
        *(int(frames), int(delay_cells), max_speed_kmh / 3.6, false_alarms),
    )


def sensing_limits(profile: str | Profile = "otfs", **settings: float | None) -> SensingLimits:
    """The resolution and the reach of a sensor(). `settings` are those of sense()."""
    profile = sensing_profile(profile)
    limits = _native.sensing_limits(profile.air, sensing_settings(profile, **settings))  # type: ignore[arg-type]
    return SensingLimits._make(
        3.6 * value if name.endswith("kmh") else value
        for name, value in zip(SensingLimits._fields, limits, strict=True)
    )

# SPDX-License-Identifier: GPL-3.0-or-later
"""The geometry of satellites, trains, cars and boats, as tables over time."""

import dataclasses
import math

import numpy as np
from numpy.typing import NDArray

from .scene import SPEED_OF_LIGHT, Motion, Setting, Track, stretch_per_hz

EARTH_RADIUS = 6371e3  # m
_EARTH_GRAVITY = 3.986004418e14  # m^3/s^2
_STEPS = 4096  # in a table
_SWING_STEPS = 64  # in the table of a sinusoid
_LANES_APART, _ROAD = 5.0, 600.0  # m: between two cars as they pass, and between two such cars
_VISIBLE_MASTS = 4
_WATER_PATHS, _LAST_PATH_DB = 7, -12.0
_SWELL_PERIODS = 8.0, 30.0  # seconds, between which each path's own speed swings
_CRAWL = 1e-9  # m/s, for a vehicle that stands


def _motion(setting: Setting, approach: NDArray[np.float64], time: float, start: float) -> Motion:
    """`approach` is in m/s, over `time` seconds. `start` is a share of those."""
    shifts = approach * setting.carrier_hz / setting.wave_speed
    coupling = stretch_per_hz(setting.carrier_hz, setting.wave_speed)
    return Motion(time / (len(shifts) - 1), shifts, coupling, start * time)


def orbit(setting: Setting, altitude: float, elevation: float, start: float) -> Motion:
    """From horizon to horizon on a circular orbit, over an Earth that does not turn. `elevation`
    is the highest, in degrees."""
    radius, highest = EARTH_RADIUS + altitude, math.radians(elevation)
    angular_speed = math.sqrt(_EARTH_GRAVITY / radius**3)
    # Seen from the Earth's centre, the station lies this far out of the orbit's plane.
    aside = math.cos(math.acos(EARTH_RADIUS / radius * math.cos(highest)) - highest)
    horizon = math.acos(EARTH_RADIUS / radius / aside)
    along = np.linspace(-horizon, horizon, _STEPS + 1)
    product = EARTH_RADIUS * radius * aside
    distance = np.sqrt(EARTH_RADIUS**2 + radius**2 - 2 * product * np.cos(along))
    approach = -product * angular_speed * np.sin(along) / distance
    return _motion(setting, approach, 2 * horizon / angular_speed, start)


def passing_cars(setting: Setting, start: float) -> Motion | None:
    """They close at the setting's speed, pass halfway through, and part."""
    if not (speed := setting.speed_kmh / 3.6):
        return None
    ahead = np.linspace(_ROAD / 2, -_ROAD / 2, _STEPS + 1)
    return _motion(setting, speed * ahead / np.hypot(ahead, _LANES_APART), _ROAD / speed, start)


def swing(setting: Setting, shift: float, rate: float) -> Motion | None:
    """A shift that is constant, or that swings to either side and changes by `rate` at most."""
    if rate and not shift:
        raise ValueError("a rate needs the shift that it swings to, such as shift=10k")
    if not shift:
        return None
    shape = np.cos(np.linspace(0, 2 * np.pi, _SWING_STEPS + 1)) if rate else np.ones(4)
    approach = shape * shift * setting.wave_speed / setting.carrier_hz
    return _motion(setting, approach, 2 * np.pi * abs(shift) / rate if rate else 1, setting.moment)


def _of_length(
    setting: Setting,
    metres: NDArray[np.float64],
    amplitudes: NDArray[np.float64],
    time: float,
    start: float,
    random: np.random.Generator,
) -> Track:
    """A path that is so many metres longer than the shortest there can be."""
    delays = metres / setting.wave_speed
    turns = random.random() - setting.carrier_hz * delays
    gains = np.broadcast_to(amplitudes, delays.shape).astype(complex)
    return Track(time / (len(delays) - 1), gains, delays, turns, start % 1 * time)


def one_mast(
    setting: Setting, spacing: float, distance: float, start: float, random: np.random.Generator
) -> tuple[Track, ...]:
    """3GPP TS 36.141, B.3: the Doppler shift falls as the train passes a mast, and then rises
    again along the mirrored curve."""
    travelled = np.linspace(0, 2 * spacing, _STEPS + 1)
    first_half = np.hypot(travelled - spacing / 2, distance)
    mirrored = 2 * math.hypot(spacing / 2, distance) - np.hypot(travelled - 1.5 * spacing, distance)
    metres = np.where(travelled <= spacing, first_half, mirrored) - distance
    time = 2 * spacing / max(setting.speed_kmh / 3.6, _CRAWL)
    return (_of_length(setting, metres, np.ones(1), time, start, random),)


def several_masts(
    setting: Setting, spacing: float, distance: float, start: float, random: np.random.Generator
) -> tuple[Track, ...]:
    """3GPP TS 36.101, B.3A: the four nearest masts send the same signal. Their powers fall with
    the square of the distance, and sum to one. At `start` 0 the train is beside a mast."""
    view = _VISIBLE_MASTS * spacing
    past = np.linspace(-view / 2, view / 2, _STEPS + 1)
    others = (past + view / 2 + spacing * np.arange(_VISIBLE_MASTS)[:, None]) % view - view / 2
    metres = np.hypot(past, distance)
    amplitudes = 1 / (metres * np.sqrt(np.sum(1 / (others**2 + distance**2), axis=0)))
    time = view / max(setting.speed_kmh / 3.6, _CRAWL)
    return tuple(
        _of_length(
            setting, metres - distance, amplitudes, time, (start + mast) / _VISIBLE_MASTS, random
        )
        for mast in range(_VISIBLE_MASTS)
    )


def heaving_boat(setting: Setting, heave: float, period: float) -> Motion:
    """It approaches at the setting's speed, give or take `heave` m/s."""
    swell = heave * np.sin(np.linspace(0, 2 * np.pi, _SWING_STEPS + 1))
    return _motion(setting, setting.speed_kmh / 3.6 + swell, period, setting.moment)


def water_paths(
    setting: Setting, delay: float, scatter: float, random: np.random.Generator
) -> tuple[Track, ...]:
    """Echoes off surface and bottom within `delay`. Each one's length changes by up to `scatter`
    m/s more than the direct path's does."""
    places = np.sort(np.append([0, 1], random.random(_WATER_PATHS - 2)))
    powers = 10 ** (_LAST_PATH_DB * places / 10)
    swell, tracks = np.cos(np.linspace(0, 2 * np.pi, _SWING_STEPS + 1)), []
    for place, power in zip(places, powers / powers.sum(), strict=True):
        period, longest = random.uniform(*_SWELL_PERIODS), place * delay * setting.wave_speed
        reach = min(scatter * period / (2 * np.pi), longest / 2)
        metres = longest - reach * (1 + swell)
        tracks.append(
            _of_length(setting, metres, np.sqrt([power]), period, random.random(), random)
        )
    return tuple(tracks)


def in_medium(setting: Setting, sound_speed: float) -> Setting:
    """For a model of sound. A setting that names its own speed of sound keeps it."""
    if setting.wave_speed < SPEED_OF_LIGHT / 2:
        return setting
    return dataclasses.replace(setting, wave_speed=sound_speed)

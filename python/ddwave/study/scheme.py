# SPDX-License-Identifier: GPL-3.0-or-later
"""The standard trial: a link profile on a fading channel."""

import dataclasses
import functools
import os
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import fading
from ..link import units
from ..link.profile import Profile, load_profile
from .engine import Counts, Point
from .frames import Chain, Path, frame_seeds, stacked

BATCH_SYMBOLS = 1 << 16
MAX_BATCH_FRAMES = 256
MAX_SNR_DB = 100
LIGHT_SPEED_KMH = 299_792_458 * 3.6
#: Channels with a closed form, beside the models of `fading`.
STILL_CHANNELS = ("awgn", "rayleigh")
CHANNELS = (*STILL_CHANNELS, "epa", "eva", "etu")


def _switch(value: object) -> bool:
    word = str(value).lower()
    if word not in ("true", "yes", "1", "false", "no", "0"):
        raise ValueError(f"{value!r} is neither yes nor no")
    return word in ("true", "yes", "1")


def _channel(value: object) -> str:
    if str(value).lower() not in CHANNELS:
        raise ValueError(f"{value!r} is not one of {', '.join(CHANNELS)}")
    return str(value).lower()


_STUDY_KEYS: dict[str, Callable[[object], Any]] = {
    "snr_db": units.decibels,
    "speed_kmh": units.speed,
    "channel": _channel,
    "estimated": _switch,
    "coded": _switch,
}
_ALIASES = {"snr": "snr_db", "speed": "speed_kmh"}


def key_name(key: str) -> str:
    name = key.strip().lower().replace("-", "_")
    return _ALIASES.get(name, name)


class Scheme:
    """A trial that counts "ber", "fer", and "bound" or "nmse", for a profile with some keys changed.

    Settings, and the swept parameter, are any profile key or: snr_db (10), speed_kmh (500), channel ("eva"),
    estimated (False), coded (False). Uncoded with the channel known, no pilot is sent unless `pilot` is set.
    """

    def __init__(
        self, profile: "str | os.PathLike[str] | Profile" = "otfs", /, **settings: object
    ) -> None:
        self.profile = load_profile(profile)
        self.settings = {key_name(key): value for key, value in settings.items()}

    def at(self, point: Point) -> "Setup":
        """What runs at this point. Raises ValueError if it cannot."""
        settings = self.settings | {key_name(key): value for key, value in point.items()}
        return _setup(self.profile, tuple(settings.items()))

    def __call__(self, seed: int, point: Point) -> Counts:
        setup = self.at(point)
        frames = min(max(BATCH_SYMBOLS // setup.profile.size, 1), MAX_BATCH_FRAMES)
        variance = setup.chain.power * 10 ** (-setup.snr_db / 10)
        return stacked(
            setup.chain.run(setup.paths(one), variance, one) for one in frame_seeds(seed, frames)
        )

    def signal(self, seed: int) -> NDArray[np.complex64]:
        """A frame with prefix, preamble and pulse shaping, without the silence after it."""
        setup = self.at({})
        profile, air = setup.profile, setup.profile.air
        body = profile.wave.add_prefix(setup.chain.send(seed)[1], profile.prefix_length)
        samples = air.shape(np.concatenate([air.preamble(), body]))
        return np.asarray(samples[: np.flatnonzero(samples)[-1] + 1])


@dataclasses.dataclass(frozen=True)
class Setup:
    profile: Profile
    snr_db: float = 10
    speed_kmh: float = 500
    channel: str = "eva"
    estimated: bool = False
    coded: bool = False

    def __post_init__(self) -> None:
        if abs(self.snr_db) > MAX_SNR_DB:
            raise ValueError(
                f"an SNR of {self.snr_db:g} dB is outside -{MAX_SNR_DB} to {MAX_SNR_DB} dB"
            )
        if not 0 <= self.max_doppler_hz < self.profile.symbol_rate / 2:
            raise ValueError(
                f"a speed of {self.speed_kmh:g} km/h is negative, or shifts the signal out of its band"
            )
        if self.profile.users > 1 or self.profile.antennas > 1 or "dsk" in self.profile.waveform:
            raise ValueError(
                "sweeps take one user, one antenna and a QAM waveform; use `reproduce dsk` or `reproduce cdds`"
            )
        if self.estimated and self.profile.pilot == "none":
            raise ValueError(
                "an estimated channel needs a pilot: set pilot to embedded or superimposed"
            )
        longest = max(delay for _, delay, _ in self._physical_paths(0))
        if longest > self.profile.max_delay * (1 + 1e-6):
            raise ValueError(
                f"{self.channel} outlasts the profile's prefix: set max_delay to {longest:g}"
            )

    @property
    def max_doppler_hz(self) -> float:
        return self.speed_kmh / LIGHT_SPEED_KMH * self.profile.carrier_frequency

    @functools.cached_property
    def chain(self) -> Chain:
        p = self.profile
        turbo = self.coded and p.detection == "turbo"
        return Chain(
            p.layout,
            p.alphabet,
            detector=None if turbo else p.detector,
            estimator=p.estimator if self.estimated else None,
            code=p.code if self.coded else None,
            receiver=p.receiver if turbo else None,
            max_passes=p.max_passes,
            prefix=p.prefix_length,
            rolloff=p.rolloff,
        )

    def _physical_paths(self, seed: int) -> list[Path]:
        """Delays in seconds, Dopplers in Hz."""
        if self.channel == "awgn":
            return [(1, 0, 0)]
        if self.channel == "rayleigh":
            return [(complex(*np.random.default_rng(seed).normal(0, 0.5**0.5, 2)), 0, 0)]
        return list(fading.fading_paths(self.channel, self.max_doppler_hz, seed))

    def paths(self, seed: int) -> list[Path]:
        p = self.profile
        # The first path stands where the synchroniser would put it, so that estimators see the pulse's tail.
        lead = 0 if p.pilot == "none" else p.air.lead
        return [
            (gain, lead + delay * p.symbol_rate, doppler * p.size / p.symbol_rate)
            for gain, delay, doppler in self._physical_paths(seed)
        ]


@functools.lru_cache(maxsize=16)
def _profile(
    base: Profile, changes: tuple[tuple[str, object], ...], coded: bool, estimated: bool
) -> Profile:
    """Cached apart from the channel's settings, as a profile holds the objects that are slow to make."""
    keys = dict(changes)
    if not (coded or estimated) and keys.get("prefix", base.prefix) != "zero-padding":
        keys.setdefault("pilot", "none")
    profile = load_profile(base, **keys)
    return (
        load_profile(profile, detection="iterative")
        if profile.detection == "turbo" and not coded
        else profile
    )


@functools.lru_cache(maxsize=16)
def _setup(base: Profile, settings: tuple[tuple[str, object], ...]) -> Setup:
    study = {}
    for key, value in settings:
        try:
            if key in _STUDY_KEYS:
                study[key] = _STUDY_KEYS[key](value)
        except ValueError as error:
            raise ValueError(f"{key}: {error}") from None
    changes = tuple(item for item in settings if item[0] not in _STUDY_KEYS)
    return Setup(
        _profile(base, changes, study.get("coded", False), study.get("estimated", False)), **study
    )

# SPDX-License-Identifier: GPL-3.0-or-later
"""What a plan must meet: the figures that the user gave, and those assumed for the rest."""

import dataclasses

from ..propagation import scene
from ..support import units

RADIO_PPM, SOUND_CARD_PPM = 40.0, 200.0  # between the two ends
DIAL_ERROR = 50.0  # Hz, between two SSB transceivers
# Paths within 14 degrees of the direct one differ from it by this share of the speed.
_SOUND_SPREAD_SHARE = 0.03
# Seconds in which a shift changes by itself: a swell's, and a pass overhead at 400 km.
_SOUND_SWING, _RADIO_SWING = 2.0, 55.0


@dataclasses.dataclass(frozen=True)
class Needs:
    carrier: float  # Hz
    wave_speed: float  # m/s
    speed: float | None  # km/h
    spread: float  # Hz by which the paths' Doppler shifts differ from their common one
    shift: float  # Hz, common to the paths
    rate: float  # Hz/s by which that changes
    ppm: float
    assumed: tuple[str, ...]  # in words, each with the option that replaces it

    @property
    def is_sound(self) -> bool:
        return self.wave_speed < scene.FASTEST_SOUND

    @property
    def offset(self) -> float:
        """The farthest that the carrier lies off, in Hz."""
        return 1e-6 * self.ppm * self.carrier + self.shift + self.spread

    @property
    def clock_error(self) -> float:
        """In ppm, with the stretch of time."""
        return self.ppm + 1e6 * self.shift * scene.stretch_per_hz(self.carrier, self.wave_speed)


def needs_of(
    carrier: float,
    speed: float | None,
    ppm: float | None = None,
    wave_speed: float | None = None,
    doppler_spread: float | None = None,
    doppler_shift: float | None = None,
    doppler_rate: float | None = None,
) -> Needs:
    assumed = []

    def given_or(value: float | None, usual: float, words: str, option: str) -> float:
        if value is None:
            assumed.append(f"{words} (--{option})")
        return usual if value is None else abs(value)

    if (speed is None) == (doppler_spread is None):
        raise ValueError("give either --speed or --doppler-spread")
    wave_speed = given_or(wave_speed, scene.SPEED_OF_LIGHT, "radio waves", "wave-speed")
    sound = wave_speed < scene.FASTEST_SOUND
    audio = sound or carrier < scene.HIGHEST_AUDIO
    if audio and not sound and speed:
        raise ValueError(
            f"a carrier of {units.pretty(carrier, 'Hz')} is sound: give --wave-speed, 1500 in "
            "water or 343 in air. For a transceiver's audio, give --doppler-spread, not --speed"
        )
    usual = SOUND_CARD_PPM if audio else RADIO_PPM
    ends = "sound cards" if audio else "radios"
    ppm = given_or(ppm, usual, f"{ends} up to {usual:g} ppm apart", "ppm")

    motion = scene.doppler_hz(speed or 0, carrier, wave_speed)
    spread = motion if doppler_spread is None else doppler_spread
    usual, words = 0.0, "no Doppler shift common to all paths"
    if sound and speed:
        spread, usual = _SOUND_SPREAD_SHARE * motion, motion
        words = f"the speed shifts all paths by {units.pretty(motion, 'Hz')}"
        assumed.append(f"paths whose speeds differ by {_SOUND_SPREAD_SHARE:.0%} (--doppler-spread)")
    elif audio and not sound:
        usual, words = DIAL_ERROR, f"transceivers' dials up to {DIAL_ERROR:g} Hz apart"
    elif speed:
        assumed.append("echoes from all directions, which spread as far as the speed can shift")
    swing = _SOUND_SWING if sound else _RADIO_SWING
    if doppler_rate and swing * doppler_rate > usual and not audio:
        usual = swing * doppler_rate
        words = f"a common shift of {units.pretty(usual, 'Hz')}, as a satellite has at that rate"
    shift = given_or(doppler_shift, usual, words, "doppler-shift")
    if doppler_rate and not shift:
        raise ValueError("--doppler-rate needs the largest shift too: give --doppler-shift")
    usual = shift / swing if sound or not audio else 0
    words = f"that shift changes by up to {units.pretty(usual, 'Hz/s')}" if usual else "no drift"
    rate = given_or(doppler_rate, usual, words, "doppler-rate")
    return Needs(carrier, wave_speed, speed, spread, shift, rate, ppm, tuple(assumed))

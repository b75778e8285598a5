# SPDX-License-Identifier: GPL-3.0-or-later
"""One draw of a channel between two antennas, in seconds and Hz."""

import dataclasses
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .paths import physical_paths

SPEED_OF_LIGHT = 299_792_458.0
FASTEST_SOUND = 1e5  # m/s: any slower wave is sound
HIGHEST_AUDIO = 24e3  # Hz
MAX_STRETCH = 5e-3
NEGLIGIBLE_SHARE = 0.01  # of the power, in echoes that may lie beyond a profile's max_delay
_MOMENTS = 64  # at which a changing scene is surveyed
_MOST_SINUSOIDS = 257


def doppler_hz(speed_kmh: float, carrier_hz: float, wave_speed: float = SPEED_OF_LIGHT) -> float:
    """The largest Doppler shift at this speed. `wave_speed` is in m/s."""
    if not 0 <= speed_kmh < math.inf:
        raise ValueError(f"the speed is {speed_kmh} km/h: give zero or more")
    if not 0 < carrier_hz < math.inf:
        raise ValueError(f"the carrier is {carrier_hz} Hz: give a positive frequency")
    if not 0 < wave_speed < math.inf:
        raise ValueError(f"the wave's speed is {wave_speed} m/s: give a positive number")
    return speed_kmh / 3.6 * carrier_hz / wave_speed


def stretch_per_hz(carrier_hz: float, wave_speed: float) -> float:
    """Motion shifts the carrier and compresses time by the same share. A radio wave's carrier in
    the audio band is only a transceiver's tone, and a shift of it is a dial's error."""
    through_transceiver = wave_speed > FASTEST_SOUND and carrier_hz < HIGHEST_AUDIO
    return 0 if through_transceiver else 1 / carrier_hz


@dataclasses.dataclass(frozen=True)
class Setting:
    """What a model is told of the link."""

    speed_kmh: float = 0
    carrier_hz: float = 5e9
    wave_speed: float = SPEED_OF_LIGHT
    rician_k_db: float | None = None
    moment: float = 0  # where a journey starts that names no start, as a share of it

    @property
    def doppler_hz(self) -> float:
        return doppler_hz(self.speed_kmh, self.carrier_hz, self.wave_speed)


@dataclasses.dataclass(frozen=True)
class Track:
    """A path that changes: gain * exp(2j pi turns) at `delay` seconds, tabulated every `interval`
    seconds. It begins `start` seconds into the tables, and after their end they begin again."""

    interval: float
    gains: NDArray[np.complex128]
    delays: NDArray[np.float64]  # these two have one value if they are constant
    turns: NDArray[np.float64]
    start: float = 0

    @property
    def duration(self) -> float:
        return self.interval * (len(self.gains) - 1)

    def _read(self, table: np.ndarray, times: NDArray[np.float64]) -> np.ndarray:
        """Lagrange's cubic through the four nearest values, as the simulator has it."""
        if len(table) == 1:
            return np.full(times.shape, table[0])
        position = times / self.interval
        first = np.clip(np.floor(position).astype(int) - 1, 0, len(table) - 4)
        x, (a, b, c, d) = position - first, (table[first + n] for n in range(4))
        outer, inner = x * d - (x - 3) * a, (x - 2) * b - (x - 1) * c
        return (x - 1) * (x - 2) / 6 * outer + x * (x - 3) / 2 * inner

    def around(
        self, time: float, offsets: ArrayLike
    ) -> tuple[NDArray[np.complex128], float, float]:
        """The gains at `offsets` seconds from `time`, less the turning of a steady Doppler shift;
        the delay; and that shift. The offsets never cross the tables' end."""
        offsets = np.asarray(offsets, float)
        reach = min(np.abs(offsets).max(), self.duration / 2)
        centre = np.clip((time + self.start) % self.duration, reach, self.duration - reach)
        times = np.clip(centre + offsets, 0, self.duration)
        nearby = centre + self.interval * np.array([-1e-3, 0, 1e-3])
        before, _, after = self._read(self.turns, nearby)
        shift = (after - before) / (2e-3 * self.interval)
        turns = self._read(self.turns, times) - shift * offsets
        gains = self._read(self.gains, times) * np.exp(2j * np.pi * turns)
        return gains, float(self._read(self.delays, nearby)[1]), float(shift)


@dataclasses.dataclass(frozen=True)
class Motion:
    """A Doppler shift common to all paths, in Hz, tabulated as a Track is."""

    interval: float
    shifts: NDArray[np.float64]
    stretch_per_hz: float
    start: float = 0

    def __post_init__(self) -> None:
        if (stretch := np.abs(self.shifts).max() * self.stretch_per_hz) > MAX_STRETCH:
            raise ValueError(
                f"the motion stretches time by {1e6 * stretch:.0f} ppm, over the limit of "
                f"{1e6 * MAX_STRETCH:.0f}: lower the speed or the shift"
            )


class Extent(NamedTuple):
    """What a scene asks of a profile."""

    delay: float  # seconds that hold all but a negligible share of the power
    doppler: float  # Hz: the largest shift of a Jakes spectrum with the same RMS spread
    shift: float = 0  # Hz, common to the paths
    rate: float = 0  # Hz/s by which that changes
    stretch: float = 0


def _delay_span(delays: NDArray[np.float64], powers: NDArray[np.float64]) -> float:
    order = np.argsort(delays)
    held = np.cumsum(powers[order]) / (powers.sum() + 1e-300)
    return float(delays[order][np.argmax(held >= 1 - NEGLIGIBLE_SHARE)] - delays.min())


@dataclasses.dataclass(frozen=True)
class Scene:
    """Either `paths`, which keep their delays and Doppler shifts, or `tracks`."""

    paths: physical_paths | None = None
    tracks: tuple[Track, ...] = ()
    motion: Motion | None = None
    by_speed: bool = False  # at another speed, paths and tracks merely run faster

    def during(self, duration: float, moment: float) -> physical_paths:
        """Paths that equal the scene for `duration` seconds, with the common motion removed.
        `moment` is a share of the journey."""
        if self.paths is not None:
            return self.paths
        time = moment * max(track.duration for track in self.tracks)
        # A Fourier series of twice the frame's length fits the frame with no ringing at its ends.
        highest = min(math.ceil(duration / self.tracks[0].interval) + 2, _MOST_SINUSOIDS // 2)
        offsets = np.linspace(-duration / 2, duration / 2, 4 * highest + 1)
        gains, delays, shifts = map(
            np.array, zip(*(track.around(time, offsets) for track in self.tracks), strict=True)
        )
        for order in sorted({min(each, highest) for each in (0, 2, 4, 8, 16, 32, 64, highest)}):
            lines = np.arange(-order, order + 1) / (2 * duration)
            basis = np.exp(2j * np.pi * np.outer(offsets, lines))
            weights = np.linalg.lstsq(basis, gains.T, rcond=1e-3)[0]
            if np.linalg.norm(basis @ weights - gains.T) <= 3e-3 * np.linalg.norm(gains):
                break
        dopplers = lines[:, None] + shifts
        powers = np.mean(np.abs(gains) ** 2, axis=1)
        dopplers -= powers @ shifts / (powers.sum() + 1e-300)
        at_start = weights * np.exp(-1j * np.pi * dopplers * duration)
        each_delay = np.broadcast_to(delays - delays.min(), dopplers.shape)
        return physical_paths(at_start.ravel(), each_delay.ravel(), dopplers.ravel())

    def _moments(self) -> list[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """Gains, delays, and the gains' derivatives over 2j pi."""
        if self.paths is not None:
            gains, delays, dopplers = np.asarray(self.paths).T
            return [(gains, delays.real, gains * dopplers)]
        longest, step = max(t.duration for t in self.tracks), 0.01 * self.tracks[0].interval
        moments = []
        for time in (np.arange(_MOMENTS) + 0.5) / _MOMENTS * longest:
            seen = (track.around(time, [-step, 0, step]) for track in self.tracks)
            gains, delays, shifts = map(np.array, zip(*seen, strict=True))
            slopes = (gains[:, 2] - gains[:, 0]) / (4j * np.pi * step) + gains[:, 1] * shifts
            moments.append((gains[:, 1], delays, slopes))
        return moments

    def extent(self) -> Extent:
        spans, spreads = [], []
        for gains, delays, slopes in self._moments():
            # Not np.vdot: Debian 12's OpenBLAS reads past the end of a strided complex vector.
            powers = np.abs(gains) ** 2
            power = powers.sum() + 1e-300
            mean = np.sum(gains.conj() * slopes).real / power
            mean_square = np.sum(np.abs(slopes) ** 2) / power
            spans.append(_delay_span(delays, powers))
            spreads.append(math.sqrt(2 * max(mean_square - mean**2, 0)))
        # The worst tenth is left out, since a measured channel's deep fades are wild.
        extent = Extent(float(np.quantile(spans, 0.9)), float(np.quantile(spreads, 0.9)))
        if not (motion := self.motion):
            return extent
        shift = float(np.abs(motion.shifts).max())
        rate = float(np.abs(np.diff(motion.shifts)).max() / motion.interval)
        return extent._replace(shift=shift, rate=rate, stretch=shift * motion.stretch_per_hz)

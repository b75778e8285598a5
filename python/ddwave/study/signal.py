# SPDX-License-Identifier: GPL-3.0-or-later
"""Trials for what is sent: peak-to-average power and spectrum. Sweep them with `at_once=True`."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .engine import Counts, Point
from .frames import frame_seeds

#: Gives one frame's oversampled signal for a seed.
Source = Callable[[int], NDArray[np.complex64]]
SEGMENT_SYMBOLS = 512
KAISER_BETA = 14  # sidelobes 105 dB down


@dataclass(frozen=True)
class Papr:
    """Gives "ccdf": whether a frame's peak over its mean power exceeds each `papr_db`."""

    source: Source
    frames: int = 16

    def __call__(self, seed: int, point: Point) -> Counts:
        powers = (np.abs(self.source(one)) ** 2 for one in frame_seeds(seed, self.frames))
        papr_db = 10 * np.log10([power.max() / power.mean() for power in powers])
        return {"ccdf": (papr_db[:, None] > np.array(point["papr_db"]), 1)}


@dataclass(frozen=True)
class Spectrum:
    """Gives "psd" at each `frequency`, in symbol rates. A flat band of one symbol rate reads 1."""

    source: Source
    samples_per_symbol: int
    frames: int = 4

    def __call__(self, seed: int, point: Point) -> Counts:
        if np.abs(point["frequency"]).max() > self.samples_per_symbol / 2:
            raise ValueError(
                "those frequencies lie outside the sampled band; raise samples_per_symbol"
            )
        length = SEGMENT_SYMBOLS * self.samples_per_symbol
        window = np.kaiser(length, KAISER_BETA)
        grid = np.fft.fftfreq(length, 1 / self.samples_per_symbol)
        rows = []
        for one in frame_seeds(seed, self.frames):
            # The silence around the frame lets its edges count as much as its middle.
            segments = np.lib.stride_tricks.sliding_window_view(
                np.pad(self.source(one), length), length
            )
            power = (np.abs(np.fft.fft(segments[:: length // 6] * window)) ** 2).sum(axis=0)
            density = power * SEGMENT_SYMBOLS / power.sum()
            rows.append(
                np.interp(point["frequency"], grid, density, period=self.samples_per_symbol)
            )
        return {"psd": (np.array(rows), 1)}

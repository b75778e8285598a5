# SPDX-License-Identifier: GPL-3.0-or-later
"""What the spectrum of a piece of a recording shows, with nothing decoded."""

import dataclasses
import math

import numpy as np

_BINS_PER_BANDWIDTH = 64
_LEAST_BINS, _LEAST_AVERAGED = 256, 16
_SMOOTHED_BINS = 5  # a median over this many removes tones
_FLOOR_PERCENTILE = 10
_LEAST_LEVEL_DB, _LEVEL_STEP_DB = 2.5, 8
_LEAST_BAND_BINS = 6
_LINE_OVER_MEDIAN = 20  # noise alone passes this in one bin of a million


@dataclasses.dataclass(frozen=True)
class Band:
    centre: float  # Hz
    width: float  # Hz
    level_db: float  # over the noise floor


def _density(samples: np.ndarray, bins: int) -> np.ndarray:
    segments = samples[: len(samples) // bins * bins].reshape(-1, bins)
    power = (np.abs(np.fft.fft(segments * np.hanning(bins))) ** 2).mean(axis=0)
    reach = _SMOOTHED_BINS // 2
    wrapped = np.pad(np.fft.fftshift(power), reach, "wrap")
    return np.asarray(
        np.median(np.lib.stride_tricks.sliding_window_view(wrapped, _SMOOTHED_BINS), 1)
    )


def _runs(above: np.ndarray) -> list[tuple[int, int]]:
    """Runs of True, joined across notches that are narrow beside them, as fading makes."""
    runs: list[tuple[int, int]] = []
    for start, stop in np.flatnonzero(np.diff(above, prepend=False, append=False)).reshape(-1, 2):
        if runs and 8 * (start - runs[-1][1]) < stop - runs[-1][0]:
            runs[-1] = (runs[-1][0], stop)
        else:
            runs.append((start, stop))
    return [run for run in runs if run[1] - run[0] >= _LEAST_BAND_BINS]


def occupied_bands(samples: np.ndarray, rate: float, bandwidth: float) -> list[Band]:
    """Those nearest `bandwidth` in width come first. One signal may show at several levels."""
    bins = max(_LEAST_BINS, 1 << math.ceil(math.log2(_BINS_PER_BANDWIDTH * rate / bandwidth)))
    if len(samples) < _LEAST_AVERAGED * bins:
        return []
    density = _density(samples, bins)
    if not 0 < density.max() < math.inf:
        return []
    floor = max(np.percentile(density, _FLOOR_PERCENTILE), 1e-9 * density.max())
    levels, bands = 10 * np.log10(np.maximum(density, floor) / floor), []
    for threshold in np.arange(_LEAST_LEVEL_DB, levels.max(), _LEVEL_STEP_DB):
        for start, stop in _runs(levels > threshold):
            centre = ((start + stop - 1) / 2 / bins - 0.5) * rate
            level = 10 * math.log10(density[start:stop].mean() / floor)
            # Far down its skirts a signal seems wider than it is; near its top, narrower.
            if -2 * _LEVEL_STEP_DB < threshold - level < -_LEVEL_STEP_DB / 2 or (
                threshold == _LEAST_LEVEL_DB and level < _LEVEL_STEP_DB
            ):
                bands.append(Band(centre, (stop - start) / bins * rate, level))
    return sorted(bands, key=lambda band: abs(math.log(band.width / bandwidth)))


def symbol_rate_in(samples: np.ndarray, rate: float, band: Band) -> float | None:
    """A shaped signal's power ripples at its symbol rate, which is a little under its width."""
    count = len(samples)
    spectrum = np.fft.fft(samples)
    spectrum[np.abs(np.fft.fftfreq(count, 1 / rate) - band.centre) > 0.6 * band.width] = 0
    ripple = np.abs(np.fft.fft(np.abs(np.fft.ifft(spectrum)) ** 2)) ** 2
    low, high = (min(int(share * band.width / rate * count), count - 2) for share in (0.8, 1.1))
    if low >= high:
        return None
    peak = low + int(np.argmax(ripple[low:high]))
    if ripple[peak] < _LINE_OVER_MEDIAN * np.median(ripple[low:high]):
        return None
    return peak / count * rate

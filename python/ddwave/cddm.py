# SPDX-License-Identifier: GPL-3.0-or-later
"""CDDM's own pilots and detector. Equation numbers are those of the paper named in docs/cddm.md."""

import math
from typing import Any

import numpy as np

from . import _native
from .detection import as_alphabet


def _doppler_bins(waveform: Any, delay_bins: int) -> int:
    if waveform.name != "cddm":
        raise ValueError(
            f"this pilot is for cddm, not {waveform.name}: use the embedded or the superimposed one"
        )
    if delay_bins < 1 or waveform.size % delay_bins:
        raise ValueError(f"delay_bins must divide the frame's {waveform.size} symbols")
    _native.require_sparse_grid(delay_bins, waveform.size // delay_bins)
    return int(waveform.size // delay_bins)


def _lengths(delay_bins: int) -> list[int]:
    return [length for length in range(1, delay_bins + 1) if delay_bins % length == 0]


def _ambiguous(samples: Any, taps: int, max_doppler: int) -> bool:
    """Whether two paths in range would leave overlapping echoes of this pilot."""
    shifts = np.arange(-2 * max_doppler, 2 * max_doppler + 1)
    limit = 0.01 * np.vdot(samples, samples).real
    overlaps = (
        np.fft.fft(samples * np.roll(samples, delay).conj())[shifts] for delay in range(1, taps)
    )
    return any(np.abs(overlap).max() > limit for overlap in overlaps)


def _check_spread(delay_bins: int, doppler_bins: int, taps: int, max_doppler: int) -> None:
    if not 1 <= taps <= delay_bins // 2:
        raise ValueError(f"taps must be from 1 to {delay_bins // 2}: raise delay_bins for more")
    if not 0 <= 2 * max_doppler < doppler_bins:
        raise ValueError(
            f"max_doppler must be from 0 to {(doppler_bins - 1) // 2}: raise doppler_bins for more"
        )


def pilots_sparse(
    waveform: Any,
    delay_bins: int,
    taps: int,
    max_doppler: int,
    length: int | None = None,
    share: float = 0.3,
) -> Any:
    """The superimposed pilot (42): `length` (lambda) evenly spaced cells of chirp 0.

    `share` is its part of the power (46). By default it is the longest whose cells stand `taps`
    delay bins apart, which suits either kind of chirp.
    """
    doppler_bins = _doppler_bins(waveform, delay_bins)
    _check_spread(delay_bins, doppler_bins, taps, max_doppler)
    spaced = max(n for n in _lengths(delay_bins) if n * taps <= delay_bins)
    length = spaced if length is None else length
    if length not in _lengths(delay_bins):
        raise ValueError(
            "the pilot's length must divide delay_bins: "
            f"use one of {', '.join(map(str, _lengths(delay_bins)))}"
        )
    if not 0 < share < 1:
        raise ValueError(f"the pilot's share of the power must lie between 0 and 1, not {share}")
    size = waveform.size
    chirp = waveform.modulate(np.eye(1, size, dtype=np.complex64)[0])
    # Keeping a delay bin of the grid keeps every delay_bins-th sample.
    samples = chirp * (np.arange(size) % (delay_bins // length) == 0)
    if length > spaced and _ambiguous(samples, taps, max_doppler):
        raise ValueError(
            f"a pilot of {length} cells confuses delay with Doppler on these chirps: "
            f"use {spaced} cells, or DAFT chirps and all {delay_bins}"
        )
    samples *= math.sqrt(share * size * delay_bins / length)
    return _native.pilot_layout(
        waveform,
        pilots=waveform.demodulate(samples),
        reserved=[0],
        data_amplitude=math.sqrt((1 - share) * size / (size - 1)),
        windows=(doppler_bins, 0, delay_bins),
    )


def pilots_guarded(
    waveform: Any, delay_bins: int, taps: int, max_doppler: int, pilot_gain: float | None = None
) -> Any:
    """The embedded pilot of section VI-D: the grid's centre, in a rectangle cleared of data.

    `pilot_gain` is its energy over a data symbol's. By default it is what the guard removed.
    """
    doppler_bins = _doppler_bins(waveform, delay_bins)
    _check_spread(delay_bins, doppler_bins, taps, max_doppler)
    if pilot_gain is not None and not 0 < pilot_gain < math.inf:
        raise ValueError(f"pilot_gain must be positive, not {pilot_gain}")
    delay, doppler = np.meshgrid(
        np.arange(delay_bins) - delay_bins // 2, np.arange(doppler_bins) - doppler_bins // 2
    )
    guard = np.flatnonzero((abs(delay) < taps) & (abs(doppler) <= 2 * max_doppler))
    gain = pilot_gain or len(guard)
    amplitude = math.sqrt(waveform.size / (waveform.size - len(guard) + gain))
    pilots = ((delay == 0) & (doppler == 0)).ravel() * amplitude * math.sqrt(gain)
    return _native.pilot_layout(
        waveform,
        pilots=pilots.astype(np.complex64),
        reserved=guard.tolist(),
        pilot_domain=_native.waveform_oddm(delay_bins, doppler_bins),
        data_amplitude=amplitude,
        windows=(doppler_bins, delay_bins // 2, taps),
    )


def detector_correlation(layout: Any, constellation: Any, delay_bins: int) -> Any:
    """Chirp correlation along the strongest path (33). Other paths count as noise."""
    return _native.detector_correlation(layout, as_alphabet(constellation), delay_bins)

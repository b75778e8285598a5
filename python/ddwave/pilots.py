# SPDX-License-Identifier: GPL-3.0-or-later
"""The link's pilot layouts. Each keeps the mean power at 1 and sounds the channel in every period.

A frame is `periods` equal periods (its Doppler bins), and the receiver models `taps` delays.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native


def zadoff_chu(length: int) -> NDArray[np.complex128]:
    """The root-1 sequence: constant magnitude, and no cyclic autocorrelation."""
    n = np.arange(length)
    return np.exp(1j * np.pi * (n * (n + length % 2) % (2 * length)) / length)


def pilots_none(waveform: Any) -> Any:
    """Data in every symbol, for a receiver that is told the channel."""
    return _native.pilot_layout(waveform)


def pilots_embedded(waveform: Any, taps: int, periods: int) -> Any:
    """A pilot that no data disturbs and that is no peakier than the data.

    It takes about 2 * taps symbols of each period.
    """
    period = _period(waveform, taps, periods)
    if waveform.name == "afdm":
        return _chirp_with_guard(waveform, taps, periods)
    if waveform.name == "ofdm":
        return _subcarrier_comb(waveform, taps, periods)
    if waveform.name == "precoded-ocdm":
        return _guarded_comb(waveform, taps, periods)
    return _delay_bins(waveform, taps, periods, period, zeros=0)


def pilots_zero_padded(waveform: Any, taps: int, periods: int) -> Any:
    """The embedded pilot, and zeros in the last `taps` delay bins in place of a prefix."""
    if not waveform.delay_bins:
        raise ValueError(f"{waveform.name} has no delay bins to pad: use otfs or oddm")
    return _delay_bins(waveform, taps, periods, _period(waveform, taps, periods), zeros=taps)


def pilots_inset(waveform: Any, taps: int, periods: int, inset: Callable[[int], Any]) -> Any:
    """The embedded pilot for a chirp waveform, with the data in chirps that fit beside its guard.

    The plain embedded pilot erases part of every chirp, which only BPSK and QPSK can bear.
    `inset` makes the shorter waveform from its number of delay bins.
    """
    period = _period(waveform, taps, periods)
    return _delay_bins(waveform, taps, periods, period, zeros=0, inset=inset(period - 2 * taps))


def pilots_superimposed(waveform: Any, taps: int, periods: int, share: float = 0.15) -> Any:
    """A chirp added to the data, with `share` of the power. It costs no symbols."""
    _period(waveform, taps, periods)
    if not 0 < share < 1:
        raise ValueError(f"the pilot's share of the power must be between 0 and 1, not {share}")
    # An odd number of sweeps spreads the chirp over every Doppler bin of a grid.
    sweeps = periods if waveform.blocks > 1 else periods | 1
    n, size = np.arange(waveform.size), waveform.size
    chirp = np.exp(1j * np.pi * (sweeps * n * n % (2 * size)) / size)
    return _native.pilot_layout(
        waveform,
        pilots=waveform.demodulate(math.sqrt(share) * chirp),
        data_amplitude=math.sqrt(1 - share),
        windows=(sweeps, 0, size // sweeps),
    )


def _period(waveform: Any, taps: int, periods: int) -> int:
    size: int = waveform.size
    if periods < 1 or size % periods:
        raise ValueError(f"{periods} periods do not divide a frame of {size}: use its Doppler bins")
    period = size // periods
    if waveform.delay_bins not in (0, period) or waveform.blocks not in (1, periods):
        own = size // (waveform.delay_bins or waveform.block_length)
        raise ValueError(f"this {waveform.name} frame has {own} periods, not {periods}")
    if not 1 <= 4 * taps <= period:
        raise ValueError(
            f"pilots for {taps} taps need at least {4 * max(taps, 1)} delay bins, not {period}: "
            "use more delay bins or a shorter delay"
        )
    return period


def _delay_bins(
    waveform: Any, taps: int, periods: int, period: int, zeros: int, inset: Any = None
) -> Any:
    """A Zadoff-Chu sequence behind its own prefix, in the first delay bins of every period."""
    grid = waveform if waveform.delay_bins else _native.waveform_oddm(period, periods)
    samples = np.zeros((periods, period), complex)
    # A phase for each period keeps lines out of the spectrum.
    samples[:, : 2 * taps] = np.outer(zadoff_chu(periods), np.tile(zadoff_chu(taps), 2))
    delay = np.arange(waveform.size) % period
    reserved = (delay < 2 * taps) | (delay >= period - zeros)
    boost = math.sqrt(period / (period - zeros))
    return _native.pilot_layout(
        waveform,
        pilots=np.where(reserved, grid.demodulate(boost * samples), 0),
        reserved=np.flatnonzero(reserved),
        pilot_domain=grid,
        data_amplitude=boost,
        windows=(periods, taps, taps),
        inset=inset,
    )


def _far_dopplers(periods: int) -> NDArray[np.int64]:
    """Doppler offsets, within one period's worth, that no channel the pilots can follow reaches."""
    offsets = np.arange(periods) - periods // 2
    return offsets[np.abs(offsets) >= 0.35 * periods]


def _chirp_with_guard(waveform: Any, taps: int, periods: int) -> Any:
    """AFDM's own pilot: one symbol, which is a chirp. A path lands at doppler - 2 N c1 delay."""
    size = waveform.size
    stride = 2 * size * waveform.prefix_chirp
    sweeps = round(abs(stride))
    guard = math.ceil(abs(stride) * taps) - 1
    if sweeps < 0.75 * periods or 2 * guard + 1 > 0.75 * size:
        raise ValueError(
            f"with c1 = {waveform.prefix_chirp:.6g} the pilot cannot keep {taps} taps apart over "
            f"{periods} Doppler bins: choose c1 near {periods / (2 * size):.6g}"
        )
    centre = size // 2
    pilots = np.zeros(size, complex)
    pilots[centre] = math.sqrt(2 * guard + 1)
    echoes = centre - np.round(stride * np.arange(1, max(taps - 1, 2))).astype(int)
    return _native.pilot_layout(
        waveform,
        pilots=pilots,
        reserved=np.arange(centre - guard, centre + guard + 1),
        windows=(sweeps, 0, size // sweeps),
        quiet=np.add.outer(echoes, _far_dopplers(sweeps)).ravel(),
    )


def _comb_teeth(period: int, least: int) -> int:
    teeth = next(count for count in range(least, period + 1) if period % count == 0)
    if 2 * teeth > period:
        raise ValueError(
            f"{least} pilots cannot be spread evenly over {period} bins: use a power of two"
        )
    return teeth


def _subcarrier_comb(waveform: Any, taps: int, periods: int) -> Any:
    """Evenly spaced pilot subcarriers in every OFDM block, as many as the other waveforms spend."""
    period = waveform.block_length
    teeth = _comb_teeth(period, 2 * taps)
    pilots = np.zeros((periods, period), complex)
    pilots[:, :: period // teeth] = np.outer(zadoff_chu(periods), zadoff_chu(teeth))
    return _native.pilot_layout(
        waveform, pilots=pilots, reserved=np.flatnonzero(pilots), windows=(periods, 0, period)
    )


def _guarded_comb(waveform: Any, taps: int, periods: int) -> Any:
    """A pilot for each tap, each guarded for Doppler of both signs.

    Two pilots resolve one path in each Doppler bin; these resolve every tap in it.
    """
    size = waveform.size
    teeth = _comb_teeth(size // periods, taps)
    positions = np.arange(teeth) * (size // teeth)
    guard = np.arange(1 - periods, periods)
    level = math.sqrt(guard.size * teeth / size)
    cells = waveform.demodulate(level * np.tile(zadoff_chu(teeth), size // teeth))
    reserved = np.zeros(size, bool)
    reserved[np.add.outer(positions, guard) % size] = True
    return _native.pilot_layout(
        waveform,
        pilots=np.where(reserved, cells, 0),
        reserved=np.flatnonzero(reserved),
        windows=(periods, 0, size // periods),
        quiet=np.add.outer(positions, _far_dopplers(periods)).ravel() % size,
    )

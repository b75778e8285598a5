# SPDX-License-Identifier: GPL-3.0-or-later
"""The papers' pilots: single cells, each with an empty guard. Every frame has unit mean power."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from .catalogue import PILOTS, WAVEFORMS, Pilot
from .settings import Settings

IMPULSE_PEAK = 0.85  # of full scale


def check_spread(waveform: _native.waveform, taps: int, max_doppler: int) -> None:
    if not 1 <= taps <= waveform.block_length:
        raise ValueError(f"taps must be from 1 to {waveform.block_length}, not {taps}")
    if not 0 <= max_doppler <= waveform.size // 2:
        raise ValueError(f"max_doppler must be from 0 to {waveform.size // 2}, not {max_doppler}")


def guarded_layout(
    waveform: _native.waveform, cells: NDArray[np.int_], guard: ArrayLike, pilot_gain: float | None
) -> _native.pilot_layout:
    reserved = np.unique(np.asarray(guard))
    data_size = waveform.size - len(reserved)
    if data_size < 1:
        raise ValueError(
            "the pilot's guard fills the frame: use a larger frame, or lower taps or max_doppler"
        )
    gain = len(reserved) / len(cells) if pilot_gain is None else pilot_gain
    if not 1e-9 <= gain <= 1e12:
        raise ValueError(f"pilot_gain must be from 1e-9 to 1e12, not {pilot_gain}")
    data_power = waveform.size / (data_size + gain * len(cells))
    pilots = np.zeros(waveform.size, np.complex64)
    pilots[cells] = math.sqrt(gain * data_power)
    return _native.pilot_layout(
        waveform, pilots=pilots, reserved=reserved.tolist(), data_amplitude=math.sqrt(data_power)
    )


def _chirp_steps(waveform: _native.waveform) -> tuple[int, int]:
    """The cells by which one sample of delay, and one cycle of Doppler, move a symbol."""
    size = waveform.size
    chirp = waveform.modulate(np.eye(1, size, dtype=np.complex64)[0])
    shifted = (
        waveform.add_prefix(chirp, 1)[:size],
        chirp * np.exp(2j * np.pi * np.arange(size) / size),
    )
    delayed, turned = (np.abs(waveform.demodulate(samples)) for samples in shifted)
    if min(delayed.max(), turned.max()) < 0.9999:
        raise ValueError(
            f"a delay smears this {waveform.name}'s symbols, so no guard can hold them: "
            "for AFDM make 2 * size * c1 whole"
        )
    return int(delayed.argmax()), int(turned.argmax())


def pilots_impulse(
    waveform: _native.waveform, taps: int, max_doppler: int, pilot_gain: float | None = None
) -> _native.pilot_layout:
    """One pilot cell, guarded for delays below `taps` and Doppler within +-`max_doppler` bins.

    `pilot_gain` is its energy over a data symbol's: by default, all that the guard saves.
    """
    check_spread(waveform, taps, max_doppler)
    if waveform.blocks > 1 and not waveform.delay_bins:
        raise ValueError(
            f"one cell cannot sound all of {waveform.name}'s blocks: use the embedded pilot"
        )
    delays, dopplers = np.arange(1 - taps, taps), np.arange(-2 * max_doppler, 2 * max_doppler + 1)
    size, delay_bins = waveform.size, waveform.delay_bins
    if len(delays) * len(dopplers) > 16 * size:
        raise ValueError(
            "the pilot's guard is far larger than the frame: lower taps or max_doppler"
        )
    if delay_bins:
        cell = (taps - 1) % delay_bins
        guard = np.add.outer(dopplers * delay_bins, (cell + delays) % delay_bins)
    else:
        cell = 0
        delay_step, doppler_step = _chirp_steps(waveform)
        guard = np.add.outer(dopplers * doppler_step, delays * delay_step)
    return guarded_layout(waveform, np.array([cell]), guard % size, pilot_gain)


def doppler_reach(p: Settings) -> int:
    """Fractional Doppler leaks far, so a lone cell is given all the room there is."""
    return (p.doppler_bins - 1) // 2 if PILOTS[p.pilot].lone_cells else p.max_doppler_bins


def _impulse(p: Settings) -> _native.pilot_layout:
    gain = None
    if p.wave.delay_bins:
        # On a grid the pilot is a pulse in every period, which the transmitter must not clip.
        gain = p.doppler_bins * min((IMPULSE_PEAK / p.amplitude) ** 2, 2 * p.channel_taps - 1)
    return pilots_impulse(p.wave, p.channel_taps, doppler_reach(p), gain)


PILOTS.add(
    Pilot("impulse", _impulse, lambda p: WAVEFORMS[p.waveform].impulse_estimator, lone_cells=True)
)

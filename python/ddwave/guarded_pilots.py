# SPDX-License-Identifier: GPL-3.0-or-later
"""The papers' pilots: single cells, each with an empty guard. Every frame has unit mean power."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native


def _check_spread(waveform: Any, taps: int, max_doppler: int) -> None:
    if not 1 <= taps <= waveform.block_length:
        raise ValueError(f"taps must be from 1 to {waveform.block_length}, not {taps}")
    if not 0 <= max_doppler <= waveform.size // 2:
        raise ValueError(f"max_doppler must be from 0 to {waveform.size // 2}, not {max_doppler}")


def _layout(
    waveform: Any, cells: NDArray[np.int_], guard: ArrayLike, pilot_gain: float | None
) -> Any:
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


def _chirp_steps(waveform: Any) -> tuple[int, int]:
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
    waveform: Any, taps: int, max_doppler: int, pilot_gain: float | None = None
) -> Any:
    """One pilot cell, guarded for delays below `taps` and Doppler within +-`max_doppler` bins.

    `pilot_gain` is its energy over a data symbol's: by default, all that the guard saves.
    """
    _check_spread(waveform, taps, max_doppler)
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
    return _layout(waveform, np.array([cell]), guard % size, pilot_gain)


def pilots_tones(
    waveform: Any,
    taps: int,
    max_doppler: int,
    count: int = 2,
    spacing: int | None = None,
    pilot_gain: float | None = None,
) -> Any:
    """Precoded OCDM's `count` pilots about the band's centre, guarded for Doppler of both signs.

    The default `spacing` is the widest that leaves delays unambiguous, and measures them best.
    `pilot_gain` is each pilot's energy over a data symbol's: by default, all that the guard saves.
    """
    if waveform.name != "precoded-ocdm":
        raise ValueError(
            f"pilot tones are for precoded-ocdm, not {waveform.name}: use the embedded pilot"
        )
    _check_spread(waveform, taps, max_doppler)
    size = waveform.size
    if not 2 <= count <= size:
        raise ValueError(f"the count of pilots must be from 2 to {size}, not {count}")
    least, most = 2 * max_doppler + 1, size // max(taps, count)
    if least > most:
        raise ValueError(
            f"no pilot spacing serves: Doppler needs {least} or more, and delay {most} or less; "
            "use a larger frame"
        )
    spacing = most if spacing is None else spacing
    if not least <= spacing <= most:
        fault = "lets the pilots' echoes overlap" if spacing < least else "makes delays ambiguous"
        raise ValueError(f"a pilot spacing of {spacing} {fault}: it must be from {least} to {most}")
    cells = np.arange(count) * spacing - (count - 1) * spacing // 2
    guard = np.add.outer(cells, np.arange(-2 * max_doppler, 2 * max_doppler + 1))
    return _layout(waveform, cells % size, guard % size, pilot_gain)

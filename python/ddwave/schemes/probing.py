# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds out what kind of transform a waveform is, by trying it."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from .. import _native

Samples = NDArray[np.complex64]
Transform = Callable[[Samples], Samples]
_TOLERANCE = 1e-3  # of a vector's length; far above single precision's rounding


def _random_symbols(seed: int, size: int) -> Samples:
    return np.random.default_rng(seed).standard_normal(2 * size, np.float32).view(np.complex64)


def _error(found: Samples, expected: Samples) -> float:
    return float(np.linalg.norm(found - expected) / np.linalg.norm(expected))


def unitarity_fault(size: int, modulate: Transform, demodulate: Transform) -> str | None:
    """What is wrong, if these are not a unitary transform and its inverse."""
    first, second = _random_symbols(0, size), _random_symbols(1, size)
    sent, other = modulate(first.copy()), modulate(second.copy())
    if abs((gain := np.linalg.norm(sent) / np.linalg.norm(first)) - 1) > _TOLERANCE:
        return f'modulate scales the amplitude by {gain:.4g}; give NumPy\'s FFTs norm="ortho"'
    if _error(modulate(first + np.complex64(1j) * second), sent + 1j * other) > _TOLERANCE:
        return "modulate is not linear"
    if _error(demodulate(sent.copy()), first) > _TOLERANCE:
        return "demodulate does not undo modulate"
    # Gains that differ from symbol to symbol can average to 1. The inverse is then no adjoint.
    mismatch = np.vdot(second, sent) - np.vdot(demodulate(second.copy()), first)
    if abs(mismatch) > _TOLERANCE * np.linalg.norm(first):
        return "its symbols are not orthogonal, or not of equal energy"
    return None


def frequency_track(
    size: int, blocks: int, modulate: Transform
) -> tuple[float, float, float] | None:
    """(spacing, slope, offset), if symbol i of a block is a tone or a chirp, with the frequency
    offset + i spacing + n slope at sample n. The equaliser then gives each its own variance."""
    length = size // blocks
    if length < 4:
        return None

    def advance(cell: int) -> NDArray[np.complex128]:
        """The turn from each sample of that symbol to the next."""
        block = modulate(np.eye(1, size, cell, np.complex64)[0])[:length].astype(complex)
        return block[1:] * block[:-1].conj() * length

    def cycles(turns: NDArray[np.complex128]) -> float:
        return float(np.angle(turns.sum()) / (2 * np.pi))

    first, times, far = advance(0), np.arange(length - 1) + 0.5, length - 1
    slope, spacing = cycles(first[1:] * first[:-1].conj()), cycles(advance(1) * first.conj())
    offset = cycles(first * np.exp(-2j * np.pi * slope * times))
    # Rounding in the spacing would add up over the symbols.
    spacing = round(spacing * length) / length
    slope = 0.0 if abs(slope) * length**2 < 0.1 else slope
    predicted = np.exp(2j * np.pi * (offset + far * spacing + slope * times))
    fits = np.abs(advance(far) - predicted).max() < 0.05
    return (spacing, slope, offset % 1) if fits else None


def keeps_delay_bins(waveform: _native.waveform, delay_bins: int) -> bool:
    """True if symbol i lies only in the samples i modulo `delay_bins`, as in OTFS."""
    chosen = np.resize(np.random.default_rng(0).random(delay_bins) < 0.5, waveform.size)
    samples = waveform.modulate(_random_symbols(0, waveform.size) * chosen)
    leak = np.linalg.norm(samples[~chosen])
    return bool(0 < chosen.mean() < 1 and leak < _TOLERANCE * np.linalg.norm(samples))

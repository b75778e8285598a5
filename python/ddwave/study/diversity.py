# SPDX-License-Identifier: GPL-3.0-or-later
"""Small BPSK frames from several antennas: their exact diversity order, and their errors under ML.

A scheme is a matrix for each path of each transmit antenna, from symbols to received symbols.
"""

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _native
from ..schemes.matrices import channel_matrix
from .engine import Counts, Point
from .frames import complex_noise

Profile = Sequence[tuple[float, int]]  # (Doppler, delay)
MAX_RANKED_SIZE = 12
_BATCH = 200  # frames


def matrix_of(apply: Callable[[np.ndarray], np.ndarray], size: int) -> np.ndarray:
    return np.stack([apply(unit) for unit in np.eye(size, dtype=np.complex64)], axis=-1)


def path_matrix(
    waveform: Any, doppler: float, delay: int, ideal_pulses: bool = False
) -> np.ndarray:
    """Symbols to symbols. Ideal pulses make an OTFS path a shift of the grid (equation 19)."""
    if ideal_pulses:
        shift = _native.cdds_modulation_domain(waveform, [(int(doppler), delay)], False)
        return (
            np.exp(-2j * np.pi * doppler * delay / waveform.size)
            * matrix_of(shift.apply, waveform.size)[0]
        )
    return channel_matrix(
        waveform, _native.tap_channel(waveform, [(1, delay, doppler)], chirp_periodic=True)
    )


def scheme_matrices(
    waveform: Any,
    code: Any,
    profile: Profile,
    on_samples: bool = False,
    ideal_pulses: bool = False,
    frame_gap: int | None = None,
) -> np.ndarray:
    """[antenna and path, received symbol, sent symbol], for paths of unit total power.

    A code of two frames meets the same channel in both, unless the channel moves on through the
    frame and a `frame_gap` of so many samples.
    """
    precoders = matrix_of(code.apply, code.size)
    if on_samples:
        modulator = matrix_of(waveform.modulate, waveform.size)
        precoders = modulator.conj().T @ precoders @ modulator
    frames = np.arange(code.size // waveform.size)
    periods = 0 * frames if frame_gap is None else frames * (1 + frame_gap / waveform.size)
    paths = [
        np.kron(
            np.diag(np.exp(2j * np.pi * doppler * periods)),
            path_matrix(waveform, doppler, delay, ideal_pulses),
        )
        for doppler, delay in profile
    ]
    return np.array(
        [path @ precoder for precoder in precoders for path in paths], complex
    ) / math.sqrt(len(paths))


def difference_ranks(matrices: np.ndarray) -> np.ndarray:
    """How many differences between two BPSK frames, up to sign, have each rank (appendix A)."""
    branches, _, size = matrices.shape
    if size > MAX_RANKED_SIZE:
        raise ValueError(
            f"ranks are counted for frames of at most {MAX_RANKED_SIZE} symbols, not {size}"
        )
    counts = np.zeros(branches + 1, int)
    by_symbol = np.ascontiguousarray(matrices.reshape(-1, size).T * math.sqrt(branches)).view(float)
    # In balanced ternary, the positive numbers are the differences whose leading entry is +1.
    for numbers in np.array_split(np.arange(3**size // 2 + 1, 3**size), 64):
        differences = numbers[:, None] // 3 ** np.arange(size) % 3 - 1.0
        columns = (
            (differences @ by_symbol)
            .view(complex)
            .reshape(len(numbers), branches, matrices.shape[1])
        )
        counts += np.bincount(_ranks(columns), minlength=branches + 1)
    return counts


def _ranks(vectors: np.ndarray) -> np.ndarray:
    """Gram-Schmidt on all sets at once. The threshold lies above single precision's rounding."""
    ranks = np.zeros(len(vectors), int)
    for index in range(vectors.shape[1]):
        vector, later = vectors[:, index], vectors[:, index + 1 :]
        energy = np.einsum("ij,ij->i", vector.view(float), vector.view(float))
        independent = energy > 1e-9
        ranks += independent
        dual = vector.conj() * (independent / np.maximum(energy, 1e-9))[:, None]
        later -= np.einsum("ikj,ij->ik", later, dual)[:, :, None] * vector[:, None]
    return ranks


def diversity_order(matrices: np.ndarray) -> int:
    """For one receive antenna: the least rank."""
    return int(np.flatnonzero(difference_ranks(matrices))[0])


@dataclass(frozen=True)
class MlTrial:
    """Rayleigh gains on each of `make()`'s matrices. The detector knows the gains, and takes the
    matrices to be those of `believed()` if that is given."""

    make: Callable[[], np.ndarray]
    receive_antennas: int = 1
    believed: Callable[[], np.ndarray] | None = None

    def __call__(self, seed: int, point: Point) -> Counts:
        matrices, random = self.make(), np.random.default_rng(seed)
        branches, _, size = matrices.shape
        waveform, detector = _plain_detector(size)
        weights, delays, dopplers = _as_paths((self.believed or self.make)())
        variance = 10 ** (-point["snr_db"] / 10)
        bits = random.integers(2, size=(_BATCH, size), dtype=np.uint8)
        symbols = _native.alphabet.qam(1).points[bits]
        gains = complex_noise(random, _BATCH * self.receive_antennas * branches, 1).reshape(
            _BATCH, -1, branches
        )
        received = gains @ (matrices @ symbols.T).transpose(2, 0, 1)
        received += complex_noise(random, received.size, variance).reshape(received.shape)
        tables = np.stack(np.broadcast_arrays(gains @ weights, delays, dopplers), axis=-1)
        errors = []
        for sent, samples, antennas in zip(bits, received, tables, strict=True):
            state = _native.channel_state(
                [_native.tap_channel(waveform, paths) for paths in antennas], variance
            )
            errors.append(np.count_nonzero(detector.detect(samples, state).indices != sent))
        return {"ber": (errors, size)}


@functools.cache
def _plain_detector(size: int) -> tuple[Any, Any]:
    """For a waveform whose samples are its symbols."""
    waveform = _native.waveform_otfs(size, 1)
    return waveform, _native.detector_ml(_native.pilot_layout(waveform), _native.alphabet.qam(1))


def _as_paths(matrices: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Any matrix is a sum of on-grid paths: each cyclic diagonal is a tap, with a spectrum."""
    size = matrices.shape[-1]
    rows = np.arange(size)
    weights = np.fft.fft(matrices[:, rows, (rows - rows[:, None]) % size]) / size
    delays, dopplers = np.nonzero(np.abs(weights).max(axis=0) > 1e-5)
    return weights[:, delays, dopplers], delays, dopplers

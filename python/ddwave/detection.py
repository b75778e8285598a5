# SPDX-License-Identifier: GPL-3.0-or-later
"""Detectors for any waveform and any constellation."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native

CONSTELLATIONS = {"bpsk": 1, "qpsk": 2, "16qam": 4, "64qam": 6}  # bits in a symbol


def as_alphabet(constellation: Any) -> Any:
    """From a GNU Radio constellation, a list of points, or a name such as "16qam"."""
    if isinstance(constellation, _native.alphabet):
        return constellation
    if isinstance(constellation, str):
        name = constellation.lower().replace("-", "")
        if name not in CONSTELLATIONS:
            raise ValueError(
                f"unknown constellation {constellation!r}: choose from {', '.join(CONSTELLATIONS)}"
            )
        return _native.alphabet.qam(CONSTELLATIONS[name])
    points = constellation.points() if hasattr(constellation, "points") else constellation
    return _native.alphabet(np.asarray(points, np.complex64))


def detector_zf(layout: Any, constellation: Any) -> Any:
    """Zero forcing, which is least squares with several antennas."""
    return _native.detector_zf(layout, as_alphabet(constellation))


def detector_lmmse(layout: Any, constellation: Any) -> Any:
    """Exact, unbiased LMMSE, in time linear in the frame's length."""
    return _native.detector_lmmse(layout, as_alphabet(constellation))


def detector_iterative(
    layout: Any, constellation: Any, iterations: int = 8, exact: bool = True
) -> Any:
    """Expectation propagation. Without `exact`, each solve is a far cheaper short-time one."""
    return _native.detector_iterative(layout, as_alphabet(constellation), iterations, exact)


def detector_mp(layout: Any, constellation: Any, iterations: int = 30, damping: float = 0.6) -> Any:
    """Message passing (Raviteja, Phan, Hong and Viterbo)."""
    return _native.detector_mp(layout, as_alphabet(constellation), iterations, damping)


def detector_ml(layout: Any, constellation: Any) -> Any:
    """Exact maximum likelihood, for small frames."""
    return _native.detector_ml(layout, as_alphabet(constellation))


def frame_receiver(estimator: Any, constellation: Any, code: Any) -> Any:
    """Iterates between estimator, detector and decoder while a frame fails."""
    return _native.frame_receiver(estimator, as_alphabet(constellation), code)


_DETECTORS: dict[str, Callable[[Any, Any], Any]] = {
    "zf": detector_zf,
    "ls": detector_zf,
    "lmmse": detector_lmmse,
    "iterative": detector_iterative,
    "mp": detector_mp,
    "ml": detector_ml,
}


def detect(
    method: str,
    waveform: Any,
    constellation: Any,
    samples: ArrayLike,
    paths: Any,
    noise_variance: float,
) -> NDArray[np.int32]:
    """Detects one frame with perfect channel knowledge; gives indices into the constellation.

    `samples` has no prefix. Each path is (gain, delay in samples, Doppler in cycles per frame).
    """
    if method not in _DETECTORS:
        raise ValueError(f"unknown detector {method!r}: choose from {', '.join(_DETECTORS)}")
    detector = _DETECTORS[method](_native.pilot_layout(waveform), constellation)
    channel = _native.channel_state([_native.tap_channel(waveform, paths)], noise_variance)
    indices: NDArray[np.int32] = detector.detect(samples, channel).indices
    return indices

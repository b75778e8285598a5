# SPDX-License-Identifier: GPL-3.0-or-later
"""Detectors for any waveform and any constellation."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from ..support.constellations import as_alphabet
from ..support.keys import one_of
from .catalogue import DETECTORS, Detector

MOST_EXACT_TAPS = 200  # the exact solve grows as their square, to minutes for a frame


def detector_zf(layout: _native.pilot_layout, constellation: Any) -> _native.detector:
    """Zero forcing, which is least squares with several antennas."""
    return _native.detector_zf(layout, as_alphabet(constellation))


def detector_lmmse(layout: _native.pilot_layout, constellation: Any) -> _native.detector:
    """Exact, unbiased LMMSE, in time linear in the frame's length."""
    return _native.detector_lmmse(layout, as_alphabet(constellation))


def detector_iterative(
    layout: _native.pilot_layout, constellation: Any, iterations: int = 8, exact: bool = True
) -> _native.detector:
    """Expectation propagation. Without `exact`, each solve is a far cheaper short-time one."""
    return _native.detector_iterative(layout, as_alphabet(constellation), iterations, exact)


def detector_mp(
    layout: _native.pilot_layout, constellation: Any, iterations: int = 30, damping: float = 0.6
) -> _native.detector:
    """Message passing (Raviteja, Phan, Hong and Viterbo)."""
    return _native.detector_mp(layout, as_alphabet(constellation), iterations, damping)


def detector_ml(layout: _native.pilot_layout, constellation: Any) -> _native.detector:
    """Exact maximum likelihood, for small frames."""
    return _native.detector_ml(layout, as_alphabet(constellation))


def detector_one_tap(layout: _native.pilot_layout, constellation: Any) -> _native.detector:
    """One MMSE tap for each subcarrier of each block: the equaliser of OFDM and SC-FDE.

    It takes the channel's mean over a block, and counts the rest as noise.
    """
    return _native.detector_one_tap(layout, as_alphabet(constellation))


def detector_mrc(
    layout: _native.pilot_layout,
    constellation: Any,
    iterations: int = 15,
    decision_weight: float = 1.0,
    start_from_zero: bool = False,
) -> _native.detector:
    """The iterative rake with maximum-ratio combining (Thaj and Viterbo), for a grid of delay bins.

    `decision_weight` is the share of the hard decision in each update; 64-QAM wants less than 1.
    It starts from a single-tap equaliser's decisions, unless `start_from_zero`.
    """
    return _native.detector_mrc(
        layout, as_alphabet(constellation), iterations, decision_weight, start_from_zero
    )


def frame_receiver(
    estimator: _native.estimator,
    constellation: Any,
    code: _native.frame_code,
    detector: _native.detector | None = None,
) -> _native.frame_receiver:
    """Iterates between estimator, detector and decoder while a frame fails.

    By default it detects by expectation propagation. A `detector` that takes no priors gets one
    pass.
    """
    return _native.frame_receiver(estimator, as_alphabet(constellation), code, detector)


def _plain(
    name: str, make: Callable[[_native.pilot_layout, Any], _native.detector], whitens: bool = True
) -> Detector:
    return Detector(name, lambda p: make(p.layout, p.alphabet), make, whitens)


for _entry in (
    Detector("turbo", lambda p: None, rank=0),  # the frame receiver's own
    Detector(
        "iterative",
        lambda p: detector_iterative(
            p.layout, p.alphabet, p.max_passes, p.channel_taps <= MOST_EXACT_TAPS
        ),
        detector_iterative,
    ),
    _plain("lmmse", detector_lmmse),
    _plain("zf", detector_zf),
    _plain("ml", detector_ml),
    _plain("mp", detector_mp, whitens=False),
    _plain("one-tap", detector_one_tap, whitens=False),
    _plain("mrc", detector_mrc),
):
    DETECTORS.add(_entry)


def detect(
    method: str,
    waveform: _native.waveform,
    constellation: Any,
    samples: ArrayLike,
    paths: Any,
    noise_variance: float,
) -> NDArray[np.int32]:
    """Detects one frame with perfect channel knowledge; gives indices into the constellation.

    `samples` has no prefix. Each path is (gain, delay in samples, Doppler in cycles per frame).
    """
    plain = {name: entry.plain for name, entry in DETECTORS.items() if entry.plain}
    try:
        make = plain[one_of(plain)(method)]
    except ValueError as error:
        raise ValueError(f"unknown detector: {error}") from None
    detector = make(_native.pilot_layout(waveform), constellation)
    channel = _native.channel_state([_native.tap_channel(waveform, paths)], noise_variance)
    return detector.detect(samples, channel).indices

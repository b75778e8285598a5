# SPDX-License-Identifier: GPL-3.0-or-later
"""Receive windows, as a profile makes them."""

from .. import _native
from .catalogue import DETECTORS
from .settings import Settings

WINDOWS = ("none", "kaiser", "raised-cosine")
#: Of an estimated channel's noise, the part that a window has not coloured.
WHITE_SHARE = 0.3


def window(p: Settings) -> _native.receive_window | None:
    if p.window == "kaiser":
        return _native.window_kaiser(p.wave, p.window_beta, p.window_overlap)
    return None if p.window == "none" else _native.window_raised_cosine(p.wave, p.window_overlap)


def detector_behind_window(p: Settings) -> _native.detector | None:
    entry = DETECTORS[p.detection]
    detector = entry.make(p)
    if detector is None or p.window == "none" or not entry.whitens:
        return detector
    return _native.detector_whitened(
        detector, p.receive_window, 0 if p.pilot == "none" else WHITE_SHARE
    )

# SPDX-License-Identifier: GPL-3.0-or-later
"""Keeps what a receiver was given, with an annotation for each frame that it saw."""

import math
from pathlib import Path
from typing import Any

from ..link.receiving import Metadata, Reception
from .playback import feed
from .recorder import Recorder

_ANNOTATED = (
    "offset",
    "transfer_id",
    "user",
    "snr_db",
    "cfo_hz",
    "delay_spread_s",
    "doppler_spread_hz",
    "iterations",
)


class Capture:
    """The file is open within a `with` block. Its samples are at the profile's rate."""

    def __init__(self, path: Path, reception: Reception, frequency: float | None) -> None:
        self._profile, self._frequency = reception.profile, frequency
        self._recorder = Recorder(path, self._profile.sample_rate, len(reception.ports))
        self._annotations: list[dict[str, Any]] = []
        feed(reception.top, reception.ports, self._recorder.sink)
        reception.on_frame = self._annotate

    @property
    def failed(self) -> bool:
        return bool(self._recorder.sink.error)

    def __enter__(self) -> None:
        self._recorder.open()

    def __exit__(self, *exception: object) -> None:
        length, kept = self._recorder.sink.samples, []
        for note in self._annotations:
            note["core:sample_count"] = min(
                note["core:sample_count"], length - note["core:sample_start"]
            )
            if note["core:sample_count"] > 0:
                kept.append(note)
        self._recorder.close(self._profile.to_yaml(), self._frequency, kept)

    def _annotate(self, metadata: Metadata) -> None:
        note = {
            "core:sample_start": max(0, metadata["first_sample"]),
            "core:sample_count": self._profile.air.frame_samples,
            "core:label": "frame" if metadata["ok"] else "failed frame",
        }
        figures = {
            f"ddwave:{key}": metadata[key]
            for key in _ANNOTATED
            if math.isfinite(metadata.get(key, math.nan))
        }
        self._annotations.append(note | figures)

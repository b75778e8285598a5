# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes streams to a SigMF pair or a raw file."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import gr

from .. import __version__, _native
from .formats import SampleFormat
from .recording import ARCHIVES, sigmf_pair

WORK_DONE = -1
EXTENSION = {"name": "ddwave", "version": "1.0.0", "optional": True}


class PeakMeter(gr.sync_block):
    """Counts the samples of each stream, and keeps the largest magnitude."""

    def __init__(self, channels: int) -> None:
        super().__init__(type(self).__name__, [np.complex64] * channels, None)
        self.samples = 0
        self.peak = 0.0

    def work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        self.peak = max(self.peak, *map(_native.peak_magnitude, inputs))
        self.samples += len(inputs[0])
        return len(inputs[0])


class Recorder(PeakMeter):
    """Unlike GNU Radio's file sink, it keeps a write error for the caller, and stops."""

    def __init__(
        self,
        path: Path,
        sample_rate: float,
        channels: int,
        sample_format: SampleFormat | None = None,
    ) -> None:
        if path.name.lower().endswith(ARCHIVES):
            raise ValueError(f"{path}: ddwave writes no archives; name a .sigmf-data file")
        super().__init__(channels)
        pair = sigmf_pair(path)
        self.path = pair[0] if pair else path
        self._meta = pair[1] if pair else None
        self.format = sample_format or SampleFormat.of_file(path)
        self.error: OSError | None = None
        self._fields = {
            "core:datatype": self.format.name,
            "core:sample_rate": sample_rate,
            "core:num_channels": channels,
            "core:recorder": f"ddwave {__version__}",
            "core:extensions": [EXTENSION],
        }

    def open(self) -> None:
        """Replaces the file, so call it only once nothing else can fail."""
        self._file = self.path.open("wb")

    def work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        samples = inputs[0] if len(inputs) == 1 else np.stack(inputs, axis=1).reshape(-1)
        try:
            self._file.write(self.format.encode(samples).data)
        except OSError as error:
            self.error = error
            return WORK_DONE
        return super().work(inputs, outputs)

    def close(
        self, profile_text: str, frequency: float | None, annotations: Iterable[dict[str, Any]] = ()
    ) -> None:
        try:
            self._file.close()
        except OSError as error:
            self.error = self.error or error
        if self.error:
            raise OSError(self.error.errno, self.error.strerror, os.fspath(self.path))
        if self._meta is None:
            return
        from sigmf import SigMFFile  # slow to import

        capture = {"core:sample_start": 0} | ({"core:frequency": frequency} if frequency else {})
        metadata = {
            "global": SigMFFile().get_global_info()
            | self._fields
            | {"ddwave:profile": profile_text},
            "captures": [capture],
            "annotations": sorted(annotations, key=lambda note: note["core:sample_start"]),
        }
        with self._meta.open("w", encoding="utf-8") as file:
            SigMFFile(metadata).dump(file)

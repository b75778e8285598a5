# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes streams to a SigMF pair or a raw file."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from .. import __version__, _native
from .formats import SampleFormat
from .recording import ARCHIVES, sigmf_pair

EXTENSION = {"name": "ddwave", "version": "1.0.0", "optional": True}


class Recorder:
    """Feed the streams to `sink`, which counts them and stops at the first write that fails."""

    def __init__(
        self,
        path: Path,
        sample_rate: float,
        channels: int,
        sample_format: SampleFormat | None = None,
    ) -> None:
        if path.name.lower().endswith((*ARCHIVES, ".wav")):
            raise ValueError(f"{path}: ddwave writes no archives or WAV; name a .sigmf-data file")
        self.sink = _native.sample_sink(channels)
        pair = sigmf_pair(path)
        self.path = pair[0] if pair else path
        self._meta = pair[1] if pair else None
        self.format = sample_format or SampleFormat.of_file(path)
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
        component = self.format.component
        self.sink.write_to(
            self._file.fileno(),
            component.itemsize,
            component.kind == "f",
            component.str[0] == ">",
            self.format.full_scale,
            self.format.zero,
        )

    def close(
        self, profile_text: str, frequency: float | None, annotations: Iterable[dict[str, Any]] = ()
    ) -> None:
        self._file.close()
        if error := self.sink.error:
            raise OSError(error, os.strerror(error), os.fspath(self.path))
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

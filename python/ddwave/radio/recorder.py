# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes streams to a SigMF pair, a WAV file, a raw file or a pipe."""

import dataclasses
import json
import os
import stat
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from .. import __version__, _native
from . import pipes, wav
from .formats import SampleFormat
from .sigmf_files import ARCHIVES, sigmf_pair

EXTENSION = {"name": "ddwave", "version": "1.0.0", "optional": True}


def names_wav(path: Path) -> bool:
    return path.suffix.lower() == ".wav"


class Recorder:
    """Feed the streams to `sink`, which counts them and stops at the first write that fails."""

    def __init__(
        self,
        path: Path,
        sample_rate: float,
        channels: int,
        sample_format: SampleFormat | None = None,
        sound: bool = False,
    ) -> None:
        """With `sound`, a WAV file gets the real part alone."""
        if path.name.lower().endswith(ARCHIVES):
            raise ValueError(f"{path}: ddwave writes no archives; name a .sigmf-data file")
        self.sink = _native.sample_sink(channels)
        self._meta: Path | None
        self.path, self._meta = sigmf_pair(path) or (path, None)
        self.format = sample_format or SampleFormat.of_file(path)
        self._rate, self._channels = sample_rate, channels
        if names_wav(path):
            stored = sample_format or SampleFormat.named("ci16")
            self.format = dataclasses.replace(stored, real=sound, whole_zero=True)
        self._first_header = self._header(wav.UNKNOWN_LENGTH)

    def open(self) -> None:
        """Replaces the file, so call it only once nothing else can fail."""
        if pipes.is_stream(self.path):
            self._descriptor = pipes.open_stream(self.path)
        else:
            self._descriptor = os.open(self.path, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o666)
        pipes.write_all(self._descriptor, self._first_header)
        self.sink.write_to(self._descriptor, self.format.codec)

    def close(
        self, profile_text: str, frequency: float | None, annotations: Iterable[dict[str, Any]] = ()
    ) -> None:
        """`annotations` come in order of their first sample."""
        try:
            if self._first_header and stat.S_ISREG(os.fstat(self._descriptor).st_mode):
                size = self.sink.samples * self._channels * self.format.size
                os.pwrite(self._descriptor, self._header(size), 0)
        finally:
            os.close(self._descriptor)
        if error := self.sink.error:
            raise OSError(error, os.strerror(error), os.fspath(self.path))
        if self._meta:
            self._write_metadata(self._meta, profile_text, frequency, annotations)

    @property
    def keeps_frequency(self) -> bool:
        return self._meta is not None or self.format.real

    def _header(self, size: int) -> bytes:
        if not names_wav(self.path):
            return b""
        return wav.header(self.format, self._rate, self._channels, size)

    def _write_metadata(
        self,
        path: Path,
        profile_text: str,
        frequency: float | None,
        annotations: Iterable[dict[str, Any]],
    ) -> None:
        from sigmf import SigMFFile  # slow to import

        fields = SigMFFile().get_global_info() | {
            "core:datatype": self.format.name,
            "core:sample_rate": self._rate,
            "core:num_channels": self._channels,
            "core:recorder": f"ddwave {__version__}",
            "core:extensions": [EXTENSION],
            "ddwave:profile": profile_text,
        }
        capture = {"core:sample_start": 0} | ({"core:frequency": frequency} if frequency else {})
        opening = json.dumps({"global": fields, "captures": [capture], "annotations": []}, indent=4)
        with path.open("w", encoding="utf-8") as file:
            # One at a time: an hour's annotations would not fit in memory.
            file.write(opening.rpartition("]")[0])
            for index, note in enumerate(annotations):
                file.write(f"{',' if index else ''}\n        {json.dumps(note)}")
            file.write("\n    ]\n}\n")

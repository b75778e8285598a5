# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the samples of a recording: a SigMF pair or archive, a raw file or a pipe."""

import contextlib
import dataclasses
import io
import json
import lzma
import shutil
import stat
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

import numpy as np

from ..link import units
from .formats import SampleFormat

MAX_CHANNELS = 8
MAX_METADATA_BYTES = 1 << 27
DATA, META = ".sigmf-data", ".sigmf-meta"
ARCHIVES = (".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip")
_ARCHIVE_ERRORS = (
    tarfile.TarError,
    zipfile.BadZipFile,
    EOFError,
    zlib.error,
    lzma.LZMAError,
    RuntimeError,
)


@dataclasses.dataclass(frozen=True)
class Recording:
    path: Path
    format: SampleFormat
    sample_rate: float | None = None
    channels: int = 1
    first_byte: int = 0
    byte_count: int | None = None  # None for a pipe

    @property
    def samples(self) -> int | None:
        """In each channel."""
        return (
            None
            if self.byte_count is None
            else self.byte_count // (self.format.size * self.channels)
        )

    def read(self) -> np.ndarray:
        """All the samples, with a row for each channel."""
        samples = np.empty((self.samples or 0) * self.channels, np.complex64)
        size = samples.size * self.format.size
        self.format.decode(np.fromfile(self.path, np.uint8, size, offset=self.first_byte), samples)
        return samples.reshape(-1, self.channels).T

    def excerpt(self, start: int, count: int) -> "Recording":
        step = self.format.size * self.channels
        length = max(0, min(count, (self.samples or 0) - start))
        return dataclasses.replace(
            self, first_byte=self.first_byte + start * step, byte_count=length * step
        )


def sigmf_pair(path: Path) -> tuple[Path, Path] | None:
    """The data and metadata files, if `path` is either."""
    if path.suffix.lower() not in (DATA, META):
        return None
    spell = str.upper if path.suffix.isupper() else str.lower
    return path.with_suffix(spell(DATA)), path.with_suffix(spell(META))


def files_of(path: Path) -> list[Path]:
    return list(sigmf_pair(path) or [path])


def _raw(path: Path) -> Recording:
    status = path.stat()
    if stat.S_ISFIFO(status.st_mode):
        return Recording(path, SampleFormat.of_file(path))
    if not stat.S_ISREG(status.st_mode):
        raise ValueError(f"{path} is not a file or a pipe")
    path.open("rb").close()
    return Recording(path, SampleFormat.of_file(path), byte_count=status.st_size)


def _read_metadata(file: IO[bytes], name: object) -> dict[str, Any]:
    # Not through the sigmf package, which wants fields and a checksum that decoding does not need.
    text = file.read(MAX_METADATA_BYTES + 1)
    if len(text) > MAX_METADATA_BYTES:
        raise ValueError(f"{name} has over {MAX_METADATA_BYTES >> 20} MiB of metadata")
    try:
        metadata = json.loads(text.decode(json.detect_encoding(text), errors="replace"))
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{name} is not valid JSON: {error}") from None
    if not isinstance(metadata, dict) or not isinstance(metadata.get("global"), dict):
        raise ValueError(f'{name} is not SigMF metadata: it has no "global" object')
    return metadata


def _described(raw: Recording, metadata: dict[str, Any], name: object) -> Recording:
    fields = metadata["global"]
    captures = metadata.get("captures")
    first = captures[0] if isinstance(captures, list) and captures else None
    try:
        if "core:datatype" not in fields:
            raise ValueError("core:datatype is missing")
        sample_format = SampleFormat.named(str(fields["core:datatype"]))
        rate = fields.get("core:sample_rate")
        rate = None if rate is None else units.hertz(rate)
        channels = units.whole(fields.get("core:num_channels", 1))
        header = units.whole(first.get("core:header_bytes", 0)) if isinstance(first, dict) else 0
        trailer = units.whole(fields.get("core:trailing_bytes", 0))
        if rate is not None and rate <= 0:
            raise ValueError("core:sample_rate must be positive")
        if not 1 <= channels <= MAX_CHANNELS:
            raise ValueError(f"core:num_channels must be 1 to {MAX_CHANNELS}")
        if min(header, trailer) < 0:
            raise ValueError("core:header_bytes and core:trailing_bytes cannot be negative")
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None
    count = None if raw.byte_count is None else max(0, raw.byte_count - header - trailer)
    return Recording(raw.path, sample_format, rate, channels, raw.first_byte + header, count)


def _pair(data: Path, meta: Path) -> Recording:
    if data.exists() and not meta.exists():
        raise ValueError(f"{meta} is missing: restore it, or give --format and --sample-rate")
    if not data.exists() and not meta.exists():
        data.stat()
    with meta.open("rb") as file:
        metadata = _read_metadata(file, meta)
    dataset = metadata["global"].get("core:dataset")
    if isinstance(dataset, str) and not data.exists():
        data = meta.parent / Path(dataset).name
    return _described(_raw(data), metadata, meta)


def _members(names: list[str], archive: Path) -> tuple[str, str]:
    found = [name for name in names if name.endswith(DATA) and not Path(name).name.startswith("._")]
    if len(found) != 1 or found[0].removesuffix(DATA) + META not in names:
        raise ValueError(f"{archive} must hold one SigMF recording: unpack it and name one")
    return found[0], found[0].removesuffix(DATA) + META


def _unpacked(file: IO[bytes], size: int, cleanup: contextlib.ExitStack) -> Recording:
    folder = cleanup.enter_context(tempfile.TemporaryDirectory(prefix="ddwave-"))
    if size > shutil.disk_usage(folder).free // 2:
        raise ValueError(
            f"no room to unpack {units.pretty(size, 'B')}: set TMPDIR to a larger disk"
        )
    path = Path(folder, "samples")
    with path.open("wb") as copy:
        shutil.copyfileobj(file, copy)
    return _raw(path)


def _archive(path: Path, cleanup: contextlib.ExitStack) -> Recording:
    whole = _raw(path)
    if path.name.lower().endswith(".zip"):
        with zipfile.ZipFile(path) as zipped:
            data, meta = _members(zipped.namelist(), path)
            metadata = _read_metadata(zipped.open(meta), path)
            raw = _unpacked(zipped.open(data), zipped.getinfo(data).file_size, cleanup)
        return _described(raw, metadata, path)
    with tarfile.open(path) as tar:
        files = {member.name: member for member in tar if member.isfile()}
        data, meta = _members(list(files), path)
        data_file, meta_file = tar.extractfile(files[data]), tar.extractfile(files[meta])
        assert data_file and meta_file
        metadata = _read_metadata(meta_file, path)
        if isinstance(tar.fileobj, io.BufferedReader) and not files[data].issparse():
            raw = dataclasses.replace(
                whole, first_byte=files[data].offset_data, byte_count=files[data].size
            )
        else:
            raw = _unpacked(data_file, files[data].size, cleanup)
    return _described(raw, metadata, path)


@contextlib.contextmanager
def open_recording(
    path: Path,
    sample_format: SampleFormat | None = None,
    sample_rate: float | None = None,
    channels: int | None = None,
) -> Iterator[Recording]:
    """The arguments override what the metadata or the file's name say."""
    with contextlib.ExitStack() as cleanup:
        pair = sigmf_pair(path)
        if pair and sample_format and not pair[1].exists():
            found = _raw(pair[0])
        elif pair:
            found = _pair(*pair)
        elif path.name.lower().endswith(ARCHIVES):
            try:
                found = _archive(path, cleanup)
            except _ARCHIVE_ERRORS:
                raise ValueError(f"{path} is damaged, or is no SigMF archive") from None
        elif not path.exists() and Path(f"{path}{META}").exists():
            found = _pair(Path(f"{path}{DATA}"), Path(f"{path}{META}"))
        else:
            found = _raw(path)
        yield dataclasses.replace(
            found,
            format=sample_format or found.format,
            sample_rate=sample_rate or found.sample_rate,
            channels=channels or found.channels,
        )

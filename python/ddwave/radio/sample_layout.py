# SPDX-License-Identifier: GPL-3.0-or-later
"""Where a recording's samples lie, and what is known of them."""

import dataclasses
import itertools
import os
from pathlib import Path

import numpy as np

from .formats import SampleFormat
from .pipes import Inlet

MAX_CHANNELS = 8


@dataclasses.dataclass(frozen=True, slots=True)
class Section:
    """A run of samples with no header inside it."""

    first_byte: int
    byte_count: int
    centre: float | None = None  # Hz that the recorder was tuned to
    offset: float = 0  # Hz from there to the wanted signal


@dataclasses.dataclass(frozen=True)
class Recording:
    """A pipe has one section, of no length."""

    path: Path
    format: SampleFormat
    sections: tuple[Section, ...]
    sample_rate: float | None = None
    channels: int = 1
    pipe: Inlet | None = None
    notes: tuple[str, ...] = ()  # what was assumed or mended, for the report

    @property
    def stride(self) -> int:
        """Bytes from one sample of a channel to the next."""
        return self.format.size * self.channels

    @property
    def samples(self) -> int | None:
        """In each channel; None for a pipe."""
        size = sum(section.byte_count for section in self.sections)
        return None if self.pipe else size // self.stride

    def starts(self) -> list[int]:
        """Of each section, in bytes of the samples joined."""
        counts = (section.byte_count for section in self.sections[:-1])
        return list(itertools.accumulate(counts, initial=0))

    def raw_bytes(self) -> np.ndarray:
        with self.path.open("rb") as file:
            pieces = [os.pread(file.fileno(), s.byte_count, s.first_byte) for s in self.sections]
        return np.frombuffer(b"".join(pieces), np.uint8)

    def read(self) -> np.ndarray:
        """All the samples, with a row for each channel."""
        samples = self.format.codec.decode(self.raw_bytes())
        whole = len(samples) // self.channels * self.channels
        return np.asarray(samples[:whole]).reshape(-1, self.channels).T

    def excerpt(self, start: int, count: int) -> "Recording":
        low, high, kept = start * self.stride, (start + count) * self.stride, []
        for begins, section in zip(self.starts(), self.sections, strict=True):
            first, last = max(low - begins, 0), min(high - begins, section.byte_count)
            if first < last:
                kept.append(
                    dataclasses.replace(
                        section, first_byte=section.first_byte + first, byte_count=last - first
                    )
                )
        return dataclasses.replace(self, sections=tuple(kept) or (Section(0, 0),))

    def with_sections(self, **changes: float) -> "Recording":
        """The same change to each."""
        sections = (dataclasses.replace(s, **changes) for s in self.sections)  # type: ignore[arg-type]
        return dataclasses.replace(self, sections=tuple(sections))

    def noting(self, note: str) -> "Recording":
        return dataclasses.replace(self, notes=(*self.notes, note))

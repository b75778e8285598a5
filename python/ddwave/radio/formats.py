# SPDX-License-Identifier: GPL-3.0-or-later
"""IQ sample formats, by their SigMF names."""

import dataclasses
import re
from pathlib import Path

import numpy as np

_ALIASES = {
    "cf32": ("fc32", "cfile", "complex64"),
    "cf64": ("fc64", "complex128"),
    "ci16": ("cs16", "sc16", "c16"),
    "ci8": ("cs8", "sc8", "c8"),
}
_NAME = re.compile(r"c(f32|f64|[iu](?:8|16|32))(?:_(le|be))?")


@dataclasses.dataclass(frozen=True)
class SampleFormat:
    """Interleaved I and Q, each a `component`."""

    component: np.dtype

    @classmethod
    def named(cls, text: str) -> "SampleFormat":
        word = text.strip().lower()
        word = next((name for name, others in _ALIASES.items() if word in others), word)
        match = _NAME.fullmatch(word)
        if not match:
            raise ValueError(
                f"{text[:40]!r} is not a complex sample format: use cf32, ci16, ci8 or cu8"
            )
        order = ">" if match[2] == "be" else "<"
        return cls(np.dtype(f"{order}{match[1][0]}{int(match[1][1:]) // 8}"))

    @classmethod
    def of_file(cls, path: Path) -> "SampleFormat":
        """By the file's extension; cf32 if that says nothing."""
        try:
            return cls.named(path.suffix[1:])
        except ValueError:
            return CF32

    @property
    def name(self) -> str:
        order = {"<": "_le", ">": "_be", "|": ""}[self.component.str[0]]
        return f"c{self.component.kind}{8 * self.component.itemsize}{order}"

    @property
    def size(self) -> int:
        """Bytes in a sample."""
        return 2 * self.component.itemsize

    @property
    def full_scale(self) -> float:
        return 1 if self.component.kind == "f" else 2.0 ** (8 * self.component.itemsize - 1)

    @property
    def zero(self) -> float:
        return self.full_scale - 0.5 if self.component.kind == "u" else 0

    def decode(self, raw: np.ndarray, samples: np.ndarray) -> None:
        """Bytes to complex64 `samples`, at a full scale of 1."""
        parts = samples.view(np.float32)
        with np.errstate(all="ignore"):
            parts[:] = raw.reshape(-1).view(self.component)
            parts -= self.zero
            parts /= self.full_scale


CF32 = SampleFormat.named("cf32_le")

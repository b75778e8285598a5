# SPDX-License-Identifier: GPL-3.0-or-later
"""Puts the frames of one transfer back together as a file."""

import bisect
import dataclasses
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from . import outputs

DEFAULT_MAX_SIZE = 1 << 30


@dataclasses.dataclass(frozen=True, slots=True)
class Fragment:
    """A frame that passed its CRC. Its header may still be hostile."""

    offset: int
    payload: bytes
    total_size: int | None = None
    transfer_id: int = 0
    end_of_file: bool = False

    @classmethod
    def of_pdu(cls, metadata: Mapping[str, Any], payload: bytes) -> "Fragment":
        size, last = metadata.get("total_size"), metadata["end_of_file"]
        return cls(metadata["offset"], payload, size, metadata["transfer_id"], last)


class Reassembly:
    """Keeps to the first transfer that it accepts, or to `transfer_id`.

    The file is replaced only when the first frame is accepted. With no path, nothing is written.
    """

    def __init__(
        self,
        path: Path | None,
        frame_bytes: int,
        max_size: int = DEFAULT_MAX_SIZE,
        transfer_id: int | None = None,
    ) -> None:
        self.path, self.transfer_id, self.max_size = path, transfer_id, max_size
        self.total_size: int | None = None
        self.frames_ok = self.payload_bytes = 0
        self.frames_foreign = self.frames_refused = self.frames_repeated = 0
        self.foreign_id: int | None = None
        self._frame_bytes = frame_bytes
        self._edges: list[int] = []  # start, end, start, end... of the ranges received
        self._output: outputs.FileOutput | None = None

    def add(self, fragment: Fragment) -> None:
        start, end = fragment.offset, fragment.offset + len(fragment.payload)
        total = fragment.total_size
        if total is None and fragment.end_of_file:
            total = end
        if self.transfer_id not in (None, fragment.transfer_id):
            self.frames_foreign += 1
            self.foreign_id = fragment.transfer_id
        elif not self._plausible(end, total):
            self.frames_refused += 1
        else:
            self.transfer_id = fragment.transfer_id
            self._open()
            gaps = self._gaps(start, end)
            for low, high in gaps:
                self._write(fragment.payload[low - start : high - start], low)
            if gaps or (start == end and self.total_size is None and total is not None):
                self.frames_ok += 1
            else:
                self.frames_repeated += 1
            if total is not None:
                self.total_size = total

    @property
    def complete(self) -> bool:
        return self.payload_bytes == self.total_size

    @property
    def size(self) -> int:
        """Of the file, as far as it is known."""
        return self.reach if self.total_size is None else self.total_size

    @property
    def missing(self) -> list[tuple[int, int]]:
        """Byte ranges, each without its end."""
        return self._gaps(0, self.size)

    @property
    def frames_lost(self) -> int:
        unseen_end = self.frames_ok > 0 and self.total_size is None
        return unseen_end + self.lost_before(self.size)

    def lost_before(self, end: int) -> int:
        """Frames that should have come by this byte."""
        return sum(-((low - high) // self._frame_bytes) for low, high in self._gaps(0, end))

    def flush(self) -> None:
        """Gives a pipe what it can take."""
        if self._output and self._edges[:1] == [0]:
            self._output.release(self._edges[1])

    def close(self) -> None:
        output, self._output = self._output, None
        if output:
            output.close(self.size)
        elif self.path and not self.frames_ok:
            outputs.leave_unwritten(self.path)

    @property
    def reach(self) -> int:
        """The end of the last byte received."""
        return self._edges[-1] if self._edges else 0

    def _plausible(self, end: int, total: int | None) -> bool:
        limit = self.max_size if self.total_size is None else self.total_size
        if total is None:
            return end <= limit
        return self.total_size in (None, total) and max(end, self.reach) <= total <= limit

    def _gaps(self, start: int, end: int) -> list[tuple[int, int]]:
        first, last = bisect.bisect_right(self._edges, start), bisect.bisect_left(self._edges, end)
        points = [start, *self._edges[first:last], end][first % 2 :]
        return [gap for gap in zip(points[::2], points[1::2], strict=False) if gap[0] < gap[1]]

    def _open(self) -> None:
        if self.path and self._output is None:
            self._output = outputs.open_output(self.path)

    def _write(self, data: bytes, offset: int) -> None:
        if self._output:
            self._output.write(data, offset)
        self.payload_bytes += len(data)
        # An edge that is already there joins two ranges.
        for edge in (offset, offset + len(data)):
            index = bisect.bisect_left(self._edges, edge)
            if self._edges[index : index + 1] == [edge]:
                del self._edges[index]
            else:
                self._edges.insert(index, edge)

# SPDX-License-Identifier: GPL-3.0-or-later
"""The sending end of a file transfer."""

import contextlib
import dataclasses
import io
import stat
import sys
import tempfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

from gnuradio import blocks

from ..profiles.profile import Profile
from ..radio.playback import Port
from .transmitter import transmitter

MAX_PIPED_BYTES = 1 << 30
_CHUNK = 1 << 20


@dataclasses.dataclass(frozen=True)
class Payload:
    """An open file. Its CRC-32 is the transfer's id, so that sending it again fills gaps."""

    file: IO[bytes]
    size: int
    transfer_id: int

    def frames(self, profile: Profile) -> int:
        return max(1, -(-self.size // int(profile.code.payload_size)))


@contextlib.contextmanager
def open_payload(source: Path | bytes) -> Iterator[Payload]:
    """Every header holds the file's size, so a pipe (or "-") is first copied to disk."""
    with contextlib.ExitStack() as cleanup:
        reader: IO[bytes]
        if isinstance(source, bytes):
            reader, in_place = io.BytesIO(source), False
        elif str(source) == "-":
            reader, in_place = sys.stdin.buffer, False
        else:
            reader = cleanup.enter_context(source.open("rb"))
            status = source.stat()
            in_place = stat.S_ISREG(status.st_mode) and status.st_size > 0
        file = reader if in_place else cleanup.enter_context(tempfile.NamedTemporaryFile())
        size = checksum = 0
        while chunk := reader.read(_CHUNK):
            size, checksum = size + len(chunk), zlib.crc32(chunk, checksum)
            if not in_place:
                if size > MAX_PIPED_BYTES:
                    raise ValueError("a pipe may carry 1 GiB at most: send a file instead")
                file.write(chunk)
        file.flush()
        yield Payload(file, size, checksum)


def play_payload(top: Any, payload: Payload, modem: Any, repeats: int = 1) -> None:
    if payload.size == 0:
        top.connect(blocks.vector_source_b([]), top.watch(modem))
    else:
        source = blocks.file_source(1, f"/dev/fd/{payload.file.fileno()}", True, 0, payload.size)
        top.connect(source, blocks.head(1, payload.size * repeats), top.watch(modem))


def send(
    top: Any,
    profile: Profile,
    payload: Payload,
    user: int = 0,
    repeats: int = 1,
    sample_rate: float | None = None,
) -> list[Port]:
    """Adds a transmitter to the flowgraph, and gives a stream for each antenna."""
    modem = transmitter(
        profile,
        total_size=payload.size,
        transfer_id=payload.transfer_id,
        burst_tags=False,
        user=user,
        sample_rate=sample_rate,
    )
    play_payload(top, payload, modem, repeats)
    return [(modem, antenna) for antenna in range(profile.antennas)]

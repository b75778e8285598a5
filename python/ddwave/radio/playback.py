# SPDX-License-Identifier: GPL-3.0-or-later
"""Plays a recording into a flowgraph."""

from typing import Any

from .. import _native
from .sample_layout import Recording

# Samples. Large enough that the scheduler's hand-overs cost little, small enough for the cache.
BUFFER = 1 << 17

Port = tuple[Any, int]


def buffered(block: Any, items: int = BUFFER) -> Any:
    block.set_min_output_buffer(items)
    return block


def player(recording: Recording) -> Any:
    """A block with a stream for each channel. `error` is a failed read's errno."""
    layout = (recording.format.codec, recording.channels)
    if pipe := recording.pipe:
        return buffered(_native.sample_source(pipe.descriptor, *layout, None, pipe.taken))
    spans = [(section.first_byte, section.byte_count) for section in recording.sections]
    with recording.path.open("rb") as file:
        return buffered(_native.sample_source(file.fileno(), *layout, spans, b""))


def through(top: Any, ports: list[Port], make_block: Any) -> list[Port]:
    """Passes each stream through a block of its own."""
    stages = [top._keep(buffered(make_block())) for _ in ports]
    for port, stage in zip(ports, stages, strict=True):
        top.connect(port, stage)
    return [(stage, 0) for stage in stages]


def feed(top: Any, ports: list[Port], block: Any) -> None:
    for index, port in enumerate(ports):
        top.connect(port, (top._keep(block), index))

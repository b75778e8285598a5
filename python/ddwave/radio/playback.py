# SPDX-License-Identifier: GPL-3.0-or-later
"""Plays a recording into a flowgraph."""

import os
from typing import Any

import numpy as np
from gnuradio import blocks, gr

from .formats import CF32, SampleFormat
from .recording import Recording

# Samples. Large enough that the scheduler's hand-overs cost little, small enough for the cache.
BUFFER = 1 << 17

Port = tuple[Any, int]


def buffered(block: Any, items: int = BUFFER) -> Any:
    block.set_min_output_buffer(items)
    return block


class _Converter(gr.sync_block):
    """For the formats that GNU Radio has no block for."""

    def __init__(self, sample_format: SampleFormat) -> None:
        super().__init__("convert samples", [(np.uint8, sample_format.size)], [np.complex64])
        self._format = sample_format

    def work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        count = len(outputs[0])
        self._format.decode(inputs[0][:count], outputs[0])
        return count


def _reader(recording: Recording) -> list[Any]:
    """Blocks that end in a stream of whole samples."""
    size = recording.format.size
    if recording.samples == 0:
        return [blocks.null_source(size), blocks.head(size, 0)]
    # By descriptor, since GNU Radio takes only names that are valid UTF-8.
    descriptor = os.open(recording.path, os.O_RDONLY)
    if recording.samples is None:
        return [blocks.file_descriptor_source(size, descriptor, False)]
    try:
        name, count = f"/dev/fd/{descriptor}", recording.samples * recording.channels
        if recording.first_byte % size == 0:
            return [blocks.file_source(size, name, False, recording.first_byte // size, count)]
        source = blocks.file_source(1, name, False, recording.first_byte, count * size)
        return [source, blocks.stream_to_vector(1, size)]
    finally:
        os.close(descriptor)


def play(top: Any, recording: Recording) -> list[Port]:
    """A stream of complex samples for each channel."""
    chain, sample_format = _reader(recording), recording.format
    if sample_format.name == "ci16_le":
        chain.append(blocks.interleaved_short_to_complex(True, False, sample_format.full_scale))
    elif sample_format.name == "ci8":
        chain.append(blocks.interleaved_char_to_complex(True, sample_format.full_scale))
    elif sample_format != CF32:
        chain.append(_Converter(sample_format))
    if recording.channels > 1:
        chain.append(blocks.stream_to_streams(gr.sizeof_gr_complex, recording.channels))
    for block in chain:
        top.keep(buffered(block))
    if len(chain) > 1:
        top.connect(*chain)
    return [(chain[-1], channel) for channel in range(recording.channels)]


def through(top: Any, ports: list[Port], make_block: Any) -> list[Port]:
    """Passes each stream through a block of its own."""
    stages = [top.keep(buffered(make_block())) for _ in ports]
    for port, stage in zip(ports, stages, strict=True):
        top.connect(port, stage)
    return [(stage, 0) for stage in stages]


def feed(top: Any, ports: list[Port], block: Any) -> None:
    for index, port in enumerate(ports):
        top.connect(port, (top.keep(block), index))

# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver's blocks, in order. `antennas` is the number of streams in.

For signalled frames, give each block the profile's `frames` in place of its first object.
"""

import os
from typing import Any

from gnuradio import gr

from .. import _native
from .transmit import is_frame_set

MAX_AUTOMATIC_WORKERS = 8  # beyond this, one synchroniser cannot feed them


def automatic_workers() -> int:
    return min(len(os.sched_getaffinity(0)), MAX_AUTOMATIC_WORKERS)


def matched_filter(air: Any) -> gr.basic_block:
    """The SRRC filter, without decimation."""
    return _native.matched_filter(air)


def frame_synchroniser(air: Any, antennas: int = 1, filtered: bool = False) -> gr.basic_block:
    """Finds frames, and gives their bodies at one sample per symbol, tagged "frame".

    It filters by itself, which costs less, unless `filtered` says that a matched filter has.
    """
    return _native.frame_synchroniser(air, antennas, filtered)


def demodulator(waveform: Any, prefix: int = 0, antennas: int = 1) -> gr.basic_block:
    """Samples with their prefixes to the waveform's symbols."""
    if is_frame_set(waveform):
        return _native.demodulator(waveform, antennas)
    return _native.demodulator(waveform, prefix, antennas)


def channel_estimator(estimator: Any, antennas: int = 1) -> gr.basic_block:
    """Passes symbols on, with each frame's estimate as the tag "channel"."""
    return _native.channel_estimator(estimator, antennas)


def detector(method: Any, antennas: int = 1) -> gr.basic_block:
    """Symbols tagged "channel" to soft bits and, on a second output, equalised symbols.

    `method` is a detector object, such as detector_lmmse() makes.
    """
    return _native.detector_block(method, antennas)


def frame_decoder(code: Any, max_iterations: int = 30) -> Any:
    """Soft bits to messages "pdus", "frames", "failures" and "monitor", and optionally bytes.

    counts() has the fields ok, failed, dropped, foreign, foreign_version, other_format and
    payload_bytes; for signalled frames also packets, packets_broken, rebuilt and missed.
    """
    return _native.frame_decoder(code, max_iterations)


def iterative_receiver(
    receiver: Any,
    prefix: int = 0,
    antennas: int = 1,
    max_passes: int = 8,
    workers: int | None = None,
    realtime: bool = False,
) -> Any:
    """The synchroniser's frames to the outputs of frame_decoder(), by a frame_receiver object.

    `workers` threads, by default one for each core, receive frames side by side; frames leave in
    order. With `realtime`, a backlog cuts the passes to one and then drops frames, so that the
    source is never held up.
    """
    if workers is None:
        workers = automatic_workers()
    return _native.iterative_receiver(receiver, prefix, antennas, max_passes, workers, realtime)

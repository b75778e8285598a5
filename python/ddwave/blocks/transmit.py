# SPDX-License-Identifier: GPL-3.0-or-later
"""The transmitter's blocks, in order.

For signalled frames, give each block the profile's `frames` in place of its first object.
"""

from typing import Any

from gnuradio import gr

from .. import _native
from ..support.constellations import as_alphabet

WINDOW_SECONDS, WINDOW_FRAMES = 0.2, 64  # the most that a stream's repair frames cover


def is_frame_set(value: object) -> bool:
    return isinstance(value, _native.frame_set)


def frame_encoder(
    code: Any,
    pdus: bool = False,
    total_size: int | None = None,
    transfer_id: int = 0,
    start_time: float | None = None,
    queue_size: int = 256,
    burst_tags: bool = True,
    repair: float = 0,
    repair_window: float = WINDOW_SECONDS,
) -> Any:
    """Bytes to frames of coded bits, one bit per byte.

    A stream is one transfer, which begins again after every `total_size` bytes. With `pdus`, each
    PDU on port "pdus" is a transfer; at most `queue_size` wait, and more are dropped. `burst_tags`
    marks each transfer as a burst, the first at `start_time` seconds of the radio's clock.
    Counters: frames_sent(), bytes_sent(), pdus_dropped().

    With a signalled profile's `frames` for `code`, PDUs and packets tagged "packet_len" are packed
    into frames, and port "mode" or a PDU's metadata choose `mode` and `periods`. `repair` adds that
    share of repair frames after every 64 frames, or `repair_window` seconds if that is sooner.
    """
    if total_size is not None and not 0 <= total_size < 1 << 63:
        raise ValueError(f"total_size must be a count of bytes or None, not {total_size}")
    if not 0 <= transfer_id < 1 << 32:
        raise ValueError(f"transfer_id must be 0 to {(1 << 32) - 1}, not {transfer_id}")
    settings = (pdus, total_size, transfer_id, start_time, queue_size, burst_tags)
    if is_frame_set(code):
        return _native.frame_encoder(code, *settings, repair, WINDOW_FRAMES, repair_window)
    if repair:
        raise ValueError("repair needs signalled frames: set the profile's framing to signalled")
    return _native.frame_encoder(code, *settings)


def mapper(constellation: Any, frame_symbols: int = 0) -> gr.basic_block:
    """Bits to symbols at unit mean power. `frame_symbols` is the pilot layout's data_size."""
    if is_frame_set(constellation):
        return _native.mapper(constellation)
    return _native.mapper(as_alphabet(constellation), frame_symbols)


def pilot_inserter(layout: Any) -> gr.basic_block:
    """Data symbols to all of the waveform's symbols, with pilots and guard."""
    return _native.pilot_inserter(layout)


def modulator(waveform: Any, prefix: int = 0) -> gr.basic_block:
    """Symbols to samples, with `prefix` samples before each of the waveform's blocks."""
    if is_frame_set(waveform):
        return _native.modulator(waveform)
    return _native.modulator(waveform, prefix)


def preamble_inserter(air: Any, antenna: int = 0, antennas: int = 1) -> gr.basic_block:
    """Puts the preamble, and any header, before each frame. `antenna` counts from 0."""
    return _native.preamble_inserter(air, antenna, antennas)


def pulse_shaper(air: Any) -> gr.basic_block:
    """Shapes each frame with the SRRC pulse. No sample's magnitude is above 1."""
    return _native.pulse_shaper(air)


def idle_filler(antennas: int = 1, longest: int | None = None) -> gr.basic_block:
    """Sends silence between a transmitter's bursts, which must be tagged: `longest` samples each
    time, or by default without end. A radio or a throttle after it then sets the pace."""
    if longest is not None and not 0 <= longest < 1 << 62:
        raise ValueError(f"longest must be a count of samples or None, not {longest}")
    return _native.idle_filler(antennas, (1 << 64) - 1 if longest is None else longest)

# SPDX-License-Identifier: GPL-3.0-or-later
"""Shapes the stream that a radio transmits."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ..link.profile import Profile
from . import resampling
from .playback import Port, through

WORK_DONE = -1
_FLUSH_SYMBOLS = 256


class _Padder(gr.basic_block):
    """Puts silence around the first `length` samples, so that no buffer swallows their ends."""

    def __init__(self, before: int, length: int, after: int) -> None:
        super().__init__("pad", [np.complex64], [np.complex64])
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self._start, self._stop, self._end = before, before + length, before + length + after
        self._position = 0

    def forecast(self, output_count: int, input_streams: int) -> list[int]:
        return [int(self._start <= self._position < self._stop)]

    def general_work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        out, position = outputs[0], self._position
        if position == self._end:
            return WORK_DONE
        if self._start <= position < self._stop:
            count = min(len(out), len(inputs[0]), self._stop - position)
            out[:count] = inputs[0][:count]
            self.consume_each(count)
        else:
            count = min(len(out), (self._start if position < self._start else self._end) - position)
            out[:count] = 0
        self._position += count
        return count


class _BurstTagger(gr.sync_block):
    """Cuts the stream into UHD bursts, and ends it after the last.

    Burst k runs from sample `edge(k)` to `edge(k + 1)`, and leaves at `time(k)` seconds.
    """

    def __init__(
        self, bursts: int, edge: Callable[[int], int], time: Callable[[int], float]
    ) -> None:
        super().__init__("tag bursts", [np.complex64], [np.complex64])
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self._bursts, self._edge, self._time = bursts, edge, time
        self._burst = 0

    def work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        if self._burst == self._bursts:
            return WORK_DONE
        position, end = self.nitems_written(0), self._edge(self._burst + 1)
        if position == self._edge(self._burst):
            whole, fraction = divmod(self._time(self._burst), 1)
            when = pmt.make_tuple(pmt.from_uint64(int(whole)), pmt.from_double(fraction))
            self.add_item_tag(0, position, pmt.intern("tx_sob"), pmt.PMT_T)
            self.add_item_tag(0, position, pmt.intern("tx_time"), when)
        count = min(len(outputs[0]), end - position)
        outputs[0][:count] = inputs[0][:count]
        if position + count == end:
            self.add_item_tag(0, end - 1, pmt.intern("tx_eob"), pmt.PMT_T)
            self._burst += 1
        return count


class _Limiter(gr.sync_block):
    """A resampler finds the peaks between the samples, which may lie above 1."""

    def __init__(self) -> None:
        super().__init__("limit", [np.complex64], [np.complex64])

    def work(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        out = outputs[0]
        out[:] = inputs[0][: len(out)]
        parts = out.view(np.float32)
        suspects = np.flatnonzero(np.abs(parts) > 0.7) // 2
        out[suspects] /= np.maximum(1, 1.000001 * np.abs(out[suspects]))
        return len(out)


def at_rate(
    top: Any, ports: list[Port], profile: Profile, frames: int, rate: float, silence: float = 0
) -> list[Port]:
    """A transmitter's streams at another rate, with `silence` seconds before and after."""
    before = round(silence * profile.sample_rate)
    resampled = resampling.needed(profile.sample_rate, rate)
    if silence or resampled:
        length = frames * profile.air.frame_samples
        # A filter and a clock that is a hair off must not swallow the end.
        after = before + _FLUSH_SYMBOLS * profile.samples_per_symbol + length // 1_000_000
        ports = through(top, ports, lambda: _Padder(before, length, after))
    if resampled:
        ports = resampling.resample(top, ports, profile, profile.sample_rate, rate)
        ports = through(top, ports, _Limiter)
    return ports


def tagged(
    top: Any,
    ports: list[Port],
    frames: int,
    frame_samples: float,
    start: Callable[[], float],
    period: float | None,
) -> list[Port]:
    """One timed burst; or, with a `period` in seconds, one for each frame."""
    bursts, length = (frames, frame_samples) if period else (1, frames * frame_samples)
    return through(
        top,
        ports,
        lambda: _BurstTagger(
            bursts, lambda k: round(k * length), lambda k: start() + k * (period or 0)
        ),
    )

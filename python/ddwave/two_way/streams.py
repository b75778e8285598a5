# SPDX-License-Identifier: GPL-3.0-or-later
"""A station between streams of samples: in any flowgraph, or between two sample ports."""

import threading
from collections.abc import Callable

import numpy as np
from gnuradio import gr

from ..blocks.transmit import Buffers
from ..link.flowgraph import Flowgraph
from ..link.front_end import Signal
from ..link.port import PIPE_QUEUE_SECONDS
from ..link.sinks import Sink
from ..link.sources import Source
from ..radio import playback
from .station import Station

_STEP_SECONDS, _FEWEST_SAMPLES = 0.001, 512  # that a call of Python should handle
_WAIT_SECONDS = 0.02  # so that a flowgraph can stop


class Credit:
    """Paces a station whose ports have no clock: it sends a lead, and then one sample for each that
    it has read."""

    def __init__(self, source: Source) -> None:
        self._source, self._restarts, self._changed = source, 0, threading.Condition()
        self._owed = self._lead = max(round(PIPE_QUEUE_SECONDS * source.sample_rate), 1)

    def grant(self, count: int) -> None:
        with self._changed:
            self._owed += count
            self._changed.notify()

    def take(self, most: int) -> int:
        with self._changed:
            if self._restarts != self._source.restarts:  # the next partner needs a lead of its own
                self._restarts, self._owed = self._source.restarts, self._lead
            self._changed.wait_for(lambda: self._owed, _WAIT_SECONDS)
            count = min(self._owed, most)
            self._owed -= count
            return count


class StationSource(gr.sync_block):
    """With no `credit`, whatever takes its samples sets the station's pace."""

    def __init__(self, station: Station, credit: Credit | None = None) -> None:
        super().__init__("ddwave_node_source", None, [np.complex64] * station.profile.antennas)
        self._station, self._credit = station, credit
        self._step = max(_FEWEST_SAMPLES, int(_STEP_SECONDS * station.sample_rate))
        self.set_min_output_buffer(2 * self._step)
        # It does its own waiting. GNU Radio would add 250 ms whenever it has nothing to send, and
        # two stations that wait for each other's samples would then stall in turn for good.
        self.set_blkd_input_timer_value(0)

    def work(self, inputs: Buffers[np.complex64], outputs: Buffers[np.complex64]) -> int:
        count = min(len(outputs[0]), self._step)
        count = self._credit.take(count) if self._credit else count
        for output, samples in zip(outputs, self._station.pull(count), strict=True):
            output[:count] = samples
        return count


class StationSink(gr.sync_block):
    def __init__(self, station: Station, antennas: int, credit: Credit | None = None) -> None:
        super().__init__("ddwave_node_sink", [np.complex64] * antennas, None)
        self._station, self._credit, self._error = station, credit, ""

    def error(self) -> str:
        return self._error

    def work(self, inputs: Buffers[np.complex64], outputs: Buffers[np.complex64]) -> int:
        try:
            self._station.push(inputs[0] if len(inputs) == 1 else np.array(inputs))
        except ValueError as error:  # a plug-in's
            self._error = str(error)
            return -1
        if self._credit:
            self._credit.grant(len(inputs[0]))
        return len(inputs[0])


def run_between(
    top: Flowgraph,
    station: Station,
    source: Source,
    heard: Signal,
    sink: Sink,
    tick: Callable[[], bool],
) -> None:
    """`heard` is the source's signal in `top`. It runs until `tick`, which does the waiting."""
    credit = None if sink.realtime else Credit(source)
    receiving = top.watch(StationSink(station, len(heard.ports), credit))
    playback.feed(top, heard.ports, receiving)
    sending = playback.keep(top, StationSource(station, credit))
    sink.connect(top, playback.outputs(sending, station.profile.antennas))
    top.tick = 0
    top.run_until(
        lambda: tick() or source.has_failed() or sink.has_failed() or bool(receiving.error())
    )
    for port in (sink, source):
        port.finish()

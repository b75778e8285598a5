# SPDX-License-Identifier: GPL-3.0-or-later
"""A station between a transmitting and a receiving radio, which may be one device."""

from collections.abc import Callable
from typing import Any

from .. import _native
from ..link import front_end, on_radios
from ..link.flowgraph import Flowgraph
from ..profiles.profile import Profile
from ..radio import playback
from ..radio.device import Faults, Radio, filtered_by_all
from ..radio.stream_watch import Watchdog
from .blocks import StationSink, StationSource, step_samples
from .clients import Clients
from .station import Station

_TRANSMIT_STEPS = 8  # of a millisecond, that bridge a pause of the host; every packet waits as long
_SERVING_SECONDS = 0.02


class RadioLoop:
    def __init__(self, profile: Profile, sending: Radio, hearing: Radio, antennas: int) -> None:
        self._top, self._radios, self._antennas = (
            Flowgraph("ddwave node"),
            (sending, hearing),
            antennas,
        )
        heard = on_radios.radio_signal(self._top, hearing, antennas)
        self._heard = front_end.centred(self._top, heard, profile, offsets=hearing.offsets)
        self.rates = sending.sample_rate, self._heard.sample_rate

    def faults(self) -> Faults:
        return self._radios[0].faults() | self._radios[1].faults()

    def console_filter(self, text: bytes) -> bytes:
        return filtered_by_all(self._radios, text)

    def run(self, station: Station, clients: Clients, done: Callable[[], bool]) -> None:
        top, (sending, hearing) = self._top, self._radios
        playback.feed(top, self._heard.ports, top.watch(StationSink(station, self._antennas)))
        now, channels = sending.now() if sending.timed else None, station.profile.antennas
        feeder = _native.radio_feeder(sending.sample_rate, channels, now, None, None, 0)
        playback.buffered(feeder, _TRANSMIT_STEPS * step_samples(sending.sample_rate))
        stages: list[Any] = [top._keep(StationSource(station)), feeder, sending.block]
        for channel in range(channels):
            top.connect(*((stage, channel) for stage in stages))
        sending.watch(top)
        watchdogs = {
            "taking": Watchdog(lambda: sending.block.nitems_read(0)),
            "delivering": Watchdog(lambda: hearing.block.nitems_written(0)),
        }

        def tick() -> bool:
            clients.serve(_SERVING_SECONDS)
            return done() or any(watchdog.check() for watchdog in watchdogs.values())

        top.tick = 0
        top.run_until(tick)
        for doing, watchdog in watchdogs.items():
            if watchdog.tripped:
                raise OSError(f"the radio stopped {doing} samples: check its cable and power")

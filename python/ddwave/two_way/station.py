# SPDX-License-Identifier: GPL-3.0-or-later
"""One end of a two-way link, from packets to samples and back. It knows no scheduler."""

import threading
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from ..profiles.loading import load_profile
from ..profiles.profile import Profile
from .mode_menu import ModeMenu
from .protocol import Heard, Protocol
from .timing import Timing

MAX_LINK = (1 << 15) - 2
Samples = NDArray[np.complex64]


def station_profile(profile: str | Profile) -> Profile:
    """A shift in the time domain sends the same samples as one in the modulation domain."""
    profile = load_profile(profile, framing="signalled", cdds_domain="time")
    if profile.window != "none":
        raise ValueError("a station has no receive window: use window none")
    return profile


def station_number(station: int, link: int) -> int:
    """Number 0 is left to one-way transmitters."""
    if station not in (0, 1):
        raise ValueError(f"a station's id is 0 at one end and 1 at the other, not {station}")
    if not 0 <= link <= MAX_LINK:
        raise ValueError(f"a link's number is 0 to {MAX_LINK}, not {link}")
    return 2 * (link + 1) + station


class Station:
    """Its clock counts the samples that it has sent. One thread may pull while another pushes,
    and any may send. `deliver` gets a client and a packet, in the thread that pushes."""

    def __init__(
        self,
        profile: Profile,
        station: int,
        deliver: Callable[[int, bytes], None],
        link: int = 0,
        mode: str | None = None,
        antennas: int = 1,
        rates: tuple[float, float] | None = None,
        workers: int = 0,
        seed: int | None = None,
    ) -> None:
        """`rates` are the sample rates out and in, if they are not the profile's."""
        self.profile, self._deliver = profile, deliver
        self._number, self._menu = station_number(station, link), ModeMenu(profile, mode)
        self.sample_rate, rate_in = rates or (profile.sample_rate, profile.sample_rate)
        self._modulator = _native.frame_modulator(profile.air.at_rate(self.sample_rate))
        self._receiver = _native.station_receiver(
            profile.air.at_rate(rate_in), self._number ^ 1, antennas, profile.max_passes, workers
        )
        self._arrived: list[tuple[int, bytes]] = []
        self._protocol = Protocol(
            self._menu, Timing(profile.frame_duration), lambda *got: self._arrived.append(got), seed
        )
        self._lock = threading.Lock()
        self._unsent: Samples = np.zeros((profile.antennas, 0), np.complex64)
        self.samples_sent = 0

    @property
    def time(self) -> float:
        return self.samples_sent / self.sample_rate

    @property
    def mode(self) -> str:
        """Of the frames that it fills."""
        return self._menu.fixed or self._protocol.wanted_mode

    @property
    def backlog(self) -> float:
        """The frames that the waiting packets would fill."""
        return self._protocol.queue.size / self._menu.capacity[self.mode, self._menu.longest]

    def send(self, client: int, packet: bytes) -> None:
        with self._lock:
            self._protocol.send(client, packet, self.time)

    def pull(self, count: int) -> Samples:
        """The next samples, [antenna, sample]. They are zeros while there is nothing to say."""
        samples, filled = np.zeros((self.profile.antennas, count), np.complex64), 0
        while filled < count and (self._unsent.size or self._start_frame(filled)):
            taken, self._unsent = (
                self._unsent[:, : count - filled],
                self._unsent[:, count - filled :],
            )
            samples[:, filled : filled + taken.shape[1]] = taken
            filled += taken.shape[1]
        self.samples_sent += count
        return samples

    def _start_frame(self, offset: int) -> bool:
        with self._lock:
            frame = self._protocol.next_frame(self.time + offset / self.sample_rate)
        if frame:
            payload, mode, periods, sequence, redundancy = frame
            self._unsent = self._modulator.modulate(
                payload, mode, periods, redundancy, self._number, sequence
            ).reshape(self.profile.antennas, -1)
        return frame is not None

    def push(self, samples: Samples) -> None:
        """The next that were received, [antenna, sample]."""
        for frame in self._receiver.push(samples):
            with self._lock:
                self._protocol.on_frame(Heard(*frame), self.time)
                arrived, self._arrived = self._arrived, []
            for client, packet in arrived:
                self._deliver(client, packet)

    def report(self) -> dict[str, Any]:
        with self._lock:
            link, counts = self._protocol, self._protocol.counts
            return {
                "up": link.is_up(self.time),
                "mode": self.mode,
                "snr_db": link.snr_db,
                "peer_snr_db": link.peer_snr_db,
                "round_trip_s": link.answers.round_trip,
                "frames_sent": counts.frames_sent,
                "frames_ok": counts.frames_ok,
                "frames_lost": counts.frames_failed + counts.frames_missed,
                "frames_combined": counts.frames_combined,
                "frames_dropped": self._receiver.dropped(),
                "retransmissions": link.resending.retransmissions,
                "packets_sent": counts.packets_sent,
                "packets_dropped": link.queue.dropped + link.resending.dropped,
                "bytes_acknowledged": link.resending.bytes_acknowledged,
                "packets_received": counts.packets_received,
                "payload_bytes": counts.payload_bytes,
                "restarts": counts.restarts,
                "air_seconds": self.time,
            }

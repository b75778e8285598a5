# SPDX-License-Identifier: GPL-3.0-or-later
"""A station in a flowgraph."""

import threading
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ..blocks.receive import automatic_workers
from ..profiles.profile import Profile
from .clients import Clients
from .messages import DATAGRAM
from .station import Station, station_profile
from .status import StatusLine
from .tun import interface_address

_STEP_SECONDS, _FEWEST_SAMPLES = 0.001, 512  # that a call of Python should handle
_SERVING_SECONDS = 0.1


def step_samples(sample_rate: float) -> int:
    return max(_FEWEST_SAMPLES, int(_STEP_SECONDS * sample_rate))


class StationSource(gr.sync_block):
    """Whatever takes its samples sets the station's pace."""

    def __init__(self, station: Station) -> None:
        super().__init__("ddwave_node_source", None, [np.complex64] * station.profile.antennas)
        self._station, self._step = station, step_samples(station.sample_rate)
        self.set_min_output_buffer(2 * self._step)

    def work(self, inputs: Any, outputs: Any) -> int:
        count = min(len(outputs[0]), self._step)
        for output, samples in zip(outputs, self._station.pull(count), strict=True):
            output[:count] = samples
        return count


class StationSink(gr.sync_block):
    def __init__(self, station: Station, antennas: int) -> None:
        super().__init__("ddwave_node_sink", [np.complex64] * antennas, None)
        self._station, self._error = station, ""

    def error(self) -> str:
        return self._error

    def work(self, inputs: Any, outputs: Any) -> int:
        try:
            self._station.push(inputs[0] if len(inputs) == 1 else np.array(inputs))
        except ValueError as error:  # a plug-in's
            self._error = str(error)
            return -1
        return len(inputs[0])


class _Ports(gr.basic_block):
    """PDUs and reports, and the thread that serves the other clients while the flowgraph runs."""

    def __init__(self, clients: Clients, report: Callable[[], dict[str, Any]]) -> None:
        super().__init__("ddwave_node_ports", None, None)
        self._clients, self._report, self._running = clients, report, threading.Event()
        self.line = StatusLine()
        self._pdus, self._status = pmt.intern("pdus"), pmt.intern("status")
        self.message_port_register_in(pmt.intern("send"))
        self.set_msg_handler(pmt.intern("send"), self._take)
        for port in (self._pdus, self._status):
            self.message_port_register_out(port)

    def _take(self, pdu: Any) -> None:
        if pmt.is_pair(pdu) and pmt.is_u8vector(pmt.cdr(pdu)):
            self._clients.send(DATAGRAM, bytes(pmt.u8vector_elements(pmt.cdr(pdu))))
        else:
            gr.logger(self.name()).error("dropping a message that is not a PDU of bytes")

    def deliver(self, client: int, packet: bytes) -> None:
        if client != DATAGRAM:
            self._clients.deliver(client, packet)
            return
        vector = pmt.init_u8vector(len(packet), list(packet))
        self.message_port_pub(self._pdus, pmt.cons(pmt.make_dict(), vector))

    def start(self) -> bool:
        self._running.set()
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()
        return True

    def stop(self) -> bool:
        self._running.clear()
        self._thread.join()
        return True

    def _serve(self) -> None:
        while self._running.is_set():
            self._clients.serve(_SERVING_SECONDS)
            if self.line.update(report := self._report()):
                known = {key: value for key, value in report.items() if value is not None}
                self.message_port_pub(self._status, pmt.to_pmt(known | {"text": self.line.text}))


class node(gr.hier_block2):
    """One end of a two-way link: samples in and out, PDUs in on port "send" and out on "pdus".

    The other end has the other `id`, 0 or 1, and the same `link`. The output never stops, so a
    radio or a throttle must pace it. `mode` holds the mode, such as "qpsk-1/2", which otherwise
    follows the channel. `tun` names a network interface to make, with `addresses` such as
    "10.9.0.1/24"; `kiss` is a TCP port. `antennas` is the number of streams in, and `sample_rate`
    that of all streams, if it is not the profile's. Port "status" carries report() now and then.

    The link has no authentication: anyone in range can read and forge its packets.
    """

    def __init__(
        self,
        profile: str | Profile = "otfs",
        id: int = 0,
        link: int = 0,
        mode: str | None = None,
        tun: str | None = None,
        addresses: Sequence[str] = (),
        kiss: str | None = None,
        antennas: int = 1,
        sample_rate: float | None = None,
    ) -> None:
        profile = station_profile(profile)
        rate = sample_rate or profile.sample_rate
        rates, workers = (rate, rate), automatic_workers()
        self._station = Station(
            profile, id, self._deliver, link, mode or None, antennas, rates, workers
        )
        self._clients = Clients(tun, list(map(interface_address, addresses)), kiss=kiss)
        self._clients.send = self._station.send
        super().__init__(
            "ddwave_node",
            gr.io_signature(antennas, antennas, gr.sizeof_gr_complex),
            gr.io_signature(profile.antennas, profile.antennas, gr.sizeof_gr_complex),
        )
        self._ports = _Ports(self._clients, self._station.report)
        self._source, self._sink = (
            StationSource(self._station),
            StationSink(self._station, antennas),
        )
        for antenna in range(antennas):
            self.connect((self, antenna), (self._sink, antenna))
        for antenna in range(profile.antennas):
            self.connect((self._source, antenna), (self, antenna))
        self.message_port_register_hier_in("send")
        self.msg_connect(self, "send", self._ports, "send")
        for port in ("pdus", "status"):
            self.message_port_register_hier_out(port)
            self.msg_connect(self._ports, port, self, port)

    def _deliver(self, client: int, packet: bytes) -> None:
        self._ports.deliver(client, packet)

    def send(self, packet: bytes) -> None:
        """Queues a PDU, as port "send" does. Any thread may call it."""
        self._station.send(DATAGRAM, bytes(packet))

    def report(self) -> dict[str, Any]:
        """The figures that `ddwave node --json` prints."""
        return self._station.report()

    def status(self) -> str:
        """One line: the mode, the SNR, the goodput and the resends."""
        return self._ports.line.text

    def __repr__(self) -> str:
        return f"<node block of {self._station.profile!r}>"

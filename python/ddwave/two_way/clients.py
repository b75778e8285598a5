# SPDX-License-Identifier: GPL-3.0-or-later
"""The programs whose packets a station carries."""

import contextlib
import select
from collections.abc import Callable, Iterable, Sequence
from typing import Protocol

from ..link import udp
from .kiss import KissServer
from .messages import DATAGRAM
from .tun import Address, Tun

_BATCH = 256


class Client(Protocol):
    client: int  # its number on the air

    def descriptors(self) -> list[int]: ...
    def serve(self, descriptor: int) -> None:
        """That one has something to read."""

    def write(self, packet: bytes) -> None: ...
    def close(self) -> None: ...


class UdpClient:
    """With no `output`, datagrams go back to whoever last sent one to `source`."""

    client = DATAGRAM

    def __init__(
        self, source: str | None, output: str | None, take: Callable[[int, bytes], None]
    ) -> None:
        self._output = udp.UdpOutput(output) if output else None
        self._listener, self._take, self._sender = (
            udp.listen(source) if source else None,
            take,
            None,
        )
        if self._listener:
            self._listener.setblocking(False)

    def descriptors(self) -> list[int]:
        return [self._listener.fileno()] if self._listener else []

    def serve(self, descriptor: int) -> None:
        assert self._listener
        with contextlib.suppress(OSError):
            for _ in range(_BATCH):
                datagram, self._sender = self._listener.recvfrom(udp.LARGEST_DATAGRAM)
                self._take(DATAGRAM, datagram)

    def write(self, packet: bytes) -> None:
        if self._output:
            self._output.write(packet)
        elif self._listener and self._sender:
            with contextlib.suppress(OSError):
                self._listener.sendto(packet, self._sender)

    def close(self) -> None:
        if self._listener:
            self._listener.close()
        if self._output:
            self._output.close()


class Clients:
    """Set `send` before the first serve()."""

    send: Callable[[int, bytes], None]

    def __init__(
        self,
        tun: str | None = None,
        addresses: Sequence[Address] = (),
        udp_input: str | None = None,
        udp_output: str | None = None,
        kiss: str | None = None,
    ) -> None:
        self._clients: dict[int, Client] = {}
        self.unclaimed = 0  # packets for a client that this end does not have
        try:
            if udp_input or udp_output:
                self._clients[UdpClient.client] = UdpClient(udp_input, udp_output, self._take)
            if kiss:
                self._clients[KissServer.client] = KissServer(kiss, self._take)
            if tun:
                self._clients[Tun.client] = Tun(tun, addresses, self._take)
        except BaseException:
            self.close()
            raise

    def __bool__(self) -> bool:
        return bool(self._clients)

    def _take(self, client: int, packet: bytes) -> None:
        self.send(client, packet)

    def deliver(self, client: int, packet: bytes) -> None:
        if client in self._clients:
            self._clients[client].write(packet)
        else:
            self.unclaimed += 1

    def serve(
        self, timeout: float, reading: Iterable[int] = (), writing: Iterable[int] = ()
    ) -> list[int]:
        """Waits for them, and for these others. Gives those of `reading` that are ready."""
        owners = {d: each for each in self._clients.values() for d in each.descriptors()}
        readable, _, _ = select.select([*owners, *reading], writing, [], timeout)
        for descriptor in readable:
            if descriptor in owners:
                owners[descriptor].serve(descriptor)
        return [each for each in readable if each not in owners]

    def close(self) -> None:
        for client in self._clients.values():
            client.close()
        self._clients.clear()

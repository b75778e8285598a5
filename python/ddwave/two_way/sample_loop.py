# SPDX-License-Identifier: GPL-3.0-or-later
"""A station between two streams of samples that some other program paces: FIFOs, or ZeroMQ."""

import contextlib
import errno
import os
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from .clients import Clients
from .station import Samples, Station

LEAD_SECONDS = 0.005  # that a station sends before it has read anything
SAMPLE_BYTES = 8
_PIPE_BYTES = 1 << 16
_RETRY_SECONDS = 0.02
_ZMQ_SECONDS = 0.001  # its descriptors signal only changes, and may miss some
_LONGEST_REQUEST = 1024  # bytes
_REQUEST_PATIENCE = 1  # seconds, after which the other end is taken to have gone


class Inlet(Protocol):
    patience: float  # seconds for which it may be left alone

    def descriptors(self) -> list[int]: ...
    def read(self, is_ready: bool) -> bytes | None:
        """Without waiting. None once when the other end has gone."""

    def close(self) -> None: ...


class Outlet(Protocol):
    patience: float

    def descriptors(self, has_samples: bool) -> tuple[list[int], list[int]]:
        """To read, and to write."""

    def write(self, make: Callable[[int], bytes]) -> None:
        """Without waiting. `make` gives up to so many bytes."""

    def close(self) -> None: ...


def _require_fifo(path: Path) -> None:
    if not path.is_fifo():
        cure = "name another" if path.exists() else f"make it with mkfifo {path}"
        raise ValueError(f"{path} is no FIFO, radio or zmq: address; {cure}")


class FifoInlet:
    patience = _RETRY_SECONDS

    def __init__(self, path: Path) -> None:
        _require_fifo(path)
        self._path = path
        self._descriptor = os.open(path, os.O_RDONLY | os.O_NONBLOCK)

    def descriptors(self) -> list[int]:
        return [self._descriptor]

    def read(self, is_ready: bool) -> bytes | None:
        try:
            if not is_ready or (data := os.read(self._descriptor, _PIPE_BYTES)):
                return data if is_ready else b""
        except BlockingIOError:
            return b""
        # Opened anew, it waits for the next writer. Closed first, it would break that one's pipe.
        ended, self._descriptor = self._descriptor, os.open(self._path, os.O_RDONLY | os.O_NONBLOCK)
        os.close(ended)
        return None

    def close(self) -> None:
        os.close(self._descriptor)


class FifoOutlet:
    """Samples are made only when the pipe has room, so that a packet need not wait behind many."""

    patience = _RETRY_SECONDS

    def __init__(self, path: Path) -> None:
        _require_fifo(path)
        self._path, self._descriptor, self._unwritten = path, -1, b""

    def descriptors(self, has_samples: bool) -> tuple[list[int], list[int]]:
        wanted = self._descriptor >= 0 and (has_samples or self._unwritten)
        return [], [self._descriptor] if wanted else []

    def write(self, make: Callable[[int], bytes]) -> None:
        try:
            if self._descriptor < 0:
                self._descriptor = os.open(self._path, os.O_WRONLY | os.O_NONBLOCK)
            if data := self._unwritten or make(_PIPE_BYTES // 2):
                self._unwritten = data
                self._unwritten = data[os.write(self._descriptor, data) :]
        except BrokenPipeError:
            self.close()
        except OSError as error:
            if error.errno not in (errno.EAGAIN, errno.ENXIO):  # a slow reader, or none yet
                raise

    def close(self) -> None:
        if self._descriptor >= 0:
            os.close(self._descriptor)
        self._descriptor, self._unwritten = -1, b""


def is_zmq(address: str) -> bool:
    return address.lower().startswith("zmq:")


def _zmq_socket(address: str, replies: bool) -> tuple[Any, Any]:
    try:
        import zmq
    except ImportError:
        raise ValueError("zmq: needs ZeroMQ for Python: sudo apt install python3-zmq") from None
    end: Any = zmq.Context.instance().socket(zmq.REP if replies else zmq.REQ)
    end.linger = 0
    try:
        if replies:
            end.maxmsgsize = _LONGEST_REQUEST
            end.bind(address[4:])
        else:
            end.req_relaxed = 1
            end.immediate = 1
            end.connect(address[4:])
    except zmq.ZMQError as error:
        end.close()
        raise ValueError(
            f"cannot use {address[:80]}: {error.strerror}; write it as zmq:tcp://127.0.0.1:2000"
        ) from None
    return zmq, end


class ZmqInlet:
    """It asks for samples, as srsRAN's receivers and GNU Radio's REQ Source do."""

    patience = _ZMQ_SECONDS

    def __init__(self, address: str) -> None:
        self._zmq, self._socket = _zmq_socket(address, replies=False)
        self._asked: float | None = None

    def descriptors(self) -> list[int]:
        return [self._socket.fd]

    def read(self, is_ready: bool) -> bytes | None:
        data: bytes | None = b""
        if self._asked is not None and self._socket.events & self._zmq.POLLIN:
            data, self._asked = self._socket.recv(), None
        elif self._asked is not None and time.monotonic() > self._asked + _REQUEST_PATIENCE:
            data, self._asked = None, None
        if self._asked is None:
            with contextlib.suppress(self._zmq.Again):
                self._socket.send(_PIPE_BYTES.to_bytes(4, "little"), self._zmq.NOBLOCK)
                self._asked = time.monotonic()
        return data

    def close(self) -> None:
        self._socket.close()


class ZmqOutlet:
    """It answers each request with samples. Nothing else paces two stations that are joined so,
    and it therefore never runs ahead of the clock."""

    patience = _ZMQ_SECONDS

    def __init__(self, address: str, bytes_per_second: float) -> None:
        self._zmq, self._socket = _zmq_socket(address, replies=True)
        self._rate, self._due = bytes_per_second, 0.0
        self._wanted = 0  # bytes, by a request that is not yet answered

    def descriptors(self, has_samples: bool) -> tuple[list[int], list[int]]:
        return [self._socket.fd], []

    def write(self, make: Callable[[int], bytes]) -> None:
        if not self._wanted and self._socket.events & self._zmq.POLLIN:
            request = self._socket.recv_multipart()[0]
            # GNU Radio's request is the count of samples that it has room for; srsRAN's is a byte.
            count = int.from_bytes(request, "little") if len(request) == 4 else 0
            self._wanted = min(count * SAMPLE_BYTES or _PIPE_BYTES, _PIPE_BYTES)
        if self._wanted and (now := time.monotonic()) >= self._due and (data := make(self._wanted)):
            self._socket.send(data)
            self._wanted, self._due = 0, max(self._due, now - LEAD_SECONDS) + len(data) / self._rate

    def close(self) -> None:
        self._socket.close()


class SampleLoop:
    """It sends 5 ms of samples, and then one for each that it reads."""

    def __init__(
        self, station: Station, clients: Clients, outlet: Outlet, inlet: Inlet, antennas: int
    ) -> None:
        self._station, self._clients, self._outlet, self._inlet = station, clients, outlet, inlet
        self._antennas, self._partial = antennas, b""
        self._owed = self._lead = max(round(LEAD_SECONDS * station.sample_rate), 1)

    def run(self, done: Callable[[], bool]) -> None:
        patience = min(self._inlet.patience, self._outlet.patience)
        while not done():
            reading, writing = self._outlet.descriptors(self._owed > 0)
            own = self._inlet.descriptors()
            readable = self._clients.serve(patience, own + reading, writing)
            data = self._inlet.read(any(each in readable for each in own))
            if data is None:  # what was on its way is lost, and the next partner needs a lead
                self._partial, self._owed = b"", self._lead
            elif data:
                self._take(data)
            self._outlet.write(self._make)

    def _take(self, data: bytes) -> None:
        data = self._partial + data
        count = len(data) // (SAMPLE_BYTES * self._antennas)
        self._partial = data[count * SAMPLE_BYTES * self._antennas :]
        samples: Samples = np.frombuffer(data, np.complex64, count * self._antennas)
        self._station.push(samples.reshape(count, self._antennas).T)
        self._owed += count

    def _make(self, most_bytes: int) -> bytes:
        count = min(
            self._owed, max(most_bytes // SAMPLE_BYTES // self._station.profile.antennas, 1)
        )
        self._owed -= count
        return self._station.pull(count).T.tobytes()

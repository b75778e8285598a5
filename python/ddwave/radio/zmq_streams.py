# SPDX-License-Identifier: GPL-3.0-or-later
"""Interleaved cf32 samples over ZeroMQ, by request and reply, as srsRAN and GNU Radio's REQ Source
and REP Sink pass them. Unlike those, both blocks bear a partner that restarts."""

import contextlib
import time
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
from gnuradio import gr

if TYPE_CHECKING:
    import zmq

Streams = list[np.ndarray]
_SAMPLE_BYTES, _MESSAGE_BYTES = 8, 1 << 16
_POLL_MILLISECONDS = 50  # so that a flowgraph can stop
_LONGEST_REQUEST = 1024  # bytes
_REQUEST_PATIENCE = 1  # seconds, after which the other end is taken to have gone
_CATCH_UP_SECONDS = 0.005


def is_zmq(address: str) -> bool:
    return address.lower().startswith("zmq:")


@contextlib.contextmanager
def _opening(address: str, kind: str) -> Iterator["zmq.Socket[bytes]"]:
    try:
        import zmq
    except ImportError:
        raise ValueError(
            "zmq: needs ZeroMQ for Python: apt's python3-zmq, or conda's pyzmq"
        ) from None
    end: zmq.Socket[bytes] = zmq.Context.instance().socket(getattr(zmq, kind))
    end.linger = 0
    try:
        yield end
    except zmq.ZMQError as error:
        end.close()
        raise ValueError(
            f"cannot use {address[:80]}: {error.strerror}; write it as zmq:tcp://127.0.0.1:2000"
        ) from None


def _coming_peers(router: "zmq.Socket[bytes]") -> list[bytes]:
    """ZeroMQ numbers a socket's peers in turn, so one of our own shows the names of the next."""
    import zmq

    router.bind(name := f"inproc://ddwave-{id(router)}")
    with router.context.socket(zmq.DEALER) as probe:
        probe.connect(name)
        probe.send(b"")
        own = router.recv_multipart()[0]
    return [
        own[:1] + ((int.from_bytes(own[1:], "big") + n) % 2**32).to_bytes(4, "big")
        for n in range(1, 9)
    ]


class RequestSource(gr.sync_block):
    def __init__(self, address: str, channels: int) -> None:
        with _opening(address, "REQ") as self._socket:
            self._socket.req_relaxed = self._socket.immediate = 1
            self._socket.connect(address[4:])
        super().__init__("ddwave_zmq_source", None, [np.complex64] * channels)
        self.set_blkd_input_timer_value(0)  # else GNU Radio rests 250 ms after each empty poll
        self._asked: float | None = None
        self._unread, self.writers_gone, self.is_starved = b"", 0, False

    def _receive(self) -> None:
        import zmq

        if self._asked is None and self._socket.poll(_POLL_MILLISECONDS, zmq.POLLOUT):
            with contextlib.suppress(zmq.Again):
                self._socket.send(_MESSAGE_BYTES.to_bytes(4, "little"), zmq.NOBLOCK)
                self._asked = time.monotonic()
        if self._asked is not None and self._socket.poll(_POLL_MILLISECONDS):
            self._unread, self._asked = self._unread + self._socket.recv(), None
            self.is_starved = False
        elif self._asked is not None and time.monotonic() > self._asked + _REQUEST_PATIENCE:
            self._unread, self._asked = b"", None
            self.writers_gone, self.is_starved = self.writers_gone + 1, True

    def work(self, inputs: Streams, outputs: Streams) -> int:
        stride = _SAMPLE_BYTES * len(outputs)
        if len(self._unread) < stride:
            self._receive()
        count = min(len(self._unread) // stride, len(outputs[0]))
        samples = np.frombuffer(self._unread, np.complex64, count * len(outputs))
        for channel, output in enumerate(outputs):
            output[:count] = samples[channel :: len(outputs)]
        self._unread = self._unread[count * stride :]
        return count

    def close(self) -> None:
        self._socket.close()


class ReplySink(gr.sync_block):
    """It never runs ahead of the clock, since nothing else paces two stations joined so."""

    def __init__(self, address: str, channels: int, sample_rate: float) -> None:
        with _opening(address, "ROUTER") as self._socket:
            self._socket.maxmsgsize, self._socket.router_mandatory = _LONGEST_REQUEST, 1
            self._unasked = _coming_peers(self._socket)
            self._socket.bind(address[4:])
        self._asked_by = time.monotonic() + _REQUEST_PATIENCE
        super().__init__("ddwave_zmq_sink", [np.complex64] * channels, None)
        self._rate, self._due = sample_rate, 0.0
        self.samples, self.peak = 0, 0.0

    def work(self, inputs: Streams, outputs: Streams) -> int:
        import zmq

        if self._socket.poll(_POLL_MILLISECONDS):
            *envelope, request = self._socket.recv_multipart()
            self._unasked = []
        elif self._unasked and time.monotonic() > self._asked_by:
            # A partner that asked this node before it restarted never asks again, and waits.
            self._unasked.append(self._unasked.pop(0))
            envelope, request = [self._unasked[-1], b""], b""
        else:
            return 0
        # GNU Radio's request is the count of samples that it has room for; srsRAN's is a byte.
        room = int.from_bytes(request, "little") if len(request) == 4 else 0
        room = min(room or _MESSAGE_BYTES, _MESSAGE_BYTES // _SAMPLE_BYTES)
        samples = np.stack([each[: max(room // len(inputs), 1)] for each in inputs], axis=1)
        time.sleep(max(self._due - time.monotonic(), 0))
        try:
            self._socket.send_multipart([*envelope, samples.tobytes()], zmq.NOBLOCK)
        except zmq.ZMQError:  # there is no such partner, or no longer
            return 0
        self._asked_by = time.monotonic() + _REQUEST_PATIENCE
        self._due = max(self._due, time.monotonic() - _CATCH_UP_SECONDS) + len(samples) / self._rate
        self.samples, self.peak = (
            self.samples + len(samples),
            max(self.peak, float(abs(samples).max())),
        )
        return len(samples)

    def close(self) -> None:
        """A reply that is unread when the connection ends is lost. The next request shows that the
        last one was read."""
        if not self._socket.closed and self.samples:
            self._socket.poll(max(round(1000 * (self._asked_by - time.monotonic())), 0))
        self._socket.close()

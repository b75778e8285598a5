# SPDX-License-Identifier: GPL-3.0-or-later
"""What the live view knows of a link, and the quantities that it draws."""

import threading
from collections import deque
from dataclasses import dataclass
from typing import Any

import numpy as np
import pmt

from ..link.findings import Findings

SPECTRUM_BINS = 256
ERROR_WINDOW = 50  # frames over which the recent error rate is taken
HISTORY = 600  # monitor messages: a minute


@dataclass(frozen=True)
class ChannelMap:
    power_db: np.ndarray  # [Doppler, delay], 0 dB at the peak
    delays: np.ndarray  # seconds after the first path
    dopplers: np.ndarray  # Hz


def channel_map(description: dict[str, Any]) -> ChannelMap:
    """The Doppler spectrum of each tap of a monitor message's channel, summed over antennas."""
    antennas = description["channel"]["antennas"]
    first = antennas[0]
    blocks, length, step = first["blocks"], first["block_length"], first["step"]
    rate = description["symbol_rate"]
    period = description["body_length"] / blocks  # a block and its prefix
    knots = np.arange(0, length, step)
    times = (period * np.arange(blocks)[:, None] + knots).ravel() / rate

    # The axis grows in octaves, so that it holds still from frame to frame.
    least = 8 * rate / description["body_length"]
    reach = least * 2 ** np.ceil(
        np.log2(max(1, 1.6 * description.get("doppler_spread_hz", 0) / least))
    )
    dopplers = np.linspace(-reach, reach, 129)
    window = np.hanning(len(times) + 2)[1:-1]
    transform = window * np.exp(-2j * np.pi * np.outer(dopplers, times))

    taps = np.concatenate([antenna["delays"] for antenna in antennas])
    delays = np.arange(taps.min(initial=0), taps.max(initial=0) // 16 * 16 + 16)  # likewise
    power = np.full((len(dopplers), len(delays)), 1e-30)
    for antenna in antennas:
        if count := len(antenna["delays"]):
            gains = np.nan_to_num(antenna["gains"]).reshape(blocks, -1, count)[:, : len(knots)]
            spectra = transform @ gains.reshape(-1, count)
            power[:, antenna["delays"] - delays[0]] += np.abs(spectra) ** 2
    return ChannelMap(
        10 * np.log10(power / power.max()), (delays - description["lead"]) / rate, dopplers
    )


class LinkState:
    """Gathers monitor messages from the flowgraph's threads, for another thread to draw."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._estimate: Any = None
        self._removed: Any = None
        self._totals: deque[tuple[int, int]] = deque([(0, 0)], HISTORY)  # (frames, lost)
        self.spectrum: np.ndarray | None = None  # power in each bin, lowest frequency first

    def add_message(self, message: Any) -> None:
        if not pmt.is_pair(message) or not pmt.is_dict(pmt.car(message)):
            return
        ok, lost, channel, rate = (
            pmt.dict_ref(pmt.car(message), pmt.intern(key), pmt.PMT_NIL)
            for key in ("frames_ok", "frames_lost", "channel", "symbol_rate")
        )
        if not pmt.is_null(channel) and not pmt.is_null(rate):
            self._estimate = message  # converted only if it is drawn
        if pmt.dict_has_key(pmt.car(message), pmt.intern("interferers")):
            self._removed = pmt.car(message)
        if not pmt.is_null(ok):
            self.add_totals(pmt.to_uint64(ok), pmt.to_uint64(lost))

    def add_totals(self, ok: int, lost: int) -> None:
        with self._lock:
            if ok + lost > self._totals[-1][0]:
                self._totals.append((ok + lost, lost))

    def add_samples(self, samples: np.ndarray) -> None:
        window = np.hanning(SPECTRUM_BINS)
        with np.errstate(all="ignore"):
            spectra = np.fft.fft(samples.reshape(-1, SPECTRUM_BINS) * window)
            power = np.fft.fftshift(np.mean(np.abs(spectra) ** 2, axis=0))
        if 0 < power.sum() < np.inf:
            power /= SPECTRUM_BINS * np.sum(window**2)
            self.spectrum = power if self.spectrum is None else 0.8 * self.spectrum + 0.2 * power

    def estimate(self) -> tuple[dict[str, Any], np.ndarray] | None:
        """The description and equalised symbols of the last frame that was shown."""
        message = self._estimate
        if message is None:
            return None
        return pmt.to_python(pmt.car(message)), np.array(pmt.c32vector_elements(pmt.cdr(message)))

    def findings(self, frame: dict[str, Any]) -> Findings:
        """From the canceller's last message, and the description of a frame."""
        return Findings({} if self._removed is None else pmt.to_python(self._removed), frame)

    def errors(self) -> tuple[np.ndarray, np.ndarray, int]:
        """Frame counts, the recent error rate at each, and the frames lost in all."""
        with self._lock:
            frames, lost = np.array(self._totals).T
        before = np.maximum(np.searchsorted(frames, frames - ERROR_WINDOW, "right") - 1, 0)
        rates = (lost - lost[before])[1:] / (frames - frames[before])[1:]
        return frames[1:], rates, int(lost[-1])

# SPDX-License-Identifier: GPL-3.0-or-later
"""One frame, at the symbol rate and perfectly synchronised, from bits to counts of errors."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from .. import _native
from .engine import Counts
from .impaired import Impaired

FrameCounts = dict[str, tuple[float, float]]
NOISE_STREAM, DATA_STREAM = 1, 2  # of a frame's seed; the channel takes the seed itself


def qam_ber(snr: float, bits_per_symbol: int) -> float:
    """The exact bit error rate of BPSK or Gray square QAM in white noise, at a linear Es/N0."""
    if bits_per_symbol == 1:
        return float(special.ndtr(-math.sqrt(2 * snr)))
    levels = 1 << bits_per_symbol // 2
    half_step = math.sqrt(3 * snr / (levels**2 - 1))  # in noise deviations
    errors = 0.0
    for sent in range(levels):
        for taken in range(levels):
            if steps := abs(sent - taken):
                beyond = special.ndtr(-(2 * steps + 1) * half_step) if 0 < taken < levels - 1 else 0
                wrong_bits = (sent ^ sent >> 1 ^ taken ^ taken >> 1).bit_count()
                errors += wrong_bits * (special.ndtr(-(2 * steps - 1) * half_step) - beyond)
    return float(errors / (levels * (bits_per_symbol // 2)))


def random_bits(
    rng: np.random.Generator, count: int, code: _native.frame_code | None
) -> NDArray[np.uint8]:
    """`count` of them; or, with a code, a frame of random bytes."""
    if code is None:
        return rng.integers(2, size=count, dtype=np.uint8)
    return code.encode(_native.frame_header(), rng.bytes(code.payload_size))


def bit_errors(soft_bits: NDArray[np.float32] | None, bits: NDArray[np.uint8]) -> int:
    """None stands for a frame that passed its CRC."""
    return 0 if soft_bits is None else int(np.count_nonzero((soft_bits > 0) != bits))


def complex_noise(rng: np.random.Generator, size: int, variance: float) -> NDArray[np.complex64]:
    return rng.standard_normal(2 * size, np.float32).view(np.complex64) * np.float32(
        math.sqrt(variance / 2)
    )


def channel_error(estimate: Any, truth: Any) -> tuple[float, float]:
    """Squared error and power of a channel, summed over taps and averaged over the frame."""
    delays = np.union1d(estimate.delays, truth.delays)
    gains = truth.gains()
    error = np.zeros((len(gains), len(delays)), np.complex64)
    error[:, np.searchsorted(delays, truth.delays)] = gains
    error[:, np.searchsorted(delays, estimate.delays)] -= estimate.gains()
    return float(np.square(error.view(np.float32)).sum(dtype=float)) / len(gains), float(
        truth.power()
    )


def frame_seeds(seed: int, frames: int) -> list[int]:
    """The first seeds do not depend on how many are asked for."""
    return list(np.random.default_rng(seed).integers(1 << 62, size=frames).tolist())


def stacked(frames: Iterable[FrameCounts]) -> Counts:
    """The counts of several frames, as a trial returns them."""
    rows = list(frames)
    return {
        name: ([row[name][0] for row in rows], [row[name][1] for row in rows]) for name in rows[0]
    }


@dataclass(frozen=True)
class Chain:
    """The objects that send and receive a frame. With no `estimator` the channel is known.

    A `code` goes with a `receiver`, the link's own. Uncoded frames go to the `detector`.
    With neither, only the estimate is judged.
    """

    layout: Any
    alphabet: Any
    detector: Any = None
    estimator: Any = None
    code: Any = None
    receiver: Any = None
    max_passes: int = 8
    prefix: int = 0
    rolloff: float = 0.1
    window: Any = None
    known_noise: bool = False  # the detector gets the true variance, even with an estimated channel
    impaired: Impaired | None = None

    @property
    def data_power(self) -> float:
        """Energy of one data symbol as it is sent."""
        return float(self.layout.data_amplitude**2 * self.layout.kept_share)

    @property
    def power(self) -> float:
        """Mean power sent, pilots included."""
        pilot_energy = float(np.sum(np.abs(self.layout.pilot_samples) ** 2))
        return float(
            (pilot_energy + self.data_power * self.layout.data_size) / self.layout.waveform.size
        )

    @property
    def coded_bits(self) -> int:
        return int(self.layout.data_size * self.alphabet.bits_per_symbol)

    @property
    def information_bits(self) -> int:
        return self.coded_bits if self.code is None else int(8 * self.code.payload_size)

    def send(self, seed: int) -> tuple[NDArray[np.uint8], NDArray[np.complex64]]:
        """Random bits, coded if there is a code, and their samples without prefix."""
        bits = random_bits(np.random.default_rng([seed, DATA_STREAM]), self.coded_bits, self.code)
        return bits, self.layout.waveform.modulate(self.layout.insert(self.alphabet.map(bits)))

    def run(self, paths: ArrayLike, noise_variance: float, seed: int) -> FrameCounts:
        """Gives "ber", "fer", "nmse" if the channel is estimated, and "bound" if uncoded.

        `paths` are rows, or a table of rows for each receive antenna.
        """
        bits, sent = self.send(seed)
        rng = np.random.default_rng([seed, NOISE_STREAM])
        tables = np.asanyarray(paths)
        arrivals = [
            self._arrive(sent, table, noise_variance, rng, seed)
            for table in (tables if tables.ndim == 3 else [tables])
        ]
        samples, channels, gains = zip(*arrivals, strict=True)
        known = None if self.estimator else _native.channel_state(list(channels), noise_variance)
        soft_bits, state = self._receive(np.array(samples), known, noise_variance)
        counts: FrameCounts = {}
        if self.detector or self.receiver:
            errors = bit_errors(soft_bits, bits)
            lost = errors > 0 if self.code is None else soft_bits is not None
            counts = {"ber": (errors, len(bits)), "fer": (int(lost), 1)}
            if self.code is None:
                # A lone symbol with the frame's mean gain. The error rate is convex
                # in the gain, so no unitary waveform does better, however it shares that gain out.
                snr = sum(gains) * self.data_power / noise_variance
                counts["bound"] = (qam_ber(snr, self.alphabet.bits_per_symbol), 1)
        if self.estimator:
            error, power = np.sum(list(map(channel_error, state.antennas, channels)), axis=0)
            counts["nmse"] = (float(error), float(power))
        return counts

    def _arrive(
        self,
        sent: NDArray[np.complex64],
        paths: ArrayLike,
        noise_variance: float,
        rng: np.random.Generator,
        seed: int,
    ) -> tuple[NDArray[np.complex64], _native.tap_channel, float]:
        """One antenna's samples, the channel that they met, and its power before any window."""
        wave = self.layout.waveform
        channel = _native.tap_channel(wave, paths, self.prefix, self.rolloff, True)
        gain = channel.power()
        if self.window or self.impaired:
            noise = complex_noise(rng, len(sent) + wave.blocks * self.prefix, noise_variance)
            if self.impaired:
                sent = self.impaired.amplified(sent)
                signal = wave.add_prefix(channel.apply(sent), self.prefix)
                noise = self.impaired.disturbance(signal, noise, seed)
            if self.window:
                channel = self.window.channel(paths, self.prefix, self.rolloff)
                noise = self.window.apply(noise)
            noise = wave.remove_prefix(noise)
        else:
            noise = complex_noise(rng, len(sent), noise_variance)
        return channel.apply(sent) + noise, channel, gain

    def _receive(
        self, samples: NDArray[np.complex64], known: Any, noise_variance: float
    ) -> tuple[Any, Any]:
        """The last soft bits (None if the frame passed its CRC), and the channel used."""
        if self.receiver:
            reception = self.receiver.receive(samples, self.max_passes, known, skip_hopeless=False)
            return reception.soft_bits if reception.frame is None else None, reception.channel
        state = known or self.estimator.estimate(samples)
        if self.known_noise:
            state = _native.channel_state(state.antennas, noise_variance)
        return self.detector and self.detector.detect(samples, state).soft_bits, state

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
_NOISE, _DATA = 1, 2  # streams of a frame's seed; the channel takes the seed itself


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


def _bit_errors(soft_bits: NDArray[np.float32] | None, bits: NDArray[np.uint8]) -> int:
    if soft_bits is None:
        return 0
    # A frame too weak to try has no soft bits, and is as good as a guess.
    return int(np.count_nonzero((soft_bits > 0) != bits)) if len(soft_bits) else len(bits) // 2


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

    With a `code`, the `receiver` iterates if there is one; else the `detector` feeds the decoder.
    With neither `detector` nor `receiver`, only the estimate is judged.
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

    def send(self, seed: int) -> tuple[NDArray[np.uint8], NDArray[np.complex64]]:
        """Random bits, coded if there is a code, and their samples without prefix."""
        rng = np.random.default_rng([seed, _DATA])
        if self.code is None:
            bits = rng.integers(
                2, size=self.layout.data_size * self.alphabet.bits_per_symbol, dtype=np.uint8
            )
        else:
            bits = self.code.encode(_native.frame_header(), rng.bytes(self.code.payload_size))
        return bits, self.layout.waveform.modulate(self.layout.insert(self.alphabet.map(bits)))

    def run(self, paths: ArrayLike, noise_variance: float, seed: int) -> FrameCounts:
        """Gives "ber", "fer", "nmse" if the channel is estimated, and "bound" if uncoded."""
        bits, sent = self.send(seed)
        channel = _native.tap_channel(self.layout.waveform, paths, self.prefix, self.rolloff, True)
        gain, rng = channel.power(), np.random.default_rng([seed, _NOISE])
        wave = self.layout.waveform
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
        samples = channel.apply(sent) + noise
        known = None if self.estimator else _native.channel_state([channel], noise_variance)
        soft_bits, state = self._receive(samples, known, noise_variance)
        counts: FrameCounts = {}
        if self.detector or self.receiver:
            errors = _bit_errors(soft_bits, bits)
            lost = errors > 0 if self.code is None else soft_bits is not None
            counts = {"ber": (errors, len(bits)), "fer": (int(lost), 1)}
            if self.code is None:
                # A lone symbol with the frame's mean gain. The error rate is convex
                # in the gain, so no unitary waveform does better, however it shares that gain out.
                snr = gain * self.data_power / noise_variance
                counts["bound"] = (qam_ber(snr, self.alphabet.bits_per_symbol), 1)
        if self.estimator:
            counts["nmse"] = channel_error(state.antennas[0], channel)
        return counts

    def _receive(
        self, samples: NDArray[np.complex64], known: Any, noise_variance: float
    ) -> tuple[Any, Any]:
        """The last soft bits (None if the frame passed its CRC), and the channel used."""
        if self.receiver:
            reception = self.receiver.receive(samples, self.max_passes, known)
            return reception.soft_bits if reception.frame is None else None, reception.channel
        state = known or self.estimator.estimate(samples)
        if self.known_noise:
            state = _native.channel_state(state.antennas, noise_variance)
        if not self.detector:
            return None, state
        soft_bits = self.detector.detect(samples, state).soft_bits
        if self.code is None:
            return soft_bits, state
        posterior = np.empty_like(soft_bits)
        return posterior if self.code.decode(
            soft_bits, posterior=posterior
        ) is None else None, state

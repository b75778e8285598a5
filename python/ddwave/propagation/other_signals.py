# SPDX-License-Identifier: GPL-3.0-or-later
"""The waveforms that interferers play in a loop, at unit power. Frequencies are per sample."""

from pathlib import Path

import numpy as np

from ..radio.formats import SampleFormat
from ..radio.recording import open_recording
from ..support import units

LOOP_SAMPLES = 1 << 20
MAX_RECORDED_SAMPLES = 1 << 24
_FEWEST_LINES = 16  # of a loop's spectrum, for a band to pass for noise
_ENVELOPE_SAMPLES = 64
_SILENT_SHARE = 0.01  # of a recording's highest short-time power


def _unit_power(samples: np.ndarray) -> np.ndarray:
    return samples / np.sqrt(np.mean(np.abs(samples) ** 2))


def noise_band(centre: float, width: float) -> np.ndarray:
    inside = np.flatnonzero(np.abs(np.fft.fftfreq(LOOP_SAMPLES, 1.0) - centre) <= width / 2)
    if len(inside) < _FEWEST_LINES:
        raise ValueError(
            "too little of it lies in the sampled band: change offset or width, or use a tone"
        )
    spectrum = np.zeros(LOOP_SAMPLES, complex)
    spectrum[inside] = np.random.default_rng(0).standard_normal(2 * len(inside)).view(complex)
    return _unit_power(np.fft.ifft(spectrum))


def gfsk(bit_rate: float) -> np.ndarray:
    """Bluetooth's: a modulation index of 0.32, and a Gaussian filter with BT = 0.5."""
    if not _FEWEST_LINES / LOOP_SAMPLES <= bit_rate <= 1:
        raise ValueError("width must be at most the sample rate, and at least 1/65536 of it")
    bits = np.random.default_rng(0).choice([-1.0, 1.0], int(LOOP_SAMPLES * bit_rate) + 1)
    steps = np.fft.rfft(bits[(np.arange(LOOP_SAMPLES) * bit_rate).astype(int)])
    steps[0] = 0  # so that the loop's phase closes
    gaussian = 0.5 ** (0.5 * (np.fft.rfftfreq(LOOP_SAMPLES, 1.0) / (0.5 * bit_rate)) ** 2)
    return np.exp(1j * np.pi * 0.32 * bit_rate * np.cumsum(np.fft.irfft(steps * gaussian)))


def _heard(samples: np.ndarray, ratio: float, shift: float) -> np.ndarray:
    """At `ratio` times the rate, moved by `shift`, less what then lies outside the band."""
    size = max(round(len(samples) * ratio), 1)
    bins = np.rint(np.fft.fftfreq(len(samples), 1.0) * len(samples)).astype(int)
    bins += round(max(min(shift, 2**30), -(2**30)) * size)
    inside = (-size <= 2 * bins) & (2 * bins < size)
    spectrum = np.zeros(size, complex)
    spectrum[bins[inside]] = np.fft.fft(samples)[inside]
    return np.fft.ifft(spectrum)


def recorded(
    path: Path, sample_format: str | None, rate: float | None, sample_rate: float, offset: float
) -> np.ndarray:
    """A recording's first channel. Its pauses do not count in its power. Figures are in Hz."""
    chosen = SampleFormat.named(sample_format) if sample_format else None
    with open_recording(path, chosen, rate) as recording:
        ratio = sample_rate / (recording.sample_rate or sample_rate)
        if not recording.samples:
            raise ValueError(f"{path} is empty, or is a pipe")
        if recording.samples * max(ratio, 1) > MAX_RECORDED_SAMPLES:
            seconds = MAX_RECORDED_SAMPLES * min(ratio, 1) / sample_rate
            raise ValueError(f"{path} is too long: cut it to {units.pretty(seconds, 's')}")
        samples = recording.read()[0]
    if not np.isfinite(samples).all():
        raise ValueError(f"{path} holds values that are no numbers: give its format")
    heard = _heard(samples, ratio, offset / sample_rate)
    starts = np.arange(0, len(heard), _ENVELOPE_SAMPLES)
    envelope = np.add.reduceat(np.abs(heard) ** 2, starts) / np.diff(starts, append=len(heard))
    if not envelope.max() > 0:
        raise ValueError(f"{path} has no power within the sampled band: check offset and rate")
    return heard / np.sqrt(envelope[envelope > _SILENT_SHARE * envelope.max()].mean())

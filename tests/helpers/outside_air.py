# SPDX-License-Identifier: GPL-3.0-or-later
"""A channel and a cheap radio's faults in NumPy, sharing no code with the module."""

import numpy as np
from scipy import fft, signal

SAMPLE_RATE = 15.36e6
SAMPLES_PER_SYMBOL = 2
EVA_DELAYS = np.array([0, 30, 150, 310, 370, 710, 1090, 1730, 2510]) * 1e-9
EVA_POWERS = 10 ** (np.array([0, -1.5, -1.4, -3.6, -0.6, -9.1, -7, -12, -16.9]) / 10)
DOPPLER = 500 / 3.6 * 5e9 / 299792458


def power(samples):
    return float(np.mean(np.abs(samples) ** 2))


def turns(phase):
    angle = (2 * np.pi * (phase - np.rint(phase))).astype(np.float32)
    phasors = np.empty(np.shape(angle), np.complex64)
    phasors.real, phasors.imag = np.cos(angle), np.sin(angle)
    return phasors


def rotation(length, cycles, row=1024):
    """turns(cycles * n) for n from 0, as the products of coarse and fine steps."""
    coarse, fine = turns(cycles * np.arange(0, length, row)), turns(cycles * np.arange(row))
    return np.outer(coarse, fine).ravel()[:length]


def delaying(length, samples):
    """The spectrum of a delay, in the FFT's order."""
    response = rotation(length, -samples / length)
    response[(length + 1) // 2 :] *= turns(samples)  # the negative frequencies
    return response


def jakes(length, rng, step=64, sinusoids=32, rate=SAMPLE_RATE, doppler=DOPPLER):
    count, row = length // step + 2, 64
    cycles = doppler * step / rate * np.cos(rng.uniform(0, 2 * np.pi, sinusoids))
    coarse = turns(np.outer(np.arange(0, count, row), cycles) + rng.random(sinusoids))
    knots = (coarse @ turns(np.outer(cycles, np.arange(row)))).ravel()[:count] / sinusoids**0.5
    ramp = np.arange(step) / step
    lines = np.stack([knots[:-1], knots[1:]], axis=1) @ np.array([1 - ramp, ramp], np.complex64)
    return lines.ravel()[:length]


def eva(samples, rng, start=None, rate=SAMPLE_RATE, doppler=DOPPLER):
    """Off-grid delays, Jakes fading at 500 km/h on 5 GHz, and an unknown start."""
    start = start or int(rng.integers(1000, 30000))
    length = fft.next_fast_len(start + len(samples) + 2000)
    spectrum = fft.fft(np.pad(samples, (start, 0)), length)
    received = np.zeros(length, np.complex64)
    for delay, share in zip(
        EVA_DELAYS + rng.random() / rate, EVA_POWERS / EVA_POWERS.sum(), strict=True
    ):
        echo = fft.ifft(spectrum * delaying(length, delay * rate), overwrite_x=True)
        echo *= jakes(length, rng, rate=rate, doppler=doppler)
        received += np.float32(share**0.5) * echo
    return received


def eva_for(profile, samples, rng, start=None):
    """The same at a profile's own rate, speed and carrier."""
    doppler = profile.speed / 3.6 * profile.carrier_frequency / 299792458
    return eva(samples, rng, start, profile.sample_rate, doppler)


def noisy(samples, snr_db, rng, sent_power=None):
    """The SNR counts the noise in a band as wide as the symbol rate."""
    variance = (sent_power or power(samples)) * SAMPLES_PER_SYMBOL / 10 ** (snr_db / 10)
    noise = rng.standard_normal(2 * len(samples), np.float32).view(np.complex64)
    return samples + noise * (variance / 2) ** 0.5


def shifted(samples, hertz):
    return samples * rotation(len(samples), hertz / SAMPLE_RATE)


def clocked(samples, ppm):
    """As sampled by a clock that runs `ppm` fast."""
    padded = np.pad(samples, (0, -len(samples) % 100_000))
    return signal.resample(padded, round(len(padded) * (1 + ppm * 1e-6))).astype(np.complex64)


def cheap_radio(samples, rng, carrier_offset, ppm):
    """Also 20 Hz of linewidth, IQ imbalance of 0.3 dB and 2 degrees, and DC 10 dB down."""
    samples = shifted(clocked(samples, ppm), carrier_offset)
    steps = rng.standard_normal(len(samples)) * np.sqrt(2 * np.pi * 20 / SAMPLE_RATE)
    samples = samples * turns(np.cumsum(steps) / (2 * np.pi))
    gain, skew = 10 ** (0.3 / 20), np.radians(2)
    samples = samples.real + 1j * gain * (samples.imag * np.cos(skew) + samples.real * np.sin(skew))
    return (samples + np.sqrt(power(samples) / 10) * np.exp(0.7j)).astype(np.complex64)


def stored(samples, name):
    """What a recorder of this format writes; integers have an RMS of 1/5 of full scale."""
    parts = np.ascontiguousarray(samples, np.complex64).view(np.float32)
    if name.startswith("cf"):
        return parts.astype({"cf32_le": "<f4", "cf32_be": ">f4", "cf64_le": "<f8"}[name])
    dtype = np.dtype({"ci16_le": "<i2", "ci16_be": ">i2", "ci8": "i1", "cu8": "u1"}[name])
    limits = np.iinfo(dtype)
    scaled = parts * (limits.max - limits.min) / 10 / power(samples) ** 0.5
    return (
        np.rint(scaled + (limits.max + limits.min) / 2).clip(limits.min, limits.max).astype(dtype)
    )

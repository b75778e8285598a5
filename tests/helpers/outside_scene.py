# SPDX-License-Identifier: GPL-3.0-or-later
"""Echoes made with SciPy alone, from the definition of a moving path."""

import dataclasses
import functools

import numpy as np
from flowgraph_tools import payload, send
from gnuradio import ddwave
from gnuradio.ddwave.profiles.signalling import piece_bytes
from outside_air import delaying, turns
from scipy import fft, ndimage

LIGHT, CARRIER = 299_792_458.0, 5e9
STILL = ((0.21e-6, -14), (0.93e-6, -19), (2.47e-6, -25))  # s and dB
LATE = 53.37  # samples


@dataclasses.dataclass(frozen=True)
class Target:
    delay: float  # s, as the direct path starts to arrive
    doppler: float
    level: float

    def delay_at(self, time, rate):
        return self.delay - self.doppler / CARRIER * (time - LATE / rate)


USUAL = (Target(2.03e-6, 4590.3, -45), Target(5.51e-6, -1234.5, -58))


@functools.lru_cache(4)
def transmission(name, frames, **changes):
    profile = ddwave.load_profile(name, **changes)
    data = payload(frames * piece_bytes(profile))
    return profile, np.asarray(send(profile, data, total_size=len(data)), np.complex64), data


def echoes(profile, sent, targets, rng, still=STILL, offset=0, ppm=0, late=LATE):
    """With no noise. A Doppler shift is in Hz of the receiver's clock."""
    rate, size = profile.sample_rate, fft.next_fast_len(len(sent) + 2000)
    spectrum = fft.fft(sent.astype(complex), size)

    def gain(level):
        return 10 ** (level / 20) * np.exp(2j * np.pi * rng.random())

    def reader(spectrum):
        doubled = fft.ifft(np.insert(spectrum, size // 2, np.zeros(size))) * 2
        spline = {"order": 5, "mode": "grid-wrap"}
        knots = ndimage.spline_filter1d(doubled, output=complex, **spline)
        return lambda t: ndimage.map_coordinates(knots, [2 * rate * t], prefilter=False, **spline)

    response = 1 + sum(gain(db) * delaying(size, s * rate) for s, db in still)
    time = (np.arange(len(sent) + 1000) / (1 + 1e-6 * ppm) - late) / rate
    if ppm:
        heard = reader(spectrum * response)(time)
    else:
        heard = fft.ifft(spectrum * response * delaying(size, late))[: len(time)]
    sent_at = reader(spectrum) if targets else None
    for target in targets:
        delay = target.delay - target.doppler / CARRIER * time
        turning = turns(target.doppler * time * (1 + 1e-6 * ppm))
        heard += gain(target.level) * turning * sent_at(time - delay)
    return heard * turns(offset * time) if offset else heard


def with_noise(profile, heard, rng, snr_db=30):
    power = profile.signal_power * profile.samples_per_symbol / 10 ** (snr_db / 10)
    noise = rng.standard_normal(2 * len(heard), np.float32).view(np.complex64)
    return heard.astype(np.complex64) + noise * np.float32(np.sqrt(power / 2))


def errors(profile, found, targets, frames=15, snr_db=30):
    """Rows of delay and Doppler errors, in units of the Cramer-Rao bound, for one interval's
    list, which must hold these targets and no other."""
    assert len(found) == len(targets), found
    duration, rows = frames * profile.frame_duration, []
    for target in targets:
        cells = [
            (
                (each["delay_s"] - target.delay_at(each["time_s"], profile.sample_rate))
                * profile.symbol_rate,
                (each["doppler_hz"] - target.doppler) * duration,
            )
            for each in found
        ]
        snr = 10 ** ((snr_db + target.level) / 10) * duration * profile.symbol_rate
        rows.append(np.array(min(cells, key=np.linalg.norm)) * 2 * np.pi * np.sqrt(2 * snr / 12))
    return np.array(rows)

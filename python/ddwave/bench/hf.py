# SPDX-License-Identifier: GPL-3.0-or-later
"""The SNR that HF modems need, on one channel, at equal mean power and at equal peak power."""

import dataclasses
import math
import os
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from gnuradio import blocks, gr
from numpy.typing import NDArray
from scipy import fft, signal

from ..link.flowgraph import Flowgraph
from ..link.front_end import Signal, centred
from ..link.payload import open_payload
from ..link.receiving import Reception
from ..link.sending import FileFeed, send
from ..profiles.loading import load_profile
from ..profiles.profile import Profile
from ..propagation.channel_block import channel
from . import codec2
from .row import Effort, Row, least_that_passes

Sound = NDArray[np.float64]

RATE = codec2.SAMPLE_RATE
CARRIER, DIAL_ERROR, NOISE_BAND = 1500, 50, 3000  # Hz
DELIVERED = 0.9
EMISSION_DB = -35  # of the power, outside the 3 kHz channel
_SNRS_DB, _BACKOFFS_DB = (-2.0, 10.0), (0.0, 12.0)


@dataclasses.dataclass(frozen=True)
class _Modem:
    name: str
    bit_rate: float
    sound: Sound
    power: float
    frames_in: Callable[[Sound], int]


def _carrier(count: int) -> NDArray[np.complex128]:
    return np.resize(np.exp(2j * np.pi * CARRIER / RATE * np.arange(RATE)), count)


def _baseband(sound: Sound) -> NDArray[np.complex64]:
    analytic = signal.hilbert(sound, fft.next_fast_len(len(sound)))[: len(sound)]
    return (analytic * _carrier(len(sound)).conj()).astype(np.complex64)


def _ours(name: str, profile: Profile, frames: int, path: Path) -> _Modem:
    top, sink = Flowgraph("hf"), blocks.file_sink(gr.sizeof_gr_complex, os.fspath(path))
    data = np.random.default_rng(0).bytes(frames * profile.code.payload_size)
    with open_payload(data) as payload:
        top.connect(send(top, profile, FileFeed(profile, payload), sample_rate=RATE)[0], sink)
        top.run_until()
    sink.close()
    sink.do_update()
    samples = np.fromfile(path, np.complex64)
    sound = (samples * _carrier(len(samples))).real

    def frames_in(heard: Sound) -> int:
        top = Flowgraph("hf")
        heard.astype(np.complex64).tofile(path)
        source = Signal([(blocks.file_source(gr.sizeof_gr_complex, os.fspath(path)), 0)], RATE)
        reception = Reception(top, centred(top, source, profile, offsets=[(0, CARRIER)]), profile)
        reception.run()
        return reception.total("frames_ok")

    return _Modem(name, profile.bit_rate, sound, float(np.mean(sound**2)), frames_in)


def _snr_needed(modem: _Modem, frames: int, halvings: int) -> float | None:
    """Every modem meets the same fading and the same noise."""
    sent = np.pad(_baseband(modem.sound), RATE)
    air = channel(RATE, NOISE_BAND, "hf-mid-disturbed", carrier_offset_hz=DIAL_ERROR, seed=1)
    faded = (air.apply(sent) * _carrier(len(sent))).real
    noise = np.random.default_rng(1).standard_normal(len(faded))
    noise *= math.sqrt(modem.power * RATE / 2 / NOISE_BAND)

    def delivers(snr_db: float) -> bool:
        return modem.frames_in(faded + noise * 10 ** (-snr_db / 20)) >= DELIVERED * frames

    return least_that_passes(delivers, *_SNRS_DB, halvings)


def _backoff_needed(modem: _Modem) -> float | None:
    """Of Rapp's amplifier, for the emission outside the channel."""
    sent = signal.resample_poly(_baseband(modem.sound[: 30 * RATE]), 2, 1)

    def clean(backoff_db: float) -> bool:
        amplifier = channel(
            2 * RATE, NOISE_BAND, "awgn", signal_power=2 * modem.power, backoff_db=backoff_db
        )
        hertz, powers = signal.welch(amplifier.apply(sent), 2 * RATE, return_onesided=False)
        outside = powers[np.abs(hertz) > NOISE_BAND / 2].sum() / powers.sum()
        return bool(outside < 10 ** (EMISSION_DB / 10))

    return least_that_passes(clean, *_BACKOFFS_DB, 8)


def hf_rows(effort: Effort, folder: Path) -> Iterator[Row]:
    frames, halvings = (10, 3) if effort.quick else (100, 6)
    profiles = {"hf": load_profile("hf")}
    for limit in [] if effort.quick else ["none", "4"]:
        profiles[f"hf, peak_limit {limit}"] = load_profile("hf", peak_limit=limit)
    modems = [_ours(name, each, frames, folder / "hf.cf32") for name, each in profiles.items()]
    if library := codec2.library_name():
        datac1 = codec2.Datac1(library)
        modems.append(_Modem("datac1", datac1.bit_rate, *datac1.transmit(frames), datac1.frames_in))
    for modem in modems:
        if (snr := _snr_needed(modem, frames, halvings)) is None:
            raise OSError(f"{modem.name} does not decode its own frames at {_SNRS_DB[1]:g} dB")
        peak = 10 * math.log10(np.abs(_baseband(modem.sound)).max() ** 2 / (2 * modem.power))
        note = f"mean power over the noise in 3 kHz, for 90% at {modem.bit_rate:.0f} bit/s"
        note += f"; {os.path.basename(library)}" if library and modem is modems[-1] else ""
        yield Row(modem.name, snr, "dB", note=note)
        yield Row(f"{modem.name}, peak", snr + peak, "dB", note=f"{peak:.1f} dB over the mean")
        if (backoff := _backoff_needed(modem)) is None:
            continue  # its own spectrum is wider than the channel
        note = f"{backoff:.1f} dB of back-off keeps the emission under {EMISSION_DB} dB"
        yield Row(f"{modem.name}, amplifier", snr + backoff, "dB", note=note)

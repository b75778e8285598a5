# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws the primer's pictures: ./run python docs/figures/primer.py"""

from pathlib import Path

import numpy as np
from gnuradio import ddwave
from matplotlib.figure import Figure
from numpy.typing import NDArray
from scipy import constants, signal

HERE = Path(__file__).parent
CARRIER_HZ, BAND_HZ, FRAME_S = 5e9, 7.68e6, 2.13e-3
# Gain, delay in seconds, and the cosine of the angle from which the echo comes.
ECHOES = [
    (0.62, 0, 0.9),
    (0.52j, 0.3e-6, -0.6),
    (-0.42, 0.7e-6, 0.3),
    (0.32, 1.1e-6, -1),
    (-0.25j, 1.7e-6, 0.7),
]


def response(speed_kmh: float) -> NDArray[np.complex128]:
    """The channel's gain over one frame, as [frequency, time]."""
    times, frequencies = np.linspace(0, FRAME_S, 256), np.linspace(0, BAND_HZ, 256)[:, None]
    doppler = speed_kmh / 3.6 / constants.c * CARRIER_HZ
    return sum(
        gain * np.exp(2j * np.pi * (cosine * doppler * times - delay * frequencies))
        for gain, delay, cosine in ECHOES
    )


def draw_channel() -> None:
    figure = Figure(figsize=(11, 3.4), layout="constrained")
    *over_time, plane = figure.subplots(1, 3)
    style = {"origin": "lower", "aspect": "auto", "vmin": -20, "vmax": 5, "cmap": "magma"}
    for axes, speed in zip(over_time, (5, 500), strict=True):
        extent = (0, FRAME_S * 1e3, -BAND_HZ / 2e6, BAND_HZ / 2e6)
        axes.imshow(20 * np.log10(np.abs(response(speed))), extent=extent, **style)
        axes.set(title=f"{speed} km/h", xlabel="Time (ms)", ylabel="Frequency (MHz)")
    delays, shifts = np.linspace(-0.3e-6, 2e-6, 200), np.linspace(-3500, 3500, 200)
    to_delay = np.exp(2j * np.pi * np.outer(np.linspace(0, BAND_HZ, 256), delays)) / 256
    to_doppler = np.exp(-2j * np.pi * np.outer(shifts, np.linspace(0, FRAME_S, 256))) / 256
    spread = to_doppler @ response(500).T @ to_delay
    image = plane.imshow(20 * np.log10(np.abs(spread)), extent=(-0.3, 2, -3.5, 3.5), **style)
    plane.set(title="500 km/h, transformed", xlabel="Delay (µs)", ylabel="Doppler shift (kHz)")
    figure.colorbar(image, label="Power gain (dB)")
    figure.savefig(HERE / "primer-channel.png", dpi=90)


def draw_waveforms() -> None:
    delay_bins, doppler_bins = 256, 8
    size = delay_bins * doppler_bins
    waveforms = {
        "OFDM": ddwave.waveform_ofdm(delay_bins, doppler_bins),
        "OTFS": ddwave.waveform_otfs(delay_bins, doppler_bins),
        "AFDM": ddwave.waveform_afdm(size, doppler_bins / (2 * size), 0),
        "OCDM": ddwave.waveform_ocdm(size),
    }
    symbols = np.zeros(size)
    symbols[3 * delay_bins + 50] = 1
    figure = Figure(figsize=(11, 2.8), layout="constrained")
    panels = figure.subplots(1, len(waveforms), sharey=True)
    for axes, (name, waveform) in zip(panels, waveforms.items(), strict=True):
        samples = waveform.modulate(symbols)
        short_time = signal.stft(samples, nperseg=40, noverlap=38, nfft=256, return_onesided=False)
        power = np.abs(np.fft.fftshift(short_time[2], axes=0)) ** 2
        axes.imshow(power, origin="lower", aspect="auto", cmap="magma")
        axes.set(title=name, xlabel="Time: one frame", xticks=[], yticks=[])
    panels[0].set_ylabel("Frequency: the whole band")
    figure.savefig(HERE / "primer-waveforms.png", dpi=90)


draw_channel()
draw_waveforms()

# SPDX-License-Identifier: GPL-3.0-or-later
"""OCDM's input-output relations and ODDM's pulse train, against their definitions."""

import numpy as np
import pytest
from gnuradio import ddwave
from gnuradio.ddwave import _native

SIZE = 64
CELLS = np.arange(SIZE)
PATHS = [(0.8, 0, 2), (0.5j, 3, -1), (-0.3, 7, 4)]
SYMBOLS = np.random.default_rng(0).normal(size=(SIZE, 2)) @ [1, 1j]


def turn(turns):
    return np.exp(2j * np.pi * turns)


def received(wave):
    sent = wave.modulate(SYMBOLS)
    return wave.demodulate(
        sum(
            gain * turn(doppler * CELLS / SIZE) * np.roll(sent, delay)
            for gain, delay, doppler in PATHS
        )
    )


def test_plain_ocdm_shifts_symbols_by_delay_plus_doppler():
    expected = sum(
        gain * turn(doppler * (CELLS - doppler / 2) / SIZE) * np.roll(SYMBOLS, delay + doppler)
        for gain, delay, doppler in PATHS
    )
    np.testing.assert_allclose(received(ddwave.waveform_ocdm(SIZE)), expected, atol=1e-5)


def test_precoded_ocdm_shifts_symbols_by_doppler_alone():
    expected = sum(
        gain
        * turn(-(doppler**2 / 2 + (CELLS - doppler) * (delay + doppler)) / SIZE)
        * np.roll(SYMBOLS, doppler)
        for gain, delay, doppler in PATHS
    )
    np.testing.assert_allclose(received(ddwave.waveform_precoded_ocdm(SIZE)), expected, atol=1e-5)


def root_raised_cosine(time, rolloff):
    """From its spectrum, which has no special cases."""
    frequency = np.linspace(0, (1 + rolloff) / 2, 2001)
    spectrum = np.cos(np.pi / 2 * np.clip((frequency - (1 - rolloff) / 2) / rolloff, 0, 1))
    spectrum[0] /= 2
    return np.cos(2 * np.pi * np.outer(time, frequency)) @ spectrum


@pytest.mark.parametrize(("delay_bins", "bound"), [(64, 1e-2), (512, 3e-4)])
def test_sample_wise_oddm_approaches_the_exact_pulse_train(delay_bins, bound):
    """Exact ODDM sums X[m, k] u(t - m) exp(2j pi k (t - m) / N), where u is the pulse train."""
    doppler_bins, size = 8, 8 * delay_bins
    grid = turn(np.random.default_rng(1).integers(4, size=(doppler_bins, delay_bins)) / 4)
    air = _native.air_format(
        body_length=size - 128, preamble_length=128, samples_per_symbol=2, rolloff=0.1
    )
    reach = len(air.pulse()) // 2
    time = np.arange(-reach, reach + 1) / 2
    pulse = root_raised_cosine(time, 0.1)
    exact = np.zeros(2 * size + 2 * reach, complex)
    for doppler in range(-doppler_bins // 2, doppler_bins // 2):
        train = np.zeros(2 * size, complex)
        train[::2] = np.outer(
            turn(doppler * np.arange(doppler_bins) / doppler_bins), grid[doppler]
        ).ravel()
        exact += np.convolve(train, pulse * turn(doppler * time / size))
    ours = air.shape(ddwave.waveform_oddm(delay_bins, doppler_bins).modulate(grid.ravel()))[
        : len(exact)
    ]
    assert (
        1 - abs(np.vdot(ours, exact)) ** 2 / (np.vdot(ours, ours) * np.vdot(exact, exact)).real
        < bound
    )

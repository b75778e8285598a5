# SPDX-License-Identifier: GPL-3.0-or-later
"""Against the definition: quasi-periodic pulses, twisted-convolved with a filter in Doppler."""

import numpy as np
import pytest
from gnuradio import ddwave

M, K = 6, 8


def root_raised_cosine(x, rolloff):
    above = np.sin(np.pi * x * (1 - rolloff)) + 4 * rolloff * x * np.cos(np.pi * x * (1 + rolloff))
    return above / (np.pi * x * (1 - (4 * rolloff * x) ** 2))


def defining_sum(grid, excess):
    """Each pulse train, shifted by every Doppler, weighted by the filter, and summed."""
    step = 1 / 16
    shifts = np.arange(-2000, 2000, step) + step / np.pi  # in Doppler bins
    n = np.arange(M * (K + excess))
    from_centre = (n - (len(n) - 1) / 2) / (M * K)
    window = np.exp(2j * np.pi * np.outer(from_centre, shifts)) @ root_raised_cosine(
        shifts, excess / K
    )
    tones = np.exp(2j * np.pi * np.outer(n // M, np.arange(K)) / K)
    return step * window * (tones * grid.T[n % M]).sum(axis=1) / K**0.5


@pytest.mark.parametrize("excess", [0, 1, 3, 8])
def test_modulation_is_the_twisted_convolution_and_demodulation_its_matched_filter(excess):
    wave = ddwave.waveform_zak_otfs(M, K, excess)
    grid = np.exp(2j * np.pi * np.random.default_rng(0).random((K, M)))
    samples = wave.modulate(np.pad(grid.ravel(), (0, wave.spare_cells)))
    # The sinc's tails fall slowly, and the sum cuts them off.
    assert np.abs(samples - defining_sum(grid, excess)).max() < (2e-3 if excess else 2e-2)
    matrix = wave.modulate(np.eye(wave.size)).T
    assert np.abs(matrix.conj().T @ matrix - np.eye(wave.size)).max() < 1e-5
    assert np.abs(wave.demodulate(np.eye(wave.size)).T - matrix.conj().T).max() < 1e-5


def test_the_filter_keeps_a_fractional_doppler_shift_in_few_cells():
    def far_share(excess):
        wave = ddwave.waveform_zak_otfs(4, 32, excess)
        half_a_bin = 0.5 * wave.size / (4 * 32)
        echo = ddwave.channel_matrix(wave, [(1, 0, half_a_bin)])[: 4 * 32, 0].reshape(32, 4)
        return np.sum(np.abs(echo[6:-5]) ** 2)

    assert far_share(0) > 0.02 and far_share(8) < 1e-4


@pytest.mark.parametrize("pilot", ["none", "embedded", "superimposed"])
def test_a_layout_leaves_the_spare_cells_empty_and_keeps_unit_power(pilot):
    p = ddwave.load_profile("zak-otfs", pilot=pilot, excess_periods=8)
    data = np.exp(2j * np.pi * np.random.default_rng(0).random(p.layout.data_size))
    samples = p.layout.spread(data)
    assert np.abs(p.wave.demodulate(samples)[-8 * 512 :]).max() < 1e-5
    assert np.mean(np.abs(samples + p.layout.pilot_samples) ** 2) == pytest.approx(1, abs=0.02)

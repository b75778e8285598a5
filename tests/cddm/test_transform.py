# SPDX-License-Identifier: GPL-3.0-or-later
"""The fast transforms against the paper's definitions."""

import numpy as np
import pytest
from gnuradio import ddwave
from gnuradio.ddwave import _native


def noise(size, seed=0):
    return np.random.default_rng(seed).normal(size=2 * size).view(complex).astype(np.complex64)


def fresnel(i, m, size):
    return np.exp(1j * np.pi / 4 - 1j * np.pi * (m - i) ** 2 / size)


def sparse_matrices(delays, dopplers, alpha=None):
    """[symbol, doppler, delay], from (3) or (39), over sqrt(N)."""
    size = delays * dopplers
    i, n, m = np.ogrid[:size, :dopplers, :delays]
    if alpha is None:
        line, chirp = delays // 2 + m + n - i, fresnel(i, m, size)
    else:
        rate = 2 * alpha + 1
        line = rate * m + rate * delays // 2 + i - n
        chirp = np.exp(1j * np.pi * (rate * m**2 + 2 * m * i + i**2) / size)
    return (line % dopplers == 0) * chirp / np.sqrt(delays)


@pytest.mark.parametrize("alpha", [None, 0, 2])
@pytest.mark.parametrize("grid", [(6, 6), (12, 3), (32, 8), (2, 1)])
def test_czt_and_iczt_are_the_sparse_sums(grid, alpha):
    matrices = sparse_matrices(*grid, alpha).reshape(grid[0] * grid[1], -1)
    transform, values = ddwave.chirp_zak_transform(*grid, alpha), noise(len(matrices))
    np.testing.assert_allclose(transform.modulate(values), values @ matrices, atol=2e-5)
    np.testing.assert_allclose(transform.demodulate(values), matrices.conj() @ values, atol=2e-5)
    through_oddm = ddwave.waveform_oddm(*grid).modulate(transform.modulate(values))
    np.testing.assert_allclose(
        ddwave.waveform_cddm(*grid, alpha).modulate(values), through_oddm, atol=2e-5
    )


def test_the_six_by_six_example():
    expected = np.zeros((6, 6), complex)
    for m, n in [(0, 3), (1, 2), (2, 1), (3, 0), (4, 5), (5, 4)]:  # (7) and (9)
        expected[n, m] = np.sqrt(6) * fresnel(0, m, 36)
    grid = ddwave.chirp_zak_transform(6, 6).modulate(np.eye(36, dtype=np.complex64)[0])
    np.testing.assert_allclose(6 * grid, expected.ravel(), atol=1e-5)


def test_the_benchmarks_baseline_is_the_same_transform():
    values = noise(64 * 16)
    np.testing.assert_allclose(
        _native.sparse_czt(64, 16).modulate(values),
        ddwave.chirp_zak_transform(64, 16).modulate(values),
        atol=5e-5,
    )


def test_the_delay_doppler_relation_matches_a_channel_in_time():
    bins, size, paths = 8, 64, [(0.8, 0, 1), (0.5j, 1, -2), (-0.3, 3, 3), (0.2, 3, 0)]
    data = noise(size)
    sent, time = ddwave.waveform_cddm(bins, bins).modulate(data), np.arange(size)
    received = sum(
        h * np.exp(2j * np.pi * k * (time - lag) / size) * np.roll(sent, lag) for h, lag, k in paths
    )
    matrix = np.zeros(
        (bins, bins, bins, bins), complex
    )  # (25): [delay, Doppler] by [delay, Doppler]
    wrap = np.diag(np.exp(-2j * np.pi * np.arange(bins) / bins))  # (24)
    for h, lag, k in paths:
        for m in range(bins):
            block = h * np.exp(2j * np.pi * k * (m - lag) / size) * np.roll(np.eye(bins), k, axis=0)
            matrix[m, :, m - lag] += block if m >= lag else block @ wrap  # (23)
    grid = ddwave.chirp_zak_transform(bins, bins).modulate(data).reshape(bins, bins)
    expected = np.einsum("mnab,ba->nm", matrix, grid).ravel()
    np.testing.assert_allclose(
        ddwave.waveform_oddm(bins, bins).demodulate(received), expected, atol=2e-5
    )


@pytest.mark.parametrize("delays", range(2, 13))
@pytest.mark.parametrize("dopplers", [2, 3, 4, 6])
def test_every_accepted_grid_is_sparse_and_no_other_has_the_form_of_3(delays, dopplers):
    size = delays * dopplers
    grid = ddwave.chirp_zak_transform(delays, dopplers).modulate(
        np.eye(size, dtype=np.complex64)[0]
    )
    if np.allclose(grid, sparse_matrices(delays, dopplers)[0].ravel(), atol=1e-4):
        _native.require_sparse_grid(delays, dopplers)
    else:
        with pytest.raises(ValueError, match="not sparse"):
            _native.require_sparse_grid(delays, dopplers)


def test_dft_spreading_interpolates_the_frame_and_tapers_its_edges():
    size, prefix, ramp = 64, 5, 4
    frame = ddwave.waveform_ocdm(size).modulate(noise(size))
    time = np.arange(-3 * (prefix + ramp), 3 * (size + ramp)) / 3
    tones = np.exp(2j * np.pi * np.outer(time, np.fft.fftfreq(size)))
    rise = np.sin(np.pi / 2 * (np.arange(3 * ramp) + 0.5) / (3 * ramp)) ** 2
    window = np.concatenate([rise, np.ones(3 * (size + prefix)), rise[::-1]])
    shaped = ddwave.windowed_spreader(size, 3, prefix, ramp).shape(frame)
    np.testing.assert_allclose(shaped, window * (tones @ np.fft.fft(frame)) / size, atol=2e-5)

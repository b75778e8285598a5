# SPDX-License-Identifier: GPL-3.0-or-later
"""The MRC rake, against Thaj and Viterbo's delay-Doppler equations with dense matrices."""

import numpy as np
import pytest
from gnuradio import ddwave

M, K, NOISE = 16, 8, 0.03
PATHS = [(0.7, 0, 1.2), (0.5j, 1, -0.6), (-0.4, 3, 0.3)]
QPSK = ddwave.alphabet.qam(2)


def received(wave, antennas=1):
    rng = np.random.default_rng(3)
    sent = rng.integers(4, size=wave.size)
    channels = [
        ddwave.tap_channel(wave, [(g * 1j**n, d, f * (-1) ** n) for g, d, f in PATHS])
        for n in range(antennas)
    ]
    samples = np.array([channel.apply(wave.modulate(QPSK.points[sent])) for channel in channels])
    samples += (NOISE / 2) ** 0.5 * rng.standard_normal((antennas, 2 * wave.size)).view(complex)
    return sent, samples, ddwave.channel_state(channels, NOISE)


def by_the_paper(matrix, grid, iterations, weight):
    """For each delay bin m: c = x + D^-1 sum of K^H (y - Hx), where D = sum of K^H K."""
    x, combined = np.zeros(M * K, complex), np.zeros(M * K, complex)
    for _ in range(iterations):
        for m in range(M):
            branches = matrix[:, m::M]
            gathered = branches.conj().T @ (grid - matrix @ x)
            combined[m::M] = c = x[m::M] + np.linalg.solve(branches.conj().T @ branches, gathered)
            decided = QPSK.points[np.abs(c[:, None] - QPSK.points).argmin(axis=1)]
            x[m::M] = (1 - weight) * c + weight * decided
    return combined


@pytest.mark.parametrize("make", [ddwave.waveform_otfs, ddwave.waveform_otsm])
@pytest.mark.parametrize(("iterations", "weight", "antennas"), [(1, 1, 1), (2, 1, 2), (2, 0.25, 1)])
def test_each_iteration_is_the_papers(make, iterations, weight, antennas):
    wave = make(M, K)
    _, samples, state = received(wave, antennas)
    matrix = np.vstack([ddwave.channel_matrix(wave, channel) for channel in state.antennas])
    expected = by_the_paper(matrix, wave.demodulate(samples).ravel(), iterations, weight)
    rake = ddwave.detector_mrc(ddwave.pilots_none(wave), QPSK, iterations, weight, True)
    assert np.abs(rake.detect(samples, state).symbols - expected).max() < 1e-3


def test_it_beats_lmmse_on_a_zero_padded_frame():
    """As in the paper's figures for 4-QAM."""
    from gnuradio.ddwave.study import Scheme, Stop, Workers, sweep

    keys = {"prefix": "zero-padding", "delay_bins": 128, "doppler_bins": 32, "speed": 1000}
    trials = {name: Scheme("otfs", detection=name, **keys) for name in ("mrc", "lmmse")}
    result = sweep(trials, "snr_db", [14], Stop(10**9, 1, 48), workers=Workers(1))
    assert result.curve("mrc").at(14).value < result.curve("lmmse").at(14).value / 2


@pytest.mark.parametrize("wave", [ddwave.waveform_ocdm(64), ddwave.waveform_zak_otfs(8, 6, 2)])
def test_a_waveform_without_like_delay_bins_is_refused(wave):
    with pytest.raises(ValueError, match="delay bin"):
        ddwave.detector_mrc(ddwave.pilots_none(wave), QPSK)

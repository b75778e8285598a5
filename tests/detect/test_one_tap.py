# SPDX-License-Identifier: GPL-3.0-or-later
"""The one-tap equaliser, for OFDM and for a single carrier, against the textbook's formulas."""

import numpy as np
import pytest
from gnuradio import ddwave

LENGTH, BLOCKS, NOISE = 64, 4, 0.05
STILL = [(0.8, 0, 0), (0.5j, 3, 0), (0.3, 7, 0)]


def frame(wave, paths):
    rng = np.random.default_rng(0)
    symbols = ddwave.alphabet.qam(4).points[rng.integers(16, size=wave.size)]
    channel = ddwave.tap_channel(wave, paths)
    noise = (NOISE / 2) ** 0.5 * rng.standard_normal(2 * wave.size).view(complex)
    samples = channel.apply(wave.modulate(symbols)) + noise
    detector = ddwave.detector_one_tap(ddwave.pilots_none(wave), "16qam")
    return samples, detector.detect(samples, ddwave.channel_state([channel], NOISE))


def test_ofdm_is_divided_by_the_diagonal_and_the_rest_is_noise():
    wave, paths = ddwave.waveform_ofdm(LENGTH, BLOCKS), [(0.8, 0, 0.7), (0.6j, 3, -0.4)]
    samples, found = frame(wave, paths)
    matrix = ddwave.channel_matrix(wave, paths)
    diagonal = np.diag(matrix)
    assert np.allclose(found.symbols, wave.demodulate(samples) / diagonal, rtol=1e-3, atol=1e-3)
    leakage = (np.abs(matrix - np.diag(diagonal)) ** 2).reshape(BLOCKS, -1).sum(axis=1) / LENGTH
    variances = (NOISE + np.repeat(leakage, LENGTH)) / np.abs(diagonal) ** 2
    expected = ddwave.alphabet.qam(4).soft_bits(found.symbols, variances)
    assert np.allclose(found.soft_bits, expected, rtol=1e-2, atol=1e-2)


def test_a_single_carrier_sends_its_symbols_behind_a_prefix_for_each_block():
    blocks = np.arange(12).reshape(3, 4)
    wave = ddwave.waveform_sc_fde(4, 3)
    sent = wave.add_prefix(wave.modulate(blocks), 2)
    assert np.array_equal(sent, np.hstack([blocks[:, -2:], blocks]).ravel())


def test_a_single_carrier_gets_unbiased_mmse_in_frequency():
    samples, found = frame(ddwave.waveform_sc_fde(LENGTH, BLOCKS), STILL)
    response = sum(g * np.exp(-2j * np.pi * d * np.arange(LENGTH) / LENGTH) for g, d, _ in STILL)
    taps = response.conj() / (np.abs(response) ** 2 + NOISE)
    expected = np.fft.ifft(taps * np.fft.fft(samples.reshape(BLOCKS, -1))) / np.mean(
        taps * response
    )
    assert np.allclose(found.symbols, expected.ravel(), atol=1e-3)


@pytest.mark.parametrize("order", [np.asarray, np.fft.ifftshift])
def test_a_users_ofdm_is_recognised_in_any_order_of_subcarriers(order):
    wave = ddwave.waveform_custom(
        LENGTH,
        lambda x: np.fft.ifft(order(x), norm="ortho"),
        lambda s: order(np.fft.fft(s, norm="ortho")),
    )
    samples, found = frame(wave, STILL)
    expected = wave.demodulate(samples) / np.diag(ddwave.channel_matrix(wave, STILL))
    assert np.allclose(found.symbols, expected, rtol=1e-3, atol=1e-3)

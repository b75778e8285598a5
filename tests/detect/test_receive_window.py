# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from gnuradio import ddwave
from gnuradio.ddwave import _native, pilots
from scipy.signal import windows

PATHS = [(0.8, 0, 1.4), (0.5j, 3, -0.7)]
QPSK = _native.alphabet.qam(2)


def through_paths(wave, sent, prefix):
    """The time-domain channel, on a frame with its prefixes."""
    prefixed = wave.add_prefix(sent, prefix)
    time = (np.arange(len(prefixed)) - prefix) / wave.size
    return sum(
        gain * np.exp(2j * np.pi * doppler * time) * np.roll(prefixed, delay)
        for gain, delay, doppler in PATHS
    )


def test_tapers_have_their_textbook_shapes():
    wave = ddwave.waveform_ocdm(64)
    kaiser = ddwave.window_kaiser(wave, 5, 8)
    expected = windows.kaiser(2 * 72 + 1, 5)[1::2]
    np.testing.assert_allclose(
        kaiser.taper, expected * np.sqrt(64 / np.sum(expected**2)), rtol=1e-5
    )
    taper = ddwave.window_raised_cosine(wave, 8).taper
    np.testing.assert_allclose(taper[:8] / taper[30], windows.hann(33)[1:16:2], rtol=1e-5)
    np.testing.assert_allclose(taper[:8] + taper[-8:], taper[30], rtol=1e-5)


@pytest.mark.parametrize(
    "make",
    [
        lambda wave: ddwave.window_kaiser(wave, 4, 6),
        lambda wave: ddwave.window_raised_cosine(wave, 6),
    ],
)
@pytest.mark.parametrize(
    "wave",
    [
        ddwave.waveform_precoded_ocdm(64),
        ddwave.waveform_afdm(63, 0.031, 0.2),
        ddwave.waveform_ofdm(16, 4),
    ],
    ids=lambda wave: wave.name,
)
def test_the_windowed_channel_is_what_windowed_samples_met(wave, make):
    window, sent = make(wave), np.exp(1j * np.arange(wave.size) ** 2)
    windowed = wave.remove_prefix(window.apply(through_paths(wave, sent, 10)))
    np.testing.assert_allclose(window.channel(PATHS, 10).apply(sent), windowed, atol=1e-3)


def test_whitened_lmmse_is_the_dense_one_for_coloured_noise():
    wave, rng = ddwave.waveform_precoded_ocdm(64), np.random.default_rng(0)
    window = ddwave.window_kaiser(wave, 6, 8)
    channel = window.channel(PATHS)
    matrix = np.array([channel.apply(wave.modulate(unit)) for unit in np.eye(64)]).T
    fold = np.array([wave.remove_prefix(window.apply(unit)) for unit in np.eye(72)]).T
    samples = rng.normal(size=(64, 2)) @ [1, 1j]
    expected = matrix.conj().T @ np.linalg.solve(
        matrix @ matrix.conj().T + 0.1 * fold @ fold.conj().T, samples
    )
    plain, state = (
        _native.detector_lmmse(pilots.pilots_none(wave), QPSK),
        _native.channel_state([channel], 0.1),
    )
    assert (
        np.abs(
            np.angle(
                ddwave.detector_whitened(plain, window).detect(samples, state).symbols / expected
            )
        ).max()
        < 2e-3
    )
    assert np.abs(np.angle(plain.detect(samples, state).symbols / expected)).max() > 0.1


def test_mp_detects_through_a_window():
    wave, sent = ddwave.waveform_precoded_ocdm(256), np.random.default_rng(1).integers(4, size=256)
    window = ddwave.window_kaiser(wave, 2, 16)
    samples = wave.remove_prefix(
        window.apply(through_paths(wave, wave.modulate(np.array(QPSK.points)[sent]), 20))
    )
    found = _native.detector_mp(pilots.pilots_none(wave), QPSK).detect(
        samples, _native.channel_state([window.channel(PATHS)], 0.01)
    )
    assert list(found.indices) == list(sent)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda wave: ddwave.window_kaiser(wave, float("nan")), "beta"),
        (lambda wave: ddwave.window_raised_cosine(wave, 0), "from 1 to 64"),
        (lambda wave: ddwave.window_kaiser(wave, 4, 8).apply(np.ones(70)), "prefix of at least 8"),
        (lambda wave: ddwave.receive_window(wave, [0] * 64), "not all zero"),
    ],
)
def test_bad_windows_are_refused(call, cause):
    with pytest.raises(ValueError, match=cause):
        call(ddwave.waveform_ocdm(64))

# SPDX-License-Identifier: GPL-3.0-or-later
"""Each detector against the dense matrices that it avoids."""

import itertools

import numpy as np
import pytest
from gnuradio import ddwave
from gnuradio.ddwave import _native, pilots

QPSK = _native.alphabet.qam(2)
WAVEFORMS = {
    "otfs": lambda: ddwave.waveform_otfs(16, 8),
    "otfs-blocks": lambda: ddwave.waveform_otfs(16, 8, True),
    "afdm": lambda: ddwave.waveform_afdm(128, 5 / 256, 0.013),
    "afdm-smeared": lambda: ddwave.waveform_afdm(128, 0.0217, 0.013),
    "ocdm": lambda: ddwave.waveform_ocdm(128),
    "ocdm-odd": lambda: ddwave.waveform_ocdm(127),
    "precoded-ocdm": lambda: ddwave.waveform_precoded_ocdm(128),
    "cddm": lambda: ddwave.waveform_cddm(16, 8),
    "ccdt": lambda: ddwave.waveform_ccdt(128, 7),
    "ofdm": lambda: ddwave.waveform_ofdm(16, 8),
}


def gaussian(rng, size, variance=1.0):
    return (rng.normal(size=(size, 2)) @ [1, 1j] * np.sqrt(variance / 2)).astype(np.complex64)


def matrix_of(function, size):
    return np.array([function(unit) for unit in np.eye(size, dtype=np.complex64)], complex).T


class Scene:
    """A random frame as `antennas` receive it, with the dense matrix from data to samples."""

    def __init__(self, layout, points, shifts, variance, antennas=1, seed=0):
        rng, wave = np.random.default_rng(seed), layout.waveform
        channels = [
            _native.tap_channel(
                wave,
                [
                    (0.75 ** (i + 1) * np.exp(2j * np.pi * rng.random()), *shift)
                    for i, shift in enumerate(shifts)
                ],
                chirp_periodic=True,
            )
            for _ in range(antennas)
        ]
        self.state = _native.channel_state(channels, variance)
        self.channel = np.vstack([matrix_of(channel.apply, wave.size) for channel in channels])
        self.matrix = self.channel @ matrix_of(layout.spread, layout.data_size)
        self.sent = rng.integers(len(points.points), size=layout.data_size)
        self.without_pilots = self.matrix @ np.array(points.points)[self.sent] + gaussian(
            rng, antennas * wave.size, variance
        )
        self.samples = self.without_pilots + self.channel @ layout.pilot_samples


def bits_of(indices, width):
    return np.asarray(indices)[..., None] >> np.arange(width)[::-1] & 1


@pytest.mark.parametrize("antennas", [1, 2])
@pytest.mark.parametrize(
    ("wave", "shifts"),
    [
        (WAVEFORMS["otfs"], [(0, 0.3), (2.4, -1.2), (-3, 2)]),
        (WAVEFORMS["afdm-smeared"], [(0, 0.3), (5, -1.2), (-3, 2)]),
        (WAVEFORMS["ofdm"], [(0.5, 0.3), (3, -1.2)]),  # the pulse is as long as the block
        (WAVEFORMS["ocdm-odd"], [(0, 1), (126, 0), (60, -1)]),
        (lambda: ddwave.waveform_afdm(6, 0.11, 0.2), [(0, 0), (1.5, 1)]),  # and here, longer
        (lambda: ddwave.waveform_ocdm(600), [(0, 0), (3, 1.5)]),
        (WAVEFORMS["ocdm"], [(4, 1.5)]),
    ],
)
def test_linear_detectors_match_a_dense_solve(wave, shifts, antennas):
    layout = pilots.pilots_none(wave())
    scene = Scene(layout, QPSK, shifts, 0.05, antennas)
    gram, matched = scene.matrix.conj().T @ scene.matrix, scene.matrix.conj().T @ scene.samples
    expected = np.linalg.solve(gram + 0.05 * np.eye(len(gram)), matched)
    found = _native.detector_lmmse(layout, QPSK).detect(scene.samples, scene.state).symbols
    if wave is not WAVEFORMS["ofdm"]:
        expected *= np.linalg.norm(found) / np.linalg.norm(expected)
    # The detector then removes each symbol's bias, a positive factor.
    assert np.abs(np.angle(found / expected)).max() < 2e-3
    forced = _native.detector_zf(layout, QPSK).detect(scene.samples, scene.state).symbols
    exact = np.linalg.lstsq(scene.matrix, scene.samples, rcond=None)[0]
    assert np.linalg.norm(forced - exact) < 1e-3 * np.linalg.norm(exact)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    ("wave", "bits", "antennas", "variance"),
    [
        (lambda: ddwave.waveform_otfs(4, 3), 1, 1, 0.5),
        (lambda: ddwave.waveform_afdm(6, 0.25, 0.1), 2, 2, 1.0),
        (lambda: ddwave.waveform_ocdm(3), 4, 1, 0.3),
        (lambda: ddwave.waveform_ofdm(3, 2), 2, 1, 0.01),
    ],
)
def test_ml_matches_brute_force_with_its_soft_bits(wave, bits, antennas, variance, seed):
    points, waveform = _native.alphabet.qam(bits), wave()
    layout = _native.pilot_layout(
        waveform, pilots=np.full(waveform.size, 0.5, np.complex64), data_amplitude=0.8
    )
    scene = Scene(layout, points, [(0, 0), (1, -1), (2, 0.4)], variance, antennas, seed)
    frames = np.array(list(itertools.product(range(1 << bits), repeat=layout.data_size)))
    costs = (
        np.sum(
            np.abs(scene.without_pilots - np.array(points.points)[frames] @ scene.matrix.T) ** 2,
            axis=1,
        )
        / variance
    )
    expected = [
        costs[bit == 0].min() - costs[bit == 1].min()
        for bit in bits_of(frames, bits).reshape(len(frames), -1).T
    ]
    found = _native.detector_ml(layout, points).detect(scene.samples, scene.state)
    assert list(found.indices) == list(frames[costs.argmin()])
    np.testing.assert_allclose(found.soft_bits, np.clip(expected, -30, 30), atol=5e-3)


def test_ml_refuses_a_large_frame_before_it_sees_one():
    with pytest.raises(ValueError, match="at most 32 bits"):
        _native.detector_ml(pilots.pilots_none(ddwave.waveform_otfs(17, 1)), QPSK)


def textbook_message_passing(matrix, observed, variance, points, iterations, damping):
    """With a probability for every point on every edge. Returns each symbol's log-likelihoods."""
    beliefs = np.full((*matrix.shape, len(points)), 1 / len(points))
    for _ in range(iterations):
        means = matrix * (beliefs @ points)
        spreads = np.abs(matrix) ** 2 * (beliefs @ np.abs(points) ** 2) - np.abs(means) ** 2
        residuals = (observed - means.sum(axis=1))[:, None] + means
        noise = spreads.sum(axis=1, keepdims=True) - spreads + variance
        logs = -(np.abs(residuals[..., None] - matrix[..., None] * points) ** 2) / noise[..., None]
        others = logs.sum(axis=0) - logs
        fresh = np.exp(others - others.max(axis=2, keepdims=True))
        beliefs += damping * (fresh / fresh.sum(axis=2, keepdims=True) - beliefs)
    return logs.sum(axis=0)


@pytest.mark.parametrize("name", WAVEFORMS)
def test_mp_matches_the_textbook_on_the_dense_matrix(name):
    wave = WAVEFORMS[name]()
    layout = pilots.pilots_none(wave)
    scene = Scene(layout, QPSK, [(0, 1), (1, 0), (3, -2), (-2, 1)], 0.7, antennas=2, seed=3)
    demodulate = np.kron(np.eye(2), matrix_of(wave.demodulate, wave.size))
    logs = textbook_message_passing(
        demodulate @ scene.matrix, demodulate @ scene.samples, 0.7, np.array(QPSK.points), 3, 0.6
    )
    expected = np.ravel(
        [
            np.logaddexp.reduce(logs[:, bit == 1], 1) - np.logaddexp.reduce(logs[:, bit == 0], 1)
            for bit in bits_of(range(4), 2).T
        ],
        "F",
    )
    found = _native.detector_mp(layout, QPSK, 3).detect(scene.samples, scene.state).soft_bits
    # Where a shift smears a symbol, the faint entries count as noise.
    assert np.linalg.norm(found - expected) < (
        0.1 if name in ("afdm-smeared", "ofdm") else 0.01
    ) * np.linalg.norm(expected)


@pytest.mark.parametrize(
    "make",
    [
        lambda wave: ddwave.pilots_impulse(wave, 4, 1),
        lambda wave: pilots.pilots_superimposed(wave, 4, 8),
    ],
)
def test_mp_detects_around_pilots_on_an_off_grid_channel(make):
    layout = make(ddwave.waveform_otfs(32, 8))
    scene = Scene(layout, QPSK, [(0.4, 0.7), (1.7, -0.4), (3, 0.2)], 0.003, antennas=2)
    assert list(
        _native.detector_mp(layout, QPSK).detect(scene.samples, scene.state).indices
    ) == list(scene.sent)


@pytest.mark.parametrize("make", [_native.detector_mp, _native.detector_ml])
@pytest.mark.parametrize("gain", [0, 1e-6, 1e6])
def test_soft_bits_stay_finite_without_noise_or_signal(make, gain):
    wave = ddwave.waveform_otfs(4, 3)
    sent, channel = np.arange(12) % 4, _native.tap_channel(wave, [(gain, 1, 1)])
    samples = channel.apply(wave.modulate(np.array(QPSK.points)[sent]))
    found = make(pilots.pilots_none(wave), QPSK).detect(
        samples, _native.channel_state([channel], 0)
    )
    assert np.isfinite(found.soft_bits).all()
    assert list(found.indices) == list(sent) if gain else not found.soft_bits.any()


def test_mp_refuses_bad_damping_and_a_large_dense_channel():
    wave = ddwave.waveform_afdm(16384, 0.00123, 0)
    layout = pilots.pilots_none(wave)
    with pytest.raises(ValueError, match="damping"):
        _native.detector_mp(layout, QPSK, damping=0)
    state = _native.channel_state([_native.tap_channel(wave, [(1, 1, 0)])], 0.1)
    with pytest.raises(ValueError, match="sparse channel"):
        _native.detector_mp(layout, QPSK).detect(np.ones(16384), state)


def test_mp_calms_itself_where_fixed_damping_swings():
    wave, sent = ddwave.waveform_otfs(64, 2), np.random.default_rng(0).integers(2, size=128)
    channel = _native.tap_channel(wave, [(0.2 if delay else 1, delay, 0) for delay in range(8)])
    samples = channel.apply(wave.modulate(2.0 * sent - 1))
    dense = matrix_of(lambda unit: wave.demodulate(channel.apply(wave.modulate(unit))), 128)
    textbook = textbook_message_passing(
        dense, wave.demodulate(samples), 0.05, np.array([-1, 1]), 15, 1
    )
    assert np.mean(textbook.argmax(axis=1) != sent) > 0.1
    found = ddwave.detector_mp(pilots.pilots_none(wave), [-1, 1], 60, 1).detect(
        samples, _native.channel_state([channel], 0.05)
    )
    assert np.mean(found.indices != sent) < 0.02

# SPDX-License-Identifier: GPL-3.0-or-later
"""CDDM's pilots, estimator and correlation detector."""

import numpy as np
import pytest
from gnuradio import ddwave
from gnuradio.ddwave import _native
from gnuradio.ddwave.study.frames import Chain, complex_noise

BINS, TAPS, ALPHA = 32, 4, 3
SIZE = BINS * BINS
PATHS = [(0.7, 1, 1), (0.5j, 2, 2), (-0.5, 3, -2)]  # the shifts of Figure 10
QPSK = _native.alphabet.qam(2)
DAFT, FRESNEL = ddwave.waveform_cddm(BINS, BINS, ALPHA), ddwave.waveform_cddm(BINS, BINS)


def through(sent, paths):
    time = np.arange(len(sent))
    return sum(
        h * np.exp(2j * np.pi * k * time / len(sent)) * np.roll(sent, lag) for h, lag, k in paths
    )


def grid_of(samples):
    return np.fft.fft(np.reshape(samples, (BINS, BINS)), axis=0, norm="ortho")


def gains_of(state, paths):
    channel = state.antennas[0]
    spectra = dict(zip(channel.delays, np.fft.fft(channel.gains().T) / SIZE, strict=True))
    return [spectra[lag][k] if lag in spectra else 0 for _, lag, k in paths]


def known(wave, paths, variance):
    return _native.channel_state([_native.tap_channel(wave, paths)], variance)


@pytest.mark.parametrize("length", [1, 8, 32])
def test_the_sparse_pilot_has_its_length_and_share(length):
    layout = ddwave.pilots_sparse(DAFT, BINS, TAPS, ALPHA, length, 0.3)
    grid = grid_of(layout.pilot_samples)
    doppler, delay = np.nonzero(abs(grid) > 1e-3)
    assert len(delay) == length and not np.any((7 * delay + 7 * BINS // 2 - doppler) % BINS)  # (39)
    assert np.sum(abs(grid) ** 2) == pytest.approx(0.3 * SIZE, rel=1e-4)
    data = Chain(layout, QPSK).send(0)[1] - layout.pilot_samples
    assert np.sum(abs(data) ** 2) == pytest.approx(0.7 * SIZE, rel=1e-4)


def test_the_guard_holds_the_pilot_alone():
    layout = ddwave.pilots_guarded(FRESNEL, BINS, TAPS, ALPHA, pilot_gain=100)
    grid = grid_of(Chain(layout, QPSK).send(0)[1])
    expected = np.zeros((13, 7))
    expected[6, 3] = 10 * np.sqrt(SIZE / (SIZE - 13 * 7 + 100))
    np.testing.assert_allclose(grid[10:23, 13:20], expected, atol=1e-4)
    assert layout.kept_share == pytest.approx(1 - 13 * 7 / SIZE)


@pytest.mark.parametrize("wave, length", [(DAFT, 1), (DAFT, 8), (DAFT, 32), (FRESNEL, 8)])
def test_gains_are_exact_from_the_sparse_pilot_alone(wave, length):
    layout = ddwave.pilots_sparse(wave, BINS, TAPS, ALPHA, length)
    state = ddwave.estimator_threshold(layout, TAPS, ALPHA).estimate(
        through(layout.pilot_samples, PATHS)
    )
    np.testing.assert_allclose(gains_of(state, PATHS), [h for h, _, _ in PATHS], atol=2e-3)


@pytest.mark.parametrize("make", [ddwave.pilots_sparse, ddwave.pilots_guarded])
def test_gains_and_noise_are_unbiased_under_data(make):
    layout = make(FRESNEL, BINS, TAPS, ALPHA)
    estimator, rng = ddwave.estimator_threshold(layout, TAPS, ALPHA), np.random.default_rng(0)
    frames = (through(Chain(layout, QPSK).send(seed)[1], PATHS) for seed in range(200))
    states = [estimator.estimate(frame + complex_noise(rng, SIZE, 0.5)) for frame in frames]
    errors = np.array([gains_of(state, PATHS) for state in states]) - [h for h, _, _ in PATHS]
    assert (
        np.all(abs(errors.mean(axis=0)) < 3 * errors.std(axis=0) / np.sqrt(200))
        and errors.std() < 0.1
    )
    assert np.mean([state.noise_variance for state in states]) == pytest.approx(0.5, rel=0.25)


def test_the_estimator_is_28_over_the_pilots_length():
    length, (_, lag, shift) = 8, PATHS[2]
    layout = ddwave.pilots_sparse(DAFT, BINS, TAPS, ALPHA, length)
    received = through(Chain(layout, QPSK).send(0)[1], PATHS)
    pilot, grid = grid_of(layout.pilot_samples), grid_of(received)
    n, m = np.nonzero(abs(pilot) > 1e-3)
    beta = np.exp(2j * np.pi * shift * (m + lag) / SIZE)  # (27), with time counted at the receiver
    expected = np.sum(grid[(n + shift) % BINS, m + lag] / (pilot[n, m] * beta)) / length
    state = ddwave.estimator_threshold(layout, TAPS, ALPHA).estimate(received)
    assert gains_of(state, PATHS)[2] == pytest.approx(expected, abs=2e-3)


def test_the_detector_is_33_and_the_extended_chirp_only_scales_it():
    layout = ddwave.pilots_none(FRESNEL)
    received = through(Chain(layout, QPSK).send(1)[1], PATHS)
    ours = (
        ddwave.detector_correlation(layout, QPSK, BINS)
        .detect(received, known(FRESNEL, PATHS, 0.1))
        .symbols
    )
    grid = grid_of(received) * np.sqrt(SIZE)  # the paper's scale
    gain, lag, shift = PATHS[0]
    gain *= np.exp(2j * np.pi * shift * lag / SIZE)  # and its phase reference
    m, tail = np.arange(BINS), np.arange(BINS, SIZE)
    for i in (0, 5, 700):
        chirp = np.exp(1j * np.pi / 4 - 1j * np.pi * (np.arange(SIZE) - i) ** 2 / SIZE)
        n = (i - BINS // 2 - (m - lag)) % BINS
        beta = np.exp(2j * np.pi * (shift * (m - lag) / SIZE - (m < lag) * n / BINS))  # (27)
        total = np.sum(grid[(n + shift) % BINS, m] * chirp[(m - lag) % BINS].conj() / (gain * beta))
        plain = total / (BINS * np.sqrt(BINS))  # (33)
        extension = np.sum(np.sqrt(BINS) * abs(chirp[tail]) ** 2)
        extended = (total + extension) / (np.sqrt(BINS) * SIZE) - (BINS - 1) / BINS  # (35)
        assert ours[i] == pytest.approx(plain, abs=2e-3)
        assert extended == pytest.approx(plain / BINS, abs=1e-9)


@pytest.mark.parametrize("make", [ddwave.pilots_sparse, ddwave.pilots_guarded])
def test_the_detectors_soft_bits_are_calibrated(make):
    layout = make(FRESNEL, BINS, TAPS, ALPHA)
    detector, rng = ddwave.detector_correlation(layout, QPSK, BINS), np.random.default_rng(0)
    paths, errors, expected = [(0.3, 0, 0), (1j, 2, -3), (0.3, 3, 1)], 0, 0
    for seed in range(20):
        bits, sent = Chain(layout, QPSK).send(seed)
        soft = detector.detect(
            through(sent, paths) + complex_noise(rng, SIZE, 0.1), known(FRESNEL, paths, 0.1)
        ).soft_bits
        errors += np.count_nonzero((soft > 0) != bits)
        expected += np.sum(1 / (1 + np.exp(abs(soft))))
    assert errors == pytest.approx(expected, rel=0.15) and errors < 0.07 * 20 * len(bits)


def test_the_iterative_detector_recovers_what_the_guard_erases():
    layout = ddwave.pilots_guarded(ddwave.waveform_cddm(512, 32), 512, 32, 6)

    def errors(detector):
        chain = Chain(layout, QPSK, detector(layout, QPSK))
        return sum(chain.run([(1, 0, 0), (0.3, 2, 1)], 1e-3, seed)["ber"][0] for seed in range(4))

    assert errors(ddwave.detector_iterative) == 0 and errors(ddwave.detector_lmmse) > 30


@pytest.mark.parametrize("make", ["pilots_sparse", "pilots_guarded", "detector_correlation"])
def test_a_grid_that_is_not_sparse_is_refused_with_its_neighbours(make):
    wave = ddwave.waveform_cddm(10, 4)
    layout = ddwave.pilots_none(wave)
    arguments = {"detector_correlation": (layout, QPSK, 10)}
    with pytest.raises(ValueError, match="8 x 4 or 12 x 4 or 10 x 2"):
        getattr(ddwave, make)(*arguments.get(make, (wave, 10, 2, 1)))


@pytest.mark.parametrize(
    "change, cause",
    [({"length": 32}, "confuses"), ({"length": 5}, "must divide"), ({"share": 1}, "share")],
)
def test_a_bad_sparse_pilot_is_refused(change, cause):
    with pytest.raises(ValueError, match=cause):
        ddwave.pilots_sparse(FRESNEL, BINS, TAPS, ALPHA, **change)


def test_the_cell_estimator_finds_what_stands_out_of_a_single_cell():
    """A pilot cell has 0.3 * 128 of the data's 0.7, so a path needs a power of about 0.17."""
    wave = ddwave.waveform_cddm(128, 128, 3)
    layout = ddwave.pilots_sparse(wave, 128, 4, 3, 128, 0.3)
    channel = ddwave.tap_channel(wave, [(0.95, 1, -2), (0.1j, 3, 1)])
    received = channel.apply(Chain(layout, QPSK).send(0)[1])
    by_cells = ddwave.estimator_cell_threshold(layout, 128, 4, 3).estimate(received).antennas[0]
    assert by_cells.delays == [1]
    assert np.abs(by_cells.gains()[:, 0] - channel.gains()[:, 0]).max() < 0.05
    assert 3 in ddwave.estimator_threshold(layout, 4, 3).estimate(received).antennas[0].delays
    with pytest.raises(ValueError, match="not sparse"):
        ddwave.estimator_cell_threshold(
            ddwave.pilots_tones(ddwave.waveform_precoded_ocdm(64), 2, 1, 8), 2, 2, 1
        )

# SPDX-License-Identifier: GPL-3.0-or-later
"""Each precoder against the paper's matrices and its shifted channel."""

import numpy as np
import pytest
from gnuradio import blocks, ddwave, gr
from gnuradio.ddwave.study.diversity import (
    difference_ranks,
    diversity_order,
    matrix_of,
    path_matrix,
)
from gnuradio.ddwave.study.papers.cdds_trials import STEPS, SmallFrame

SHIFTS = [(0, 0), (2, 1), (-3, 4)]
PATHS = [(0.8, 0, 0.3), (0.5j, 2, -1), (-0.3, 3, 1.7)]


def noise(size):
    return np.random.default_rng(size).standard_normal(2 * size, np.float32).view(np.complex64)


def through(paths, stream, prefix, size):
    """A channel that knows nothing of frames; time starts after the first prefix."""
    time = np.arange(len(stream)) - prefix
    return sum(
        gain
        * np.exp(2j * np.pi * doppler * time / size)
        * np.pad(stream, (delay, 0))[: len(stream)]
        for gain, delay, doppler in paths
    )


@pytest.mark.parametrize(
    "wave",
    [
        ddwave.waveform_otfs(12, 5),
        ddwave.waveform_otfs(12, 5, True),
        ddwave.waveform_afdm(61, 0.0371, 0.01),
        ddwave.waveform_cddm(12, 4),
        ddwave.waveform_ofdm(16, 4),
    ],
    ids=lambda wave: wave.name,
)
def test_a_time_domain_step_shifts_the_channel(wave):
    samples = wave.modulate(noise(wave.size))
    code = ddwave.cdds_time_domain(wave, SHIFTS, prefix=3)
    # The prefix holds the channel's delay alone, not the step's too.
    for (doppler, delay), sent in zip(SHIFTS, code.apply(wave.add_prefix(samples, 3)), strict=True):
        shifted = [
            (gain * np.exp(-2j * np.pi * doppler * lag / wave.size), lag + delay, shift + doppler)
            for gain, lag, shift in PATHS
        ]
        expected = ddwave.tap_channel(wave, shifted, 3, chirp_periodic=True).apply(
            samples
        ) / np.sqrt(3)
        np.testing.assert_allclose(
            wave.remove_prefix(through(PATHS, sent, 3, wave.size)), expected, atol=1e-4
        )


def test_the_time_domain_step_is_equation_23():
    samples = noise(60)
    expected = [
        np.exp(2j * np.pi * k * np.arange(60) / 60) * np.roll(samples, d) / np.sqrt(3)
        for k, d in SHIFTS
    ]
    np.testing.assert_allclose(
        ddwave.cdds_time_domain(ddwave.waveform_otfs(12, 5), SHIFTS).apply(samples),
        expected,
        atol=1e-5,
    )


def test_the_plain_otfs_step_is_equation_32():
    symbols = noise(60)
    expected = [
        np.roll(symbols.reshape(5, 12), step, (0, 1)).ravel() / np.sqrt(3) for step in SHIFTS
    ]
    np.testing.assert_allclose(
        ddwave.cdds_modulation_domain(ddwave.waveform_otfs(12, 5), SHIFTS, False).apply(symbols),
        expected,
        atol=1e-6,
    )


@pytest.mark.parametrize("compensate", [False, True])
def test_the_afdm_step_is_equation_48(compensate):
    size, c2, cells = 61, 0.0123, np.arange(61)
    symbols, wave = noise(size), ddwave.waveform_afdm(size, 7 / (2 * size), c2)
    for (doppler, delay), sent in zip(
        SHIFTS, ddwave.cdds_modulation_domain(wave, SHIFTS, compensate).apply(symbols), strict=True
    ):
        shift = doppler - 7 * delay
        turns = compensate * (
            cells * delay / size + c2 * (((cells + shift) % size) ** 2 - cells**2)
        )
        np.testing.assert_allclose(
            sent, np.roll(np.exp(-2j * np.pi * turns) * symbols, shift) / np.sqrt(3), atol=1e-5
        )


@pytest.mark.parametrize(
    "wave",
    [ddwave.waveform_otfs(12, 5), ddwave.waveform_afdm(61, 7 / 122, 0.0123)],
    ids=lambda wave: wave.name,
)
@pytest.mark.parametrize("compensate", [False, True])
def test_only_a_compensated_step_is_a_true_shift(wave, compensate):
    symbols = noise(wave.size)
    moved = wave.modulate(ddwave.cdds_modulation_domain(wave, [(2, 5)], compensate).apply(symbols))
    shifted = ddwave.cdds_time_domain(wave, [(2, 5)]).apply(wave.modulate(symbols))
    likeness = abs(np.vdot(moved, shifted)) / np.vdot(symbols, symbols).real
    assert likeness == pytest.approx(1, abs=1e-5) if compensate else likeness < 0.9


@pytest.mark.parametrize("antennas", [1, 2, 3, 4])
def test_afdm_has_full_diversity(antennas):
    assert diversity_order(SmallFrame("afdm", STEPS["afdm"][:antennas])()) == 2 * antennas


def test_an_overlapping_step_loses_diversity():
    assert diversity_order(SmallFrame("afdm", ((0, 0), (-1, 1)), "modulation")()) == 3


def test_otfs_only_nearly_has_full_diversity():
    assert list(difference_ranks(SmallFrame("otfs", ((0, 0), (1, 1)))())) == [
        0,
        0,
        0,
        28,
        265_720 - 28,
    ]


def test_alamouti_separates_its_frames_on_a_still_channel():
    wave, symbols = ddwave.waveform_otfs(3, 4), noise(24)
    first, second = (
        gain * path_matrix(wave, 0, 0, True) + path_matrix(wave, -1, delay, True)
        for gain, delay in ((0.3j, 1), (-2, 2))
    )
    sent = ddwave.alamouti_otfs(wave).apply(symbols).reshape(2, 2, 12) * np.sqrt(2)
    early, late = sent[0] @ first.T + sent[1] @ second.T
    mirrored = np.roll(late.reshape(4, 3)[::-1, ::-1], (1, 1), (0, 1)).ravel().conj()
    gram = first.conj().T @ first + second.conj().T @ second
    np.testing.assert_allclose(
        first.conj().T @ early + second @ mirrored, gram @ symbols[:12], atol=1e-4
    )
    np.testing.assert_allclose(
        second.conj().T @ early - first @ mirrored, gram @ symbols[12:], atol=1e-4
    )


def test_single_frame_alamouti_is_orthogonal_on_a_flat_channel():
    first, second = matrix_of(ddwave.alamouti_otfs(ddwave.waveform_otfs(4, 3), 1).apply, 12)
    channel = 0.6j * first + (0.3 - 0.2j) * second
    np.testing.assert_allclose((channel.conj().T @ channel).real, 0.245 * np.eye(12), atol=1e-6)


def test_the_block_gives_each_antenna_its_stream():
    code = ddwave.cdds_time_domain(ddwave.waveform_otfs(512, 32), SHIFTS, 32)
    frames = noise(3 * code.size).reshape(3, -1)
    graph, block, sinks = (
        gr.top_block(),
        ddwave.antenna_precoder(code),
        [blocks.vector_sink_c() for _ in SHIFTS],
    )
    graph.connect(blocks.vector_source_c(frames.ravel()), block)
    for port, sink in enumerate(sinks):
        graph.connect((block, port), sink)
    graph.run()
    sent = np.array([sink.data() for sink in sinks])
    np.testing.assert_allclose(sent, np.hstack([code.apply(frame) for frame in frames]), atol=1e-6)
    assert np.sum(np.abs(sent) ** 2) == pytest.approx(np.sum(np.abs(frames) ** 2), rel=1e-3)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: ddwave.cdds_time_domain(ddwave.waveform_otfs(4, 3), []), "1 to 8"),
        (lambda: ddwave.cdds_time_domain(ddwave.waveform_otfs(4, 3), [(0, 12)]), "round the frame"),
        (
            lambda: ddwave.cdds_time_domain(ddwave.waveform_otfs(4, 3), [(0, 0)]).apply(
                np.zeros(5)
            ),
            "frames of 12",
        ),
        (
            lambda: ddwave.cdds_modulation_domain(ddwave.waveform_cddm(4, 2), [(0, 0)]),
            "time domain",
        ),
        (
            lambda: ddwave.cdds_modulation_domain(ddwave.waveform_afdm(12, 0.1, 0), [(0, 1)]),
            "whole",
        ),
        (lambda: ddwave.alamouti_otfs(ddwave.waveform_otfs(3, 4), 1), "halved"),
    ],
)
def test_impossible_codes_are_refused(make, cause):
    with pytest.raises(ValueError, match=cause):
        make()

# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from gnuradio import ddwave, digital
from gnuradio.ddwave.detection import as_alphabet


@pytest.mark.parametrize(
    "constellation", ["bpsk", "qpsk", "16qam", "64qam", digital.constellation_8psk()]
)
@pytest.mark.parametrize("count", [1, 301])
def test_soft_bits_are_max_log_ratios(constellation, count):
    rng, alphabet = np.random.default_rng(0), as_alphabet(constellation)
    values, variances = rng.standard_normal((301, 2)) @ [1, 1j], rng.uniform(0.1, 1, count)
    cost = np.abs(values[:, None] - alphabet.points) ** 2 / variances[:, None]
    shifts = np.arange(alphabet.bits_per_symbol)[::-1]
    ones = (np.arange(alphabet.points.size) >> shifts[:, None]) & 1 == 1
    expected = np.transpose([cost[:, ~one].min(1) - cost[:, one].min(1) for one in ones])
    assert np.allclose(alphabet.soft_bits(values, variances), expected.ravel(), atol=1e-3)


@pytest.mark.parametrize("bits", [2, 4, 6])
def test_nearest_points_differ_in_one_bit(bits):
    points = ddwave.alphabet.qam(bits).points
    assert np.mean(np.abs(points) ** 2) == pytest.approx(1)
    distance = np.abs(points[:, None] - points)
    pairs = np.argwhere(np.isclose(distance, distance[distance > 0].min()))
    assert {int(a ^ b).bit_count() for a, b in pairs} == {1}


def test_the_callers_floating_point_mode_is_left_alone():
    unaligned = np.ones(1001, np.complex64)[1:]
    ddwave.alphabet.qam(2).soft_bits(unaligned, np.ones(1000))
    assert np.finfo(float).tiny / 4 > 0

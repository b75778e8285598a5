# SPDX-License-Identifier: GPL-3.0-or-later
"""The mapper, the sequences and the correlator, against the paper's definitions."""

import itertools
import math

import numpy as np
import pytest
from gnuradio import ddwave


def zadoff_chu(length, root):
    k = np.arange(length)
    return np.exp(1j * np.pi * root * k * (k + length % 2) / length) / np.sqrt(length)


def cross_power(one, other):
    """|psi(k_u, k_v)|^2 by equation 34."""
    first, second = (np.array([np.roll(z, k) for k in range(len(z))]) for z in (one, other))
    return np.abs(first.conj() @ second.T) ** 2


def test_table_1():
    bits = [0, 0, 0, 1, 1, 0, 1, 1]
    one_hot = ddwave.dsk(5, 4, 1, sequences=[[1, 0, 0, 0]])
    assert one_hot.indices(bits).tolist() == [0, 1, 2, 3]
    np.testing.assert_array_equal(one_hot.map(one_hot.indices(bits)).reshape(4, 5), np.eye(4, 5))

    z = zadoff_chu(4, 1)
    rows = [z[[0, 1, 2, 3]], z[[3, 0, 1, 2]], z[[2, 3, 0, 1]], z[[1, 2, 3, 0]], np.zeros(4)]
    scheme = ddwave.dsk(5, 4, 1)
    np.testing.assert_allclose(scheme.map(scheme.indices(bits)).reshape(4, 5).T, rows, atol=1e-6)


@pytest.mark.parametrize(
    ("length", "roots"), [(64, [1, 3, 5]), (63, [1, 2, 4]), (13, [1, 2, 3]), (12, [1, 5, 7])]
)
def test_sequences_follow_equation_40_and_have_constant_envelope(length, roots):
    scheme = ddwave.dsk(8, length, 2, users=3)
    assert scheme.roots == roots
    assert scheme.frame_bits == 6 * math.floor(math.log2(length))
    for user, root in enumerate(roots):
        np.testing.assert_allclose(scheme.sequences[user], zadoff_chu(length, root), atol=1e-6)
        envelope = np.abs(scheme.modulate([0, 1, 2, 3, 4, 7], user)).reshape(length, 8)
        np.testing.assert_allclose(
            envelope * np.sqrt(length), [[1] * 6 + [0] * 2] * length, atol=1e-5
        )


def test_lemma_1():
    length = 32
    scheme = ddwave.dsk(4, length, 0, users=16)
    k = np.arange(length)
    for (m_u, z_u), (m_v, z_v) in itertools.combinations(
        zip(scheme.roots, scheme.sequences, strict=True), 2
    ):
        common = math.gcd(m_v - m_u, length)
        expected = common / length * ((k[:, None] * m_u - k * m_v) % common == 0)
        np.testing.assert_allclose(cross_power(z_u, z_v), expected, atol=1e-5)


@pytest.mark.parametrize("users", range(2, 8))
def test_theorem_1_by_exhaustive_search(users):
    length = 32
    roots = range(1, length, 2)
    peaks = {
        pair: round(length * cross_power(*(zadoff_chu(length, root) for root in pair)).max())
        for pair in itertools.combinations(roots, 2)
    }

    def cost(chosen):
        levels = [peaks[pair] for pair in itertools.combinations(chosen, 2)]
        return max(levels), levels.count(max(levels))

    costs = [cost(chosen) for chosen in itertools.combinations(roots, users)]
    assert cost(ddwave.dsk(4, length, 0, users).roots) == min(costs) < max(costs)


@pytest.mark.parametrize("length", [16, 15])
def test_correlator_is_equation_31(length):
    scheme = ddwave.dsk(6, length, 1, users=2)
    grid = np.random.default_rng(1).standard_normal((length, 12)).view(complex)
    shifts = np.array([np.roll(zadoff_chu(length, scheme.roots[1]), k) for k in range(length)])
    np.testing.assert_allclose(
        scheme.correlate(grid.ravel(), 1), (shifts.conj() @ grid).ravel(), atol=1e-5
    )


def test_pilots_and_phases_are_splitmix64():
    # The generator's first outputs from seed 0.
    words = [0xE220A8397B1DCDAF, 0x6E789E6AA1B965F4, 0x06C45D188009454F]
    scheme = ddwave.dsk(5, 64, 1, pilot_bins=3, scramble=True, amplitude=8)
    grid = scheme.map([9]).reshape(64, 5)
    for delay, word in enumerate(words):
        expected = (
            8 * np.exp(2j * np.pi * (word >> 56) / 256) * np.roll(zadoff_chu(64, 1), word % 64)
        )
        np.testing.assert_allclose(grid[:, delay], expected, atol=1e-5)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"users": 33}, "only 32"),
        ({"users": 0}, "at least 1"),
        ({"roots": [6]}, "shares the factor 2"),
        ({"roots": [65]}, "from 1 to 63"),
        ({"users": 2, "roots": [3, 3]}, "same sequence"),
        ({"users": 2, "roots": [3]}, "one for each user"),
        ({"sequences": [np.ones(64)]}, "autocorrelation"),
        ({"sequences": [np.zeros(64)]}, "not all zero"),
        ({"sequences": [np.full(64, np.nan)]}, "finite"),
        ({"sequences": [[1, 0]]}, "64 Doppler bins"),
        ({"users": 2, "sequences": np.eye(64)[:2]}, "same sequence"),
        ({"max_delay": 256}, "zero padding"),
        ({"max_delay": -1}, "zero padding"),
        ({"pilot_bins": 246}, "room for data"),
        ({"doppler_bins": 1}, "from 2"),
        ({"delay_bins": 1 << 14, "users": 32}, "limit"),
    ],
)
def test_impossible_schemes_are_refused(settings, cause):
    with pytest.raises(ValueError, match=cause):
        ddwave.dsk(**settings)


@pytest.mark.parametrize(
    ("indices", "user", "cause"),
    [
        ([0, 1], 0, "3 indices"),
        ([], 0, "3 indices"),
        ([0, 1, 8], 0, "from 0 to 7"),
        ([0, 1, 2], 1, "user must"),
    ],
)
def test_bad_symbols_are_refused(indices, user, cause):
    with pytest.raises(ValueError, match=cause):
        ddwave.dsk(4, 12, 1).map(indices, user)

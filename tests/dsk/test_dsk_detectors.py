# SPDX-License-Identifier: GPL-3.0-or-later
"""The detectors against literal forms of Algorithms 1 to 3, and against the paper's error rates."""

import numpy as np
import pytest
from gnuradio import ddwave
from gnuradio.ddwave import _native
from gnuradio.ddwave.study.papers import dsk_trials
from gnuradio.ddwave.study.statistics import tally
from scipy import special

METHODS = ["matching-pursuit", "sic-mrc", "coherent", "soft"]


def through(samples, paths):
    time = np.arange(len(samples)) / len(samples)
    return sum(
        gain * np.exp(2j * np.pi * doppler * time) * np.roll(samples, delay)
        for gain, delay, doppler in paths
    )


def frame(scheme, seed, noise_variance, paths_each=3, max_doppler=2):
    """Indices, paths and samples. Paths lie on distinct cells, and often share a delay."""
    rng = np.random.default_rng(seed)
    indices = rng.integers(1 << scheme.bits_per_symbol, size=(scheme.users, scheme.data_bins))
    delays = scheme.max_delay + 1
    paths = [
        [
            (
                complex(*rng.standard_normal(2)) / np.sqrt(2 * paths_each),
                int(cell % delays),
                int(cell // delays - max_doppler),
            )
            for cell in rng.choice(delays * (2 * max_doppler + 1), paths_each, replace=False)
        ]
        for _ in indices
    ]
    noise = rng.standard_normal(2 * scheme.size).view(complex) * np.sqrt(noise_variance / 2)
    return (
        indices,
        paths,
        noise + sum(through(scheme.modulate(indices[u], u), paths[u]) for u in range(scheme.users)),
    )


def path_responses(scheme, paths):
    """[user, delay bin, index, path, cell]: each term of equation 33."""
    bins, length = scheme.delay_bins, scheme.doppler_bins
    terms = np.zeros(
        (scheme.users, scheme.data_bins, 1 << scheme.bits_per_symbol, len(paths[0]), length, bins),
        complex,
    )
    for user, row, index, number in np.ndindex(terms.shape[:4]):
        gain, delay, doppler = paths[user][number]
        phase = np.exp(2j * np.pi * doppler * (row + delay) / scheme.size)
        terms[user, row, index, number, :, row + delay] = (
            gain * phase * np.roll(scheme.sequences[user], index + doppler)
        )
    return terms.reshape(*terms.shape[:4], -1)


def literal_sic_mrc(terms, grid, parallel, iterations):
    """Equations 36 to 39: each path is combined with every other path of every user cancelled."""
    decided = np.abs(terms.sum(3).conj() @ grid).argmax(-1)
    for _ in range(iterations - 1):
        known = decided.copy() if parallel else decided
        for row, user in np.ndindex(decided.shape[::-1]):
            present = np.take_along_axis(terms, known[:, :, None, None, None], 2)[:, :, 0]
            cleaned = grid - present.sum((0, 1, 2)) + present[user, row]
            decided[user, row] = np.abs(
                np.einsum("kpc,pc->k", terms[user, row].conj(), cleaned)
            ).argmax()
    return decided


@pytest.mark.parametrize("schedule", ["successive", "parallel"])
@pytest.mark.parametrize(("length", "users"), [(8, 1), (16, 3), (19, 2)])
def test_sic_mrc_decides_as_algorithms_2_and_3(length, users, schedule):
    scheme = ddwave.dsk(10, length, 2, users)
    errors = 0
    for seed in range(6):
        indices, paths, samples = frame(scheme, seed, 0.2)
        terms, grid = path_responses(scheme, paths), scheme.waveform.demodulate(samples)
        for iterations in (1, 2, 6):
            found = scheme.detect(samples, paths, "sic-mrc", schedule, iterations)
            np.testing.assert_array_equal(
                found, literal_sic_mrc(terms, grid, schedule == "parallel", iterations)
            )
        errors += np.count_nonzero(found != indices)
    assert errors > 0, "the two must agree on wrong decisions too"


def test_every_instruction_set_decides_alike():
    scheme, chosen = ddwave.dsk(24, 80, 3, 3), _native.instruction_set()
    _, paths, samples = frame(scheme, 0, 0.1)
    expected = [scheme.detect(samples, paths, method) for method in METHODS]
    try:
        for name in _native.instruction_sets():
            _native.use_instruction_set(name)
            np.testing.assert_array_equal(
                [scheme.detect(samples, paths, method) for method in METHODS], expected
            )
    finally:
        _native.use_instruction_set(chosen)


@pytest.mark.parametrize("users", [1, 2])
def test_matching_pursuit_decides_as_algorithm_1(users):
    scheme = ddwave.dsk(14, 8, 3, users)
    for seed in range(10):
        _, paths, samples = frame(scheme, seed, 0.2)
        columns, residual = (
            path_responses(scheme, paths).sum(3),
            scheme.waveform.demodulate(samples),
        )
        decided = np.full(columns.shape[:2], -1)
        for _ in range(decided.size):
            scores = np.abs(columns.conj() @ residual) * (decided < 0)[..., None]
            best = np.unravel_index(scores.argmax(), scores.shape)
            residual = residual - columns[best]
            decided[best[:2]] = best[2]
        np.testing.assert_array_equal(scheme.detect(samples, paths, "matching-pursuit"), decided)


@pytest.mark.parametrize("method", METHODS)
def test_eight_users_with_one_silent(method):
    scheme = ddwave.dsk(delay_bins=256, doppler_bins=64, max_delay=10, users=8)
    indices, paths, samples = frame(scheme, 2, 1e-3, 5, 8)
    samples -= through(scheme.modulate(indices[2], 2), paths[2])
    paths[2], indices[2] = [], -1
    found = scheme.detect(samples, paths, method=method)
    assert found.shape == (8, 246)
    assert np.count_nonzero(found != indices) <= (20 if method == "matching-pursuit" else 0)


@pytest.mark.parametrize("method", METHODS)
def test_off_grid_paths_with_pilots_and_an_own_sequence(method):
    rng = np.random.default_rng(3)
    own = np.fft.fft(np.exp(2j * np.pi * rng.random(48)))
    scheme = ddwave.dsk(100, 48, 10, sequences=[own], pilot_bins=7, scramble=True, amplitude=3)
    indices = rng.integers(32, size=83)
    paths = [(0.6, 0.5, 3.4), (-0.6j, 2.3, -5.7), (0.5, 9.6, 0.5)]
    spectrum, time = np.fft.fft(scheme.modulate(indices)), np.arange(scheme.size) / scheme.size
    samples = sum(
        gain
        * np.exp(2j * np.pi * doppler * time)
        * np.fft.ifft(spectrum * np.exp(-2j * np.pi * delay * np.fft.fftfreq(scheme.size)))
        for gain, delay, doppler in paths
    )
    np.testing.assert_array_equal(scheme.detect(samples, [paths], method), [indices])


def test_soft_bits_are_log_likelihood_ratios():
    scheme = ddwave.dsk(2048, 16, 0)
    indices, _, _ = frame(scheme, 4, 0, 1)
    paths, noise_variance = [[(1, 0, 0)]], 0.2
    samples = scheme.modulate(indices[0]) + np.random.default_rng(5).standard_normal(
        2 * scheme.size
    ).view(complex) * np.sqrt(noise_variance / 2)
    logs = (
        2
        * scheme.correlate(scheme.waveform.demodulate(samples)).reshape(16, -1).real
        / noise_variance
    )
    ones = (np.arange(16) >> np.arange(3, -1, -1)[:, None] & 1).astype(bool)
    exact = np.array(
        [special.logsumexp(logs[one], 0) - special.logsumexp(logs[~one], 0) for one in ones]
    ).T.ravel()
    # The detector measures the noise, to about 2% in each period.
    np.testing.assert_allclose(
        scheme.soft_bits(samples, paths)[0], exact.clip(-20, 20), rtol=0.1, atol=0.5
    )


def error_rate(frames, **settings):
    counts = dsk_trials.ErrorRate(frames=frames, **settings)(1, {})["ber"]
    return tally(*counts)[0].estimate()


@pytest.mark.parametrize(
    ("users", "paths", "rho_db", "frames", "magnitude", "coherent"),
    [
        (1, 4, 12, 500, (1.5e-4, 2.1e-4), (6.0e-5, 6.8e-5)),
        (1, 5, 11, 500, (1.1e-4, 1.1e-4), (3.2e-5, 4.0e-5)),
        (8, 5, 11, 300, (1.0e-4, 1.4e-4), (4.0e-5, 5.5e-5)),
    ],
)
def test_error_rates_of_the_paper(users, paths, rho_db, frames, magnitude, coherent):
    """One user's ranges span the bound for one symbol alone and an independent simulation, which
    scatters too: 15% is allowed. Eight users have no such simulation, so their ranges only allow
    their interference up to 40% over the paper's figure and the bound; the next test holds their
    decisions to the paper's equations.
    """
    settings = {"users": users, "paths": paths, "rho_db": rho_db}
    rates = [error_rate(frames, method=method, **settings) for method in ("sic-mrc", "coherent")]
    for rate, (low, high) in zip(rates, (magnitude, coherent), strict=True):
        assert rate.low < 1.15 * high and low / 1.15 < rate.high < 2 * rate.low
    assert rates[1].value < rates[0].value / 2


def sic_mrc_on_the_grid(scheme, grid, paths, iterations):
    """Algorithm 3, successive, from equation 33 on the delay-Doppler grid, at any size."""
    decided = np.zeros((scheme.users, scheme.data_bins), int)
    shifted = [np.array([np.roll(z, k) for k in range(len(z))]) for z in scheme.sequences]
    residual = grid.reshape(scheme.doppler_bins, -1).astype(complex)

    def echoes(user, row):
        for gain, delay, doppler in paths[user]:
            yield (
                gain * np.exp(2j * np.pi * doppler * (row + delay) / scheme.size),
                row + delay,
                doppler,
            )

    def cancel(user, row, sign):
        for gain, column, doppler in echoes(user, row):
            residual[:, column] -= sign * gain * np.roll(shifted[user][decided[user, row]], doppler)

    def metrics(user, row):
        return sum(
            np.conj(gain) * shifted[user].conj() @ np.roll(residual[:, column], -doppler)
            for gain, column, doppler in echoes(user, row)
        )

    order = [(user, row) for row in range(scheme.data_bins) for user in range(scheme.users)]
    for place in order:
        decided[place] = np.abs(metrics(*place)).argmax()
    for place in order:
        cancel(*place, 1)
    for user, row in order * (iterations - 1):
        # Each path gets back only its own echo of the last decision (37).
        combined = metrics(user, row)
        combined[decided[user, row]] += sum(abs(gain) ** 2 for gain, _, _ in paths[user])
        if (choice := np.abs(combined).argmax()) != decided[user, row]:
            cancel(user, row, -1)
            decided[user, row] = choice
            cancel(user, row, 1)
    return decided


@pytest.mark.parametrize(("delay_bins", "iterations", "allowed"), [(64, 3, 0), (256, 6, 3)])
def test_eight_users_decide_as_the_papers_equations(delay_bins, iterations, allowed):
    """Above 4096 cells the fast detector lets neighbouring delay bins share a phase. That tips
    close decisions on the way, so at the paper's size only the settled result is compared."""
    scheme = ddwave.dsk(delay_bins, 64, 10, 8)
    indices, paths, samples = frame(scheme, 1, 0.06, 5, 8)
    expected = sic_mrc_on_the_grid(scheme, scheme.waveform.demodulate(samples), paths, iterations)
    assert np.count_nonzero(expected != indices) > 2 * allowed, "wrong decisions must agree too"
    found = scheme.detect(samples, paths, iterations=iterations)
    assert np.count_nonzero(found != expected) <= allowed


def test_bpsk_baseline_is_lmmse_on_the_true_channel():
    rng = np.random.default_rng(6)
    paths, _ = dsk_trials.ErrorRate().draw_paths(rng)
    symbols = rng.choice([-1.0, 1.0], (6, 246))
    grid = np.zeros((64, 256))
    grid[0:60:10, :246] = symbols / np.sqrt(6)
    wave = ddwave.waveform_oddm(256, 64)
    received = wave.demodulate(
        through(wave.modulate(grid.ravel()), [(g, int(d.real), k.real) for g, d, k in paths[0]])
    )
    matrix = dsk_trials.bpsk_matrix(paths)
    np.testing.assert_allclose(matrix @ symbols.ravel(), received, atol=1e-5)
    estimate = dsk_trials.bpsk_lmmse(matrix, received, 0.05)
    np.testing.assert_allclose(
        matrix.conj().T @ (received - matrix @ estimate), 0.05 * estimate, atol=1e-3
    )


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"paths_of_each_user": [[(1, 3, 0)]]}, "beyond the zero padding of 2"),
        ({"paths_of_each_user": [[(1, -1, 0)]]}, "negative delay"),
        ({"paths_of_each_user": [[(np.nan, 0, 0)]]}, "finite"),
        ({"paths_of_each_user": [[], []]}, "one for each user"),
        ({"samples": np.zeros(63)}, "64 samples"),
        ({"samples": np.full(64, np.inf)}, "finite"),
        ({"method": "mp"}, "choose sic-mrc"),
        ({"schedule": "serial"}, "choose successive"),
        ({"iterations": 0}, "from 1"),
    ],
)
def test_bad_calls_are_refused(change, cause):
    with pytest.raises(ValueError, match=cause):
        ddwave.dsk(8, 8, 2).detect(
            **{"samples": np.zeros(64), "paths_of_each_user": [[(1, 0, 0)]]} | change
        )

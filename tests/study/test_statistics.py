# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from gnuradio.ddwave.study import Curve, Estimate, Result, claims
from gnuradio.ddwave.study.claims import FAILS, HOLDS, UNDECIDED
from gnuradio.ddwave.study.statistics import tally
from scipy import stats


def estimate(numerators, denominators):
    return tally(numerators, denominators)[0].estimate()


@pytest.mark.parametrize("lost", [0, 1, 7, 50])
def test_frame_error_intervals_are_clopper_pearson(lost):
    ours = estimate(np.arange(50) < lost, 1)
    assert (ours.low, ours.high) == pytest.approx(
        stats.binomtest(lost, 50).proportion_ci(), abs=1e-9
    )


def test_intervals_cover_when_rare_fades_make_the_errors():
    rng = np.random.default_rng(1)
    snr, bits = 30, 2000
    truth = (1 - np.sqrt(snr / (2 + snr))) / 2
    covered = covered_by_bits = 0
    for _ in range(400):
        errors = rng.binomial(bits, stats.norm.sf(np.sqrt(snr * rng.exponential(size=150))))
        ours = estimate(errors, bits)
        covered += ours.low <= truth <= ours.high
        covered_by_bits += abs(ours.value - truth) < 2 * np.sqrt(truth / ours.total)
    assert covered > 0.91 * 400 and covered_by_bits < 0.2 * 400


def test_intervals_of_means_cover_and_are_not_idle():
    draws = np.random.default_rng(2).exponential(3, (60, 1000))
    covered = sum(e.low < 3 < e.high for e in (column.estimate() for column in tally(draws, 1)))
    assert 920 < covered < 975


@pytest.mark.parametrize("counts", [([np.nan], 1), ([-1], 1), ([3], 2)])
def test_impossible_counts_are_refused(counts):
    with pytest.raises(ValueError, match="trial"):
        tally(*counts)


def falling(label, shift, width=1.1):
    values = 10 ** (-(np.arange(0, 12, 2) - shift) / 2)
    return Curve(
        label,
        "ber",
        range(0, 12, 2),
        [Estimate(v, v / width, v * width, 0, 0, 999, 99) for v in values],
    )


def test_verdicts_follow_the_intervals():
    result = Result("snr_db", [falling("a", 0), falling("b", 1), falling("vague", 1, width=10)])
    assert result.curve("b").crossing(1e-3).value == pytest.approx(7)
    for check, expected in [
        (claims.gain("a", "b", 1e-3, 0.5, 1.5), HOLDS),
        (claims.gain("a", "b", 1e-3, 2), FAILS),
        (claims.gain("a", "vague", 1e-3, 0.5, 1.5), UNDECIDED),
        (claims.gain("a", "b", 1e-9, 0.5), UNDECIDED),
        (claims.ratio("a", "b", 4), HOLDS),
        (claims.ratio("b", "a", 4), FAILS),
        (claims.least_between("a", 9, 11), HOLDS),
        (claims.least_between("a", 0, 5), FAILS),
        (claims.every(claims.between("a", 4, high=0.1), claims.between("a", 4, high=1e-3)), FAILS),
    ]:
        assert check(result)[1] == expected


@pytest.mark.parametrize("errors", [[0] * 100, [1] + [0] * 99, [900] + [0] * 99])
def test_too_few_errors_leave_a_claim_undecided(errors):
    assert claims.judge(estimate(errors, 10_000), high=1e-5) == UNDECIDED

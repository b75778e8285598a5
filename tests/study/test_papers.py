# SPDX-License-Identifier: GPL-3.0-or-later
"""Every paper's figures are drawn and its claims judged, on the fewest frames."""

import dataclasses

import numpy as np
import pytest
from gnuradio.ddwave.study import Result, Stop, Workers, claims, sweep
from gnuradio.ddwave.study.diversity import MlTrial, union_bound
from gnuradio.ddwave.study.figure import Figure, figures_of
from gnuradio.ddwave.study.papers import cddm_trials, cdds_trials, dsk_trials

FIGURES = {
    f"{paper} {figure.name}": figure
    for paper in ("cddm", "ocdm", "dsk", "cdds")
    for figure in figures_of(paper, quick=True)
}


@pytest.mark.parametrize("name", FIGURES)
def test_a_figure_is_drawn_and_judged(name, tmp_path):
    parts = [dataclasses.replace(part, stop=Stop(1, 1, 1)) for part in FIGURES[name].parts]
    figure = dataclasses.replace(FIGURES[name], stop=Stop(1, 1, 1), parts=parts)
    rows = figure.reproduce(tmp_path, Workers(1))
    assert len(rows) == len(figure.claims)
    assert all(
        row["verdict"].startswith(("holds", "does not hold", "undecided", "depends on "))
        for row in rows
    )
    assert all(row["measured"] and "nan" not in row["measured"].split() for row in rows)
    assert {path.suffix for path in tmp_path.iterdir()} >= {".png", ".pdf", ".csv"}


RESULT = Result.exact("x", [0], "ber", {"low": [1e-5], "high": [1e-2]})
LOW, HIGH = (claims.between(name, 0, high=1e-3) for name in ("low", "high"))


@pytest.mark.parametrize(
    ("readings", "verdict"),
    [((LOW, LOW), "holds"), ((HIGH, HIGH), "does not hold"), ((LOW, HIGH), "depends on the pulse")],
)
def test_a_claim_under_several_readings(readings, verdict):
    assert claims.depends_on("the pulse", dict(enumerate(readings)))(RESULT)[1] == verdict


def test_a_quick_run_refutes_only_what_is_computed():
    tried = [claims.Claim("", "", HIGH), claims.Claim("", "", HIGH, exact=True)]
    for quick, first in ((True, "undecided"), (False, "does not hold")):
        figure = Figure("1", "", {"it": print}, claims=tried, quick=quick)
        assert [row["verdict"] for row in figure.judge(RESULT)] == [first, "does not hold"]


def test_the_union_bound_of_one_symbol_is_the_closed_form():
    """Proakis: BPSK over two Rayleigh branches, each with half the power."""
    p = (1 - np.sqrt(5 / 6)) / 2
    branches = np.eye(2, dtype=complex).reshape(2, 2, 1) / 2**0.5
    assert union_bound(branches, [10]) == pytest.approx(p**2 * (3 - 2 * p), rel=1e-4)
    assert union_bound(branches[:1], [10], 2) == pytest.approx(p**2 * (3 - 2 * p), rel=1e-4)


def test_the_union_bound_lies_just_above_a_simulation():
    frame = cdds_trials.SmallFrame("afdm", cdds_trials.STEPS["afdm"][:3])
    found = sweep({"it": MlTrial(frame)}, "snr_db", [10], Stop(10**9, 1, 6000), workers=Workers(1))
    assert (
        found.curve("it").at(10).low
        < union_bound(frame(), [10])[0]
        < 4 * found.curve("it").at(10).high
    )


def test_weighted_fades_keep_rayleighs_tail():
    """Four equal paths' power is gamma-distributed; plain draws would seldom see it under 0.05."""
    from scipy import stats

    link = cddm_trials.Link("ODDM", powers="uniform", gains="weighted")
    deep = [link.weight(s) * (np.sum(np.abs(link.paths(s)[:, 0]) ** 2) < 0.05) for s in range(4000)]
    assert np.mean(deep) == pytest.approx(
        stats.gamma.cdf(0.05, 4, scale=1 / 4), rel=4 * stats.sem(deep) / np.mean(deep)
    )
    assert stats.sem(deep) < 0.1 * np.mean(deep)


def test_dsk_frames_reach_the_worst_case_of_a_short_pulse_and_no_more():
    powers = (np.abs(dsk_trials.shaped_frame(False, 5, seed)) ** 2 for seed in range(20))
    highest = max(10 * np.log10(power.max() / power.mean()) for power in powers)
    assert highest == pytest.approx(dsk_trials.highest_papr_db(5), abs=0.05)


def test_a_png_gets_a_pdf_but_a_strangers_pdf_is_kept(tmp_path):
    for _ in range(2):
        RESULT.plot(tmp_path / "ours.png")
    assert (tmp_path / "ours.pdf").read_bytes().startswith(b"%PDF")
    (tmp_path / "paper.pdf").write_text("mine")
    with pytest.warns(UserWarning, match="kept"):
        RESULT.plot(tmp_path / "paper.png")
    assert (tmp_path / "paper.pdf").read_text() == "mine"

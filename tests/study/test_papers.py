# SPDX-License-Identifier: GPL-3.0-or-later
"""Every paper's figures are drawn, and its claims get the verdicts that its page publishes."""

import dataclasses
import functools
import re
from pathlib import Path

import numpy as np
import pytest
import sanitizers
from gnuradio.ddwave.study import Result, Stop, Workers, claims, sweep
from gnuradio.ddwave.study.diversity import MlTrial, union_bound
from gnuradio.ddwave.study.figure import Figure, Part, figures_of
from gnuradio.ddwave.study.papers import PAPERS, cddm_trials, cdds_trials, dsk_trials

PAGES = Path(__file__).parents[2] / "docs/papers"
FIGURES = {
    f"{paper} {figure.name}": figure for paper in PAPERS for figure in figures_of(paper, quick=True)
}
VERDICT = re.compile(r"holds|does not hold|undecided|depends on [^;]+")

# A page has a row for each claim, in order, but for these figures: the claims in each row.
CLAIMS_IN_ROWS = {
    "dsk 5": (2, 1, 1),
    "dsk 6": (2, 1, 1, 1),
    "dsk 7": (3, 1),
    "dsk 8": (1, 1, 2),
    "dsk 9": (1, 1, 2),
    "cdds 8": (3,),
    "cdds 12": (2, 1),
} | {f"cdds {number}": (2,) for number in (9, 10, 11, 13, 14)}
TWO_VERDICTS = {"holds up to 2, but not beyond": ["holds", "does not hold"]}

# Why a short run cannot hold a claim to its page.
CLOSE = "the value lies too near the claim's limit for a short run's interval to exclude it"
RARE = "it rests on events that are too rare for a short run"
SLOW = "its frames take too long for as many as it needs"
OPEN = "even the full run leaves it undecided"
TIMED = "it compares times, which depend on the machine and its load"
OURS = "it is not the paper's, and the page gives it no verdict"
COMPUTED = 0
SEED = 0
# For each claim, the frames at a point that decide it, or why it is left out. A verdict needs the
# whole 95% interval on one side of the limit, and these frames give that with nearly any seed.
# The claims of the figures that are not named are all computed.
FRAMES = {
    "cddm 4": (CLOSE, 8),
    "cddm 11": (64, CLOSE, 64),
    "cddm 13a": (RARE, RARE),
    "cddm 13b": (64,),
    "cddm 14a": (RARE, RARE),
    "cddm 14b": (64, 128),
    "cddm 15": (128, CLOSE, 128),
    "cddm 16a": (64, OPEN),
    "cddm 16b": (64, OPEN),
    "cddm Table I": (TIMED, TIMED),
    "ocdm 9": (512, CLOSE, 512),
    "ocdm 10": (128, 128, 64, 64, CLOSE),
    "ocdm 11": (OPEN,),
    "ocdm 12": (CLOSE, 128),
    "ocdm 13": (RARE, OPEN),
    "ocdm Table I": (TIMED, TIMED),
    "dsk 4": (RARE, 400, 400),
    "dsk 5": (CLOSE, CLOSE, 400, 400),
    "dsk 6": (100, 100, CLOSE, CLOSE, 200, OURS),
    "dsk 7": (CLOSE, CLOSE, 100, CLOSE),
    "dsk 8": (50, OPEN, CLOSE, 50, OURS),
    "dsk 9": (100, OPEN, CLOSE, 50),
    "dsk 10": (150, CLOSE),
    "dsk 11": (OPEN, OPEN),
    "cdds 7": (COMPUTED, 12800, 12800, 1600, OPEN),
    "cdds 13": (128, 128),
    "cdds 14": (384, 384),
    "otfs 6": (SLOW, SLOW, OPEN, CLOSE),
    "otfs 8": (SLOW, OPEN, OPEN),
    "afdm 10a": (1024, CLOSE, CLOSE),
}
CLAIMS = [
    (name, number, frames)
    for name, figure in FIGURES.items()
    for number, frames in enumerate(FRAMES.get(name, [COMPUTED] * len(figure.claims)))
]


def published(name):
    """The verdicts of a figure's claims, from its paper's page."""
    paper, figure = name.split(" ", 1)
    verdicts = []
    for line in (PAGES / f"{paper}.md").read_text().splitlines():
        cells = line.strip("| ").split(" | ")
        is_its = len(cells) == 4 and {figure, figure.rstrip("ab")} & set(cells[0].split(", "))
        if is_its and (found := VERDICT.match(cells[3])):
            verdicts += TWO_VERDICTS.get(cells[3], [found[0]])
    counts = CLAIMS_IN_ROWS.get(name, [1] * len(verdicts))
    return [each for each, count in zip(verdicts, counts, strict=True) for _ in range(count)]


@functools.cache
def simulated(name, label, frames, x):
    """One of a figure's trials, at `x` or at all its values."""
    figure = FIGURES[name]
    parts = [Part(figure.trials, figure.values, figure.stop), *figure.parts]
    part = next(part for part in parts if label in part.trials)
    return sweep(
        {label: part.trials[label]},
        figure.parameter,
        part.values if x is None else [x],
        Stop(errors=10**12, max_frames=frames),
        seed=SEED,
        at_once=figure.at_once,
        workers=Workers(1),
    )


@dataclasses.dataclass(frozen=True)
class OnDemand:
    """Stands for a Result and its curves, and simulates only the points that a check reads."""

    name: str
    frames: int
    label: str = ""
    metric: str | None = None

    def curve(self, label, metric=None):
        return dataclasses.replace(self, label=label, metric=metric)

    def _measured(self, x=None):
        result = simulated(self.name, self.label, self.frames, x)
        return result.curve(self.label, self.metric)

    def at(self, x):
        return self._measured(None if FIGURES[self.name].at_once else x).at(x)

    def __getattr__(self, attribute):
        return getattr(self._measured(), attribute)


@pytest.mark.parametrize(
    ("name", "number", "frames"), [claim for claim in CLAIMS if isinstance(claim[2], int)]
)
@sanitizers.long_statistics
def test_a_claim_gets_the_verdict_on_its_page(name, number, frames):
    figure = FIGURES[name]
    result = OnDemand(name, frames) if figure.trials else figure.compute()
    measured, verdict = figure.claims[number].check(result)
    assert verdict == published(name)[number], f"{figure.claims[number].text}: {measured}"


@pytest.mark.parametrize("name", FIGURES)
def test_every_claim_is_on_its_page_and_is_held_or_excused(name):
    plans, verdicts = [frames for figure, _, frames in CLAIMS if figure == name], published(name)
    assert len(plans) == len(FIGURES[name].claims)
    if TIMED not in plans:
        assert [plan == OPEN for plan in plans if plan != OURS] == [
            verdict == "undecided" for verdict in verdicts
        ]


@pytest.mark.parametrize("name", FIGURES)
def test_a_figure_is_drawn_and_judged(name, tmp_path, monkeypatch):
    monkeypatch.setattr("gnuradio.ddwave.study.scheme.MAX_BATCH_FRAMES", 1)
    parts = [dataclasses.replace(part, stop=Stop(1, 1, 1)) for part in FIGURES[name].parts]
    trials = {
        label: dataclasses.replace(trial, frames=2) if hasattr(trial, "frames") else trial
        for label, trial in FIGURES[name].trials.items()
    }
    figure = dataclasses.replace(FIGURES[name], trials=trials, stop=Stop(1, 1, 1), parts=parts)
    rows = figure.reproduce(tmp_path, Workers(1))
    assert len(rows) == len(figure.claims)
    assert all(VERDICT.fullmatch(row["verdict"]) for row in rows)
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

# SPDX-License-Identifier: GPL-3.0-or-later
"""Figures 7 to 14 of the CDDS paper.

No feasible run shows a slope of 6 or 8, so diversity orders are judged by the rank criterion and
the union bound.
"""

import functools
from collections.abc import Mapping
from typing import Any

import numpy as np

from .. import claims
from ..claims import Check, Claim, Finding
from ..diversity import MAX_RANKED_SIZE, MlTrial, difference_ranks, union_bound
from ..engine import Stop
from ..figure import Figure
from ..result import Result
from .cdds_overhead import overhead_figure
from .cdds_trials import FRACTIONAL_DOPPLER, STEPS, EstimatedTrial, SmallFrame, alamouti

_ONE_FRAME_ALAMOUTI = functools.partial(alamouti, 1)
_BOUND_SNRS = range(6, 51, 2)
_SLOPE_RATES = (1e-4, 1e-6)  # the lowest that a simulation, such as the paper's, can show


def _frame(
    waveform: str, antennas: int, method: str = "time", fractional: bool = False
) -> SmallFrame:
    steps = STEPS[waveform][:antennas]
    return (
        SmallFrame(waveform, steps, method, FRACTIONAL_DOPPLER)
        if fractional
        else SmallFrame(waveform, steps, method)
    )


@functools.cache
def _ranks(frame: SmallFrame) -> np.ndarray:
    return difference_ranks(frame())


def _order(frame: SmallFrame, claimed: int, receive_antennas: int = 1) -> Check:
    def check(_: Result) -> Finding:
        counts = _ranks(frame)
        least = int(np.flatnonzero(counts)[0])
        order = least * receive_antennas
        measured = (
            f"{order}"
            if order == claimed
            else f"{order} (in {counts[least]} of {counts.sum()} differences)"
        )
        return measured, claims.verdict(order == claimed)

    return check


def _orders(waveform: str, counts: range, method: str = "time", fractional: bool = False) -> Check:
    return claims.every(
        *(_order(_frame(waveform, count, method, fractional), 2 * count) for count in counts)
    )


@functools.cache
def _bound(frame: Any, receive_antennas: int) -> np.ndarray:
    return union_bound(frame(), _BOUND_SNRS, receive_antennas)


def _bounds(trials: Mapping[str, MlTrial]) -> Result:
    curves = {
        label: _bound(trial.make, trial.receive_antennas)
        for label, trial in trials.items()
        if trial.make().shape[2] <= MAX_RANKED_SIZE
    }
    return Result.exact("snr_db", _BOUND_SNRS, "union", curves)


def _slope(frame: SmallFrame) -> float:
    """Decades of the union bound for 10 dB."""
    falls = -np.log10(_SLOPE_RATES)
    snrs = np.interp(falls, -np.log10(_bound(frame, 1)), _BOUND_SNRS)
    return float(10 * np.diff(falls)[0] / np.diff(snrs)[0])


def _nearly_full(fractional: bool, _: Result) -> Finding:
    """Even a full order shows less than its slope at a finite SNR, so AFDM's is the yardstick."""
    ours, full = (
        [_frame(waveform, antennas, fractional=fractional) for antennas in (1, 2, 3)]
        for waveform in ("otfs", "afdm")
    )
    share = min(_ranks(frame)[-1] / _ranks(frame).sum() for frame in ours)
    slopes = np.array([list(map(_slope, frames)) for frames in (ours, full)])
    listed = [", ".join(f"{slope:.1f}" for slope in row) for row in slopes]
    return (
        f"the bound's slopes from {_SLOPE_RATES[0]:g} to {_SLOPE_RATES[1]:g} are {listed[0]}, "
        f"against {listed[1]} at full order; {share:.2%} of differences or more have full rank"
    ), claims.verdict(share > 0.99 and bool(np.all(slopes[0] > 0.9 * slopes[1])))


def _compensation_gains(antennas: int, _: Result) -> Finding:
    """The two differ in a few rare pairs of frames, so their bounds part only at a high SNR."""
    kept, lost = (_bound(_frame("afdm", antennas, method), 1) for method in ("modulation", "plain"))
    places = [_BOUND_SNRS.index(snr) for snr in (20, 30, 50)]
    measured = ", ".join(f"{lost[i] / kept[i]:.3g} at {_BOUND_SNRS[i]} dB" for i in places)
    return f"{antennas} x 1: {measured}", claims.verdict(lost[-1] > 2 * kept[-1])


def _beats_alamouti(snr: int, _: Result) -> Finding:
    frames = (_frame("otfs", 2), _ONE_FRAME_ALAMOUTI)
    ours, theirs = (_bound(frame, 1)[_BOUND_SNRS.index(snr)] for frame in frames)
    return f"{ours:.2g} against {theirs:.2g}", claims.verdict(ours < theirs)


def _ml_figure(
    quick: bool, name: str, title: str, trials: dict[str, MlTrial], tried: list[Claim]
) -> Figure:
    return Figure(
        name,
        f"{title}; transmit x receive antennas",
        trials,
        values=(4, 8, 12) if quick else range(0, 17, 4),
        stop=Stop(100, 40, 1200) if quick else Stop(600, 300, 60_000),
        claims=tried,
        compute=None if quick else functools.partial(_bounds, trials),
    )


def _figure_7(quick: bool) -> Figure:
    held, moving = functools.partial(alamouti, 2), functools.partial(alamouti, 2, 2)
    two, moved, ideal = "2 x 1", "2 x 1, shifted on the grid", "the same, ideal pulses"
    unseen, single = "Alamouti, channel moves unseen", "Alamouti within one frame"
    trials = {
        "1 x 1": MlTrial(_frame("otfs", 1)),
        two: MlTrial(_frame("otfs", 2)),
        moved: MlTrial(_frame("otfs", 2, "plain")),
        ideal: MlTrial(SmallFrame("otfs", STEPS["otfs"][:2], "plain", ideal_pulses=True)),
        "3 x 1": MlTrial(_frame("otfs", 3)),
        "2 x 2": MlTrial(_frame("otfs", 2), 2),
        unseen: MlTrial(moving, believed=held),
        "Alamouti, channel held": MlTrial(held),
        single: MlTrial(_ONE_FRAME_ALAMOUTI),
    }
    return _ml_figure(
        quick,
        "7",
        "OTFS, whole Doppler shifts",
        trials,
        [
            Claim(
                "OTFS has nearly the full diversity order, with 1 to 3 antennas",
                "approximately 2, 4, 6",
                functools.partial(_nearly_full, False),
                exact=True,
            ),
            Claim(
                "A second antenna lowers the error rate at 12 dB",
                "lower",
                claims.ratio(two, "1 x 1", 12),
            ),
            Claim(
                "Ideal and rectangular pulses agree within a factor of 1.5 at 8 dB",
                "the same",
                claims.ratio(moved, ideal, 8, 1 / 1.5, 1.5),
            ),
            Claim(
                "CDDS beats two-frame Alamouti that assumes a still channel, at 12 dB",
                "far lower",
                claims.ratio(two, unseen, 12),
            ),
            Claim(
                "CDDS beats single-frame Alamouti",
                "lower",
                claims.depends_on(
                    "the SNR",
                    {"simulated at 8 dB": claims.ratio(two, single, 8)}
                    | {
                        f"bound at {snr} dB": functools.partial(_beats_alamouti, snr)
                        for snr in (16, 30)
                    },
                ),
            ),
        ],
    )


def _figure_8(quick: bool) -> Figure:
    trials = {f"{count} x 1": MlTrial(_frame("afdm", count)) for count in range(1, 5)}
    trials |= {
        "2 x 1, shifted among the symbols": MlTrial(_frame("afdm", 2, "modulation")),
        "2 x 2": MlTrial(_frame("afdm", 2), 2),
        "OTFS 2 x 1, shifted on the grid": MlTrial(_frame("otfs", 2, "plain")),
    }
    return _ml_figure(
        quick,
        "8",
        "AFDM, whole Doppler shifts",
        trials,
        [
            Claim(
                "AFDM has full diversity order with 1 to 4 antennas",
                "2, 4, 6, 8",
                _orders("afdm", range(1, 5)),
                exact=True,
            ),
            Claim(
                "So has modulation-domain CDDS, 2 x 1",
                "4",
                _order(_frame("afdm", 2, "modulation"), 4),
                exact=True,
            ),
            Claim("So has 2 x 2", "8", _order(_frame("afdm", 2), 8, 2), exact=True),
        ],
    )


def _figure_9(quick: bool) -> Figure:
    trials = {
        f"{name.upper()} {count} x 1": MlTrial(_frame(name, count, fractional=True))
        for name in STEPS
        for count in (1, 2, 3)
    }
    tried = [
        Claim(
            "AFDM has the full order, with 1 to 3 antennas",
            "2, 4, 6",
            _orders("afdm", range(1, 4), fractional=True),
            exact=True,
        ),
        Claim(
            "OTFS has nearly that",
            "approximately 2, 4, 6",
            functools.partial(_nearly_full, True),
            exact=True,
        ),
    ]
    return _ml_figure(quick, "9", "fractional Doppler shifts", trials, tried)


def _compensation(_: Result) -> Finding:
    kept, lost = (
        [int(np.flatnonzero(_ranks(_frame("afdm", count, method)))[0]) for count in (2, 3)]
        for method in ("modulation", "plain")
    )
    measured = f"{kept[0]} and {kept[1]}, against {lost[0]} and {lost[1]}"
    return measured, claims.verdict(kept == [4, 6] and lost[0] < 4 and lost[1] < 6)


def _figure_10(quick: bool) -> Figure:
    methods = {"compensated": "modulation", "not compensated": "plain"}
    trials = {
        f"{count} x 1 {label}": MlTrial(_frame("afdm", count, method))
        for count in (2, 3)
        for label, method in methods.items()
    }
    return _ml_figure(
        quick,
        "10",
        "AFDM's phase compensation",
        trials,
        [
            Claim(
                "With compensation, 2 and 3 antennas have the full order; without, they lose it",
                "4 and 6, against less",
                _compensation,
                exact=True,
            ),
            Claim(
                "So it lowers the error rate (union bound without it, over that with it)",
                "lower",
                claims.every(*(functools.partial(_compensation_gains, n) for n in (2, 3))),
                exact=True,
            ),
        ],
    )


def _figure_11(quick: bool) -> Figure:
    overlapping = {
        2: SmallFrame("afdm", ((0, 0), (-1, 1)), "modulation"),
        4: SmallFrame("afdm", ((0, 0), (-1, 1), (1, 0), (0, 1)), "modulation"),
    }
    trials = {
        f"{count} x 1 disjoint": MlTrial(_frame("afdm", count, "modulation"))
        for count in overlapping
    }
    trials |= {f"{count} x 1 overlapping": MlTrial(frame) for count, frame in overlapping.items()}
    return _ml_figure(
        quick,
        "11",
        "the choice of steps",
        trials,
        [
            Claim(
                "The overlapping step [-1, 1] leaves an order of 3",
                "3",
                _order(overlapping[2], 3),
                exact=True,
            ),
            Claim(
                "Four antennas on six distinct cells have an order of 6",
                "6",
                _order(overlapping[4], 6),
                exact=True,
            ),
        ],
    )


def _estimated_figure(quick: bool, name: str, eva: bool) -> Figure:
    # With EVA, the OTFS guard already spans 31 of the 32 delay bins: only Doppler steps fit.
    steps = ((0, 0), (1, 0), (-1, 0)) if eva else ((0, 0), (1, 0), (0, 1), (1, 1))
    counts = (1, 2, len(steps))
    trials = {
        f"{waveform.upper()} {count} x 1": EstimatedTrial(waveform, steps[:count], eva)
        for waveform in STEPS
        for count in counts
    }
    tried = [
        Claim(
            f"{waveform.upper()}: {counts[-1]} antennas beat one at 8 dB",
            "lower",
            claims.ratio(f"{waveform.upper()} {counts[-1]} x 1", f"{waveform.upper()} 1 x 1", 8),
        )
        for waveform in STEPS
    ]
    return Figure(
        name,
        f"estimated channel, {'EVA' if eva else 'two paths'}",
        trials,
        values=(4, 8) if quick else range(0, 13, 4),
        stop=Stop(300, 40, 48) if quick else Stop(2000, 200, 1500),
        claims=tried,
    )


def figures(quick: bool) -> list[Figure]:
    small = [figure(quick) for figure in (_figure_7, _figure_8, _figure_9, _figure_10, _figure_11)]
    return [
        *small,
        overhead_figure(),
        _estimated_figure(quick, "13", False),
        _estimated_figure(quick, "14", True),
    ]

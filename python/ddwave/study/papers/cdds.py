# SPDX-License-Identifier: GPL-3.0-or-later
"""Figures 7 to 14 of the CDDS paper.

No feasible run shows a slope of 6 or 8, so diversity orders are judged by the rank criterion.
"""

import functools
import math

import numpy as np

from ...schemes.cdds import pilot_overhead, plan_steps
from .. import claims
from ..claims import Check, Claim, Finding
from ..diversity import MlTrial, difference_ranks
from ..engine import Stop
from ..figure import Figure
from ..result import Result
from .cdds_trials import FRACTIONAL_DOPPLER, STEPS, EstimatedTrial, SmallFrame, alamouti

_ANTENNAS = range(1, 9)
_SPREAD = (4, 3)  # the longest delay and the largest Doppler shift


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


def _nearly_full(_: Result) -> Finding:
    counts = [_ranks(_frame("otfs", antennas)) for antennas in (1, 2, 3)]
    shares = [ranks[-1] / ranks.sum() for ranks in counts]
    return ", ".join(f"{share:.2%}" for share in shares), claims.verdict(min(shares) > 0.99)


def _ml_figure(
    quick: bool, name: str, title: str, trials: dict[str, MlTrial], tried: list[Claim]
) -> Figure:
    values = (4, 8, 12) if quick else range(0, 21, 2)
    return Figure(
        name,
        title,
        trials,
        values=values,
        stop=Stop(100, 40, 1200) if quick else Stop(600, 300, 200_000),
        claims=tried,
    )


def _figure_7(quick: bool) -> Figure:
    held, moving = functools.partial(alamouti, 2), functools.partial(alamouti, 2, 2)
    trials = {
        "1 x 1": MlTrial(_frame("otfs", 1)),
        "2 x 1 TD": MlTrial(_frame("otfs", 2)),
        "2 x 1 MD": MlTrial(_frame("otfs", 2, "plain")),
        "2 x 1 MD, ideal pulses": MlTrial(
            SmallFrame("otfs", STEPS["otfs"][:2], "plain", ideal_pulses=True)
        ),
        "3 x 1 TD": MlTrial(_frame("otfs", 3)),
        "2 x 2 TD": MlTrial(_frame("otfs", 2), 2),
        "Alamouti, channel moves unseen": MlTrial(moving, believed=held),
        "Alamouti, channel held": MlTrial(held),
        "Alamouti in one frame": MlTrial(functools.partial(alamouti, 1)),
    }
    return _ml_figure(
        quick,
        "7",
        "OTFS, whole Doppler shifts",
        trials,
        [
            Claim(
                "OTFS reaches the full order exactly, with 1 to 3 antennas",
                "about 2, 4, 6",
                _orders("otfs", range(1, 4)),
            ),
            Claim(
                "It nearly does: over 99% of differences have full rank",
                "about 2, 4, 6",
                _nearly_full,
            ),
            Claim(
                "A second antenna lowers the error rate at 12 dB",
                "lower",
                claims.ratio("2 x 1 TD", "1 x 1", 12),
            ),
            Claim(
                "Ideal and rectangular pulses agree within a factor of 1.5 at 8 dB",
                "the same",
                claims.ratio("2 x 1 MD", "2 x 1 MD, ideal pulses", 8, 1 / 1.5, 1.5),
            ),
            Claim(
                "CDDS beats two-frame Alamouti that assumes a still channel, at 12 dB",
                "far lower",
                claims.ratio("2 x 1 TD", "Alamouti, channel moves unseen", 12),
            ),
            Claim(
                "CDDS beats single-frame Alamouti at 8 dB",
                "lower",
                claims.ratio("2 x 1 TD", "Alamouti in one frame", 8),
            ),
        ],
    )


def _figure_8(quick: bool) -> Figure:
    trials = {f"{count} x 1 TD": MlTrial(_frame("afdm", count)) for count in range(1, 5)}
    trials |= {
        "2 x 1 MD": MlTrial(_frame("afdm", 2, "modulation")),
        "2 x 2 TD": MlTrial(_frame("afdm", 2), 2),
        "OTFS 2 x 1 MD": MlTrial(_frame("otfs", 2, "plain")),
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
            ),
            Claim(
                "So has modulation-domain CDDS, 2 x 1",
                "4",
                _order(_frame("afdm", 2, "modulation"), 4),
            ),
            Claim("So has 2 x 2", "8", _order(_frame("afdm", 2), 8, 2)),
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
            f"{name.upper()} reaches the full order exactly, with 1 to 3 antennas",
            "2, 4, 6",
            _orders(name, range(1, 4), fractional=True),
        )
        for name in STEPS
    ]
    return _ml_figure(quick, "9", "fractional Doppler shifts", trials, tried)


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
                "Compensation lowers the error rate of 2 x 1 at 12 dB",
                "lower",
                claims.ratio("2 x 1 compensated", "2 x 1 not compensated", 12),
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
                "The overlapping step [-1, 1] leaves an order of 3", "3", _order(overlapping[2], 3)
            ),
            Claim(
                "Four antennas on six distinct cells have an order of 6",
                "6",
                _order(overlapping[4], 6),
            ),
        ],
    )


def _overheads() -> Result:
    delay, doppler = _SPREAD
    curves = {}
    for name in STEPS:
        for scheme, label in (("mimo", "MIMO"), ("cdd", "CDD"), ("dodd", "DoDD")):
            curves[f"{name} {label}"] = [
                pilot_overhead(name, delay, doppler, count, scheme) for count in _ANTENNAS
            ]
        # Steps that merely differ, as those of CDD and DoDD do.
        curves[f"{name} CDDS"] = [
            min(
                pilot_overhead(
                    name, delay + math.ceil(count / (2 * extra + 1)) - 1, doppler + extra
                )
                for extra in range(count)
            )
            for count in _ANTENNAS
        ]
        curves[f"{name} CDDS, disjoint on any profile"] = [
            plan_steps(count, name, max_delay=delay, max_doppler=doppler).overhead
            for count in _ANTENNAS
        ]
    return Result.exact("antennas", _ANTENNAS, "symbols", curves)


def _cheaper(label: str, others: tuple[str, ...]) -> Check:
    def check(result: Result) -> Finding:
        own, *rest = (result.curve(name).values[-1] for name in (label, *others))
        return f"{own:g} against {', '.join(f'{value:g}' for value in rest)}", claims.verdict(
            own < min(rest)
        )

    return check


def _figure_12() -> Figure:
    tried = [
        Claim(
            f"{name.upper()} with 8 antennas: CDDS needs less pilot than MIMO, CDD and DoDD",
            "less",
            _cheaper(f"{name} CDDS", (f"{name} MIMO", f"{name} CDD", f"{name} DoDD")),
        )
        for name in STEPS
    ]
    tried.append(
        Claim(
            "AFDM: less than MIMO also with steps that are disjoint on any profile",
            "less, with full diversity",
            _cheaper("afdm CDDS, disjoint on any profile", ("afdm MIMO",)),
        )
    )
    tried.append(Claim("AFDM needs less than OTFS", "less", _cheaper("afdm CDDS", ("otfs CDDS",))))
    return Figure(
        "12", "pilot overhead", compute=_overheads, claims=tried, x_label="Transmit antennas"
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
        values=(4, 8) if quick else range(0, 15, 2),
        stop=Stop(300, 40, 48) if quick else Stop(2000, 200, 4000),
        claims=tried,
    )


def figures(quick: bool) -> list[Figure]:
    small = [figure(quick) for figure in (_figure_7, _figure_8, _figure_9, _figure_10, _figure_11)]
    return [
        *small,
        _figure_12(),
        _estimated_figure(quick, "13", False),
        _estimated_figure(quick, "14", True),
    ]

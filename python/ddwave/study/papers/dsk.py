# SPDX-License-Identifier: GPL-3.0-or-later
"""Wang and others, "Doppler Shift Keying Modulation for Uplink Multiple Access", Figures 4-11."""

import dataclasses
import functools
from collections.abc import Callable
from typing import Any

from ..claims import Check, Claim, Finding, between, depends_on, every, gain, near, ratio, verdict
from ..engine import Stop
from ..figure import Figure
from ..result import Result
from ..signal import Papr
from .dsk_trials import ErrorRate, highest_papr_db, shaped_frame

RHO = "SNR for each bit (dB), as the paper defines it: 1 / (6 noise variances)"
SCHEDULES = ("successive", "parallel")
SHORT_SPAN = 5  # symbols
PULSES = {f"pulse cut at {SHORT_SPAN} symbols": SHORT_SPAN, "pulse cut at 16": 16, "uncut": None}
ALMOST_THE_SAME = 1.5  # times the BER; at these slopes, under half a dB
HALF_A_DECADE = 10**0.5


def _uplink(method: str, users: int = 8, **settings: Any) -> ErrorRate:
    if method == "bpsk":
        return ErrorRate(method, users, frames=10, weighted=False, **settings)
    return ErrorRate(method, users, **settings)


def _rivals(label: str, users: int = 8, **settings: Any) -> dict[str, ErrorRate]:
    """DSK under each schedule, since the paper names none for Figures 8 to 11, and BPSK."""
    return {
        f"DSK {schedule}, {label}": _uplink("sic-mrc", users, schedule=schedule, **settings)
        for schedule in SCHEDULES
    } | {f"BPSK, {label}": _uplink("bpsk", users, **settings)}


def _either_schedule(label: str, check: Callable[[str], Check]) -> Check:
    return depends_on("the schedule", {s: check(f"DSK {s}, {label}") for s in SCHEDULES})


def _never_passes(_: Result) -> Finding:
    highest = highest_papr_db(SHORT_SPAN)
    return f"the worst case is {highest:.1f} dB", verdict(highest < 7.5)


def _papr(quick: bool) -> Figure:
    short, *longer = PULSES
    trials = {
        f"{name}, {pulse}": Papr(functools.partial(shaped_frame, name == "BPSK", span), 100)
        for name in ("DSK", "BPSK")
        for pulse, span in PULSES.items()
    }
    rarely = {pulse: between(f"DSK, {pulse}", 7.6, high=1e-5 * HALF_A_DECADE) for pulse in longer}
    gains = {pulse: gain(f"DSK, {pulse}", f"BPSK, {pulse}", 1e-3, 4, 6) for pulse in PULSES}
    return Figure(
        "4",
        "peak power with a raised-cosine pulse of roll-off 0.1, 8 times oversampled",
        trials,
        "papr_db",
        [level / 10 for level in range(50, 141)],
        Stop(errors=10**9, max_frames=400 if quick else 10000),
        [
            Claim(
                "DSK's PAPR is lower than BPSK's at a CCDF of 1e-3",
                "about 5 dB",
                depends_on("where the pulse is cut", gains),
            ),
            Claim(
                "DSK's PAPR rarely exceeds 7.6 dB",
                "about 1e-5 of frames",
                depends_on("where the pulse is cut", {short: _never_passes} | rarely),
            ),
            Claim(
                "BPSK's PAPR exceeds 8 dB", "almost always", between("BPSK, uncut", 8.0, low=0.99)
            ),
        ],
        at_once=True,
    )


def _one_user(quick: bool) -> list[Figure]:
    schedules = {
        f"{schedule}, {paths} paths": ErrorRate("sic-mrc", paths=paths, schedule=schedule)
        for paths in (4, 5)
        for schedule in ("successive", "parallel")
    }
    names = {
        "SIC-MRC": "sic-mrc",
        "coherent": "coherent",
        "matching pursuit": "matching-pursuit",
        "BPSK": "bpsk",
    }
    return [
        Figure(
            "5",
            "one user at 12 dB",
            schedules
            | {f"BPSK, {paths} paths": ErrorRate("bpsk", paths=paths) for paths in (4, 5)},
            "iterations",
            (1, 2, 3, 5) if quick else range(1, 8),
            claims=[
                Claim(
                    "BER after 5 iterations, 4 paths",
                    "below 2e-4",
                    between("successive, 4 paths", 5, high=2e-4),
                ),
                Claim(
                    "BER after 5 iterations, 5 paths",
                    "below 5e-5",
                    between("successive, 5 paths", 5, high=5e-5),
                ),
                Claim(
                    "The parallel schedule is nearly as good",
                    "almost the same BER",
                    ratio("parallel, 5 paths", "successive, 5 paths", 5, high=ALMOST_THE_SAME),
                ),
                Claim(
                    "DSK beats BPSK after two iterations beyond the first, 5 paths",
                    "lower BER",
                    ratio("successive, 5 paths", "BPSK, 5 paths", 3),
                ),
            ],
            at_once=True,
        ),
        Figure(
            "6",
            "one user",
            {
                f"{name}, {paths} paths": ErrorRate(method, paths=paths)
                for paths in (4, 5)
                for name, method in names.items()
            },
            "rho_db",
            (6, 8, 11) if quick else (4, 6, 8, 10, 11, 12),
            claims=[
                Claim(
                    "DSK's BER at 11 dB, 5 paths",
                    "about 1e-4",
                    near("SIC-MRC, 5 paths", 11, 1e-4),
                ),
                Claim(
                    "BPSK's BER at 11 dB, 5 paths", "about 3e-4", near("BPSK, 5 paths", 11, 3e-4)
                ),
                Claim(
                    "DSK's gain over BPSK at 1e-3, 4 paths",
                    "over 0.2 dB",
                    gain("SIC-MRC, 4 paths", "BPSK, 4 paths", 1e-3, 0.2),
                ),
                Claim(
                    "DSK's gain over BPSK at 1e-3, 5 paths",
                    "over 1 dB",
                    gain("SIC-MRC, 5 paths", "BPSK, 5 paths", 1e-3, 1),
                ),
                Claim(
                    "Matching pursuit is the worst at 11 dB, 5 paths",
                    "highest BER",
                    every(
                        *(
                            ratio(f"{name}, 5 paths", "matching pursuit, 5 paths", 11)
                            for name in ("SIC-MRC", "BPSK")
                        )
                    ),
                ),
                Claim(
                    "The coherent metric at least halves the errors at 11 dB, 5 paths",
                    "not in the paper",
                    ratio("coherent, 5 paths", "SIC-MRC, 5 paths", 11, high=0.5),
                ),
            ],
            x_label=RHO,
        ),
    ]


def _convergence(quick: bool) -> Figure:
    return Figure(
        "7",
        "uplink, 5 paths, 12 dB",
        {
            f"{schedule}, {users} users": _uplink("sic-mrc", users, schedule=schedule)
            for users in (4, 8)
            for schedule in ("successive", "parallel")
        }
        | {f"BPSK, {users} users": _uplink("bpsk", users) for users in (4, 8)},
        "iterations",
        (1, 2, 3, 5) if quick else range(1, 8),
        claims=[
            Claim(
                "BER of 8 users after 5 iterations, successive",
                "below 7e-5",
                between("successive, 8 users", 5, high=7e-5),
            ),
            Claim(
                "BER of 8 users after 5 iterations, parallel",
                "below 7e-5",
                between("parallel, 8 users", 5, high=7e-5),
            ),
            Claim("BPSK's BER with 8 users", "above 2e-3", between("BPSK, 8 users", 5, low=2e-3)),
            Claim(
                "BPSK's BER with 8 users over that with 4",
                "ten times",
                ratio("BPSK, 8 users", "BPSK, 4 users", 5, 10 / HALF_A_DECADE, 10 * HALF_A_DECADE),
            ),
        ],
        at_once=True,
    )


def _against_snr(quick: bool) -> Figure:
    four, eight = "4 users", "8 users"
    return Figure(
        "8",
        "uplink, 5 paths",
        _rivals(four, 4) | _rivals(eight) | {"coherent DSK, 8 users (ours)": _uplink("coherent")},
        "rho_db",
        (7, 11, 15) if quick else (5, 7, 9, 11, 13, 15),
        claims=[
            Claim(
                "BER of 8 users at 11 dB",
                "approaches 1e-4",
                _either_schedule(eight, lambda dsk: near(dsk, 11, 1e-4)),
            ),
            Claim(
                "That BER over BPSK's",
                "below 3%",
                _either_schedule(eight, lambda dsk: ratio(dsk, f"BPSK, {eight}", 11, high=0.03)),
            ),
            Claim(
                "DSK's gain over BPSK at 1e-3, 4 users",
                "about 1.5 dB",
                _either_schedule(four, lambda dsk: gain(dsk, f"BPSK, {four}", 1e-3, 1, 2)),
            ),
            Claim(
                "DSK's gain over BPSK at 1e-3, 8 users",
                "over 4 dB",
                _either_schedule(eight, lambda dsk: gain(dsk, f"BPSK, {eight}", 1e-3, 4)),
            ),
            Claim(
                "The coherent metric at least halves the errors of 8 users at 11 dB",
                "not in the paper",
                ratio("coherent DSK, 8 users (ours)", f"DSK successive, {eight}", 11, high=0.5),
            ),
        ],
        x_label=RHO,
    )


def _against_paths(quick: bool) -> Figure:
    return Figure(
        "9",
        "8 users at 500 km/h",
        _rivals("10 dB", rho_db=10, speed_kmh=500) | _rivals("12 dB", rho_db=12, speed_kmh=500),
        "paths",
        (6, 7) if quick else (3, 5, 6, 7),
        claims=[
            Claim(
                "BER with 6 paths at 10 dB",
                "approaches 1e-4",
                _either_schedule("10 dB", lambda dsk: near(dsk, 6, 1e-4)),
            ),
            Claim(
                "That BER over BPSK's",
                "below 2.3%",
                _either_schedule("10 dB", lambda dsk: ratio(dsk, "BPSK, 10 dB", 6, high=0.023)),
            ),
            Claim(
                "BER with 7 paths at 12 dB",
                "below 1e-5",
                _either_schedule("12 dB", lambda dsk: between(dsk, 7, high=1e-5)),
            ),
            Claim("BPSK's BER there", "above 1e-3", between("BPSK, 12 dB", 7, low=1e-3)),
        ],
    )


def _against_users(quick: bool) -> Figure:
    usual = "4 paths, 360 km/h"
    rivals = _rivals(usual, paths=4)
    if not quick:
        rivals |= _rivals("5 paths, 500 km/h", speed_kmh=500)
    return Figure(
        "10",
        "uplink at 12 dB",
        rivals,
        "users",
        (4, 10) if quick else (2, 6, 10),
        claims=[
            Claim(
                "BPSK's BER with 10 users, 4 paths",
                "above 1e-2",
                between(f"BPSK, {usual}", 10, low=1e-2),
            ),
            Claim(
                "DSK's BER over that",
                "below 2%",
                _either_schedule(usual, lambda dsk: ratio(dsk, f"BPSK, {usual}", 10, high=0.02)),
            ),
        ],
    )


def _gain_errors(quick: bool) -> Figure:
    known, wrong = "gains known", "gain errors of -20 dB"

    def beats_bpsk(dsk: str) -> Check:
        return every(*(ratio(dsk, f"BPSK, {known}", rho) for rho in (6, 13)))

    return Figure(
        "11",
        "8 users, 4 paths, with errors in the path gains",
        _rivals(known, paths=4) | _rivals(wrong, paths=4, gain_error=0.01),
        "rho_db",
        (6, 13) if quick else (6, 8, 10, 13),
        claims=[
            Claim(
                "BER at 13 dB with gain errors",
                "below 1e-3",
                _either_schedule(wrong, lambda dsk: between(dsk, 13, high=1e-3)),
            ),
            Claim(
                "DSK with gain errors beats BPSK without, at 6 and 13 dB",
                "from 6 dB on",
                _either_schedule(wrong, beats_bpsk),
            ),
        ],
        x_label=RHO,
    )


def figures(quick: bool) -> list[Figure]:
    uplink = (_convergence, _against_snr, _against_paths, _against_users, _gain_errors)
    rates = _one_user(quick) + [figure(quick) for figure in uplink]
    stop = (
        Stop(error_frames=10, max_frames=100) if quick else Stop(error_frames=400, max_frames=4000)
    )
    return [_papr(quick), *(dataclasses.replace(figure, stop=stop) for figure in rates)]

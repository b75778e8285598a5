# SPDX-License-Identifier: GPL-3.0-or-later
"""Wang and others, "Doppler Shift Keying Modulation for Uplink Multiple Access", Figures 4-11."""

import dataclasses
import functools
from collections.abc import Sequence
from typing import Any

from ..claims import Claim, between, every, gain, ratio
from ..engine import Stop
from ..figure import Figure
from ..signal import Papr
from .dsk_trials import ErrorRate, shaped_frame

RHO = "SNR for each bit, rho = 1 / (6 noise variance), as the paper defines it (dB)"
#: "About" in the paper's prose is taken as within this factor.
ABOUT = 1.5


def _about(name: str, x: float, value: float) -> Any:
    return between(name, x, value / ABOUT, value * ABOUT)


def _uplink(method: str, users: int = 8, **settings: Any) -> ErrorRate:
    """Algorithm 3 has the parallel schedule."""
    if method == "bpsk":
        return ErrorRate(method, users, frames=10, weighted=False, **settings)
    settings.setdefault("schedule", "parallel")
    return ErrorRate(method, users, **settings)


def _papr(quick: bool) -> Figure:
    return Figure(
        "4",
        "PAPR, 8 times oversampled, roll-off 0.1",
        {
            f"{name}, {pulse}": Papr(
                functools.partial(shaped_frame, name == "BPSK", pulse == "SRRC"), 100
            )
            for pulse in ("raised cosine", "SRRC")
            for name in ("DSK", "BPSK")
        },
        "papr_db",
        [level / 10 for level in range(50, 141)],
        Stop(errors=10**9, max_frames=600 if quick else 20000),
        [
            Claim(
                "DSK's PAPR is lower than BPSK's at a CCDF of 1e-3",
                "about 5 dB",
                gain("DSK, raised cosine", "BPSK, raised cosine", 1e-3, 4, 6),
            ),
            Claim(
                "DSK's PAPR rarely exceeds 7.6 dB, with the raised cosine that the paper names",
                "about 1e-5 of frames",
                between("DSK, raised cosine", 7.6, high=1e-5 * ABOUT),
            ),
            Claim(
                "The same with the modulator's SRRC pulse",
                "about 1e-5 of frames",
                between("DSK, SRRC", 7.6, high=1e-5 * ABOUT),
            ),
            Claim(
                "BPSK's PAPR exceeds 8 dB",
                "almost always",
                between("BPSK, raised cosine", 8.0, low=0.99),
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
            "one user, rho = 12 dB",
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
                    ratio("parallel, 5 paths", "successive, 5 paths", 5, high=ABOUT),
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
                    _about("SIC-MRC, 5 paths", 11, 1e-4),
                ),
                Claim(
                    "BPSK's BER at 11 dB, 5 paths", "about 3e-4", _about("BPSK, 5 paths", 11, 3e-4)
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


def _several_users(quick: bool) -> list[Figure]:
    pair = {"DSK": "sic-mrc", "BPSK": "bpsk"}
    speeds: Sequence[int] = (360,) if quick else (360, 500)
    return [
        Figure(
            "7",
            "uplink, 5 paths, rho = 12 dB",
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
                Claim(
                    "BPSK's BER with 8 users", "above 2e-3", between("BPSK, 8 users", 5, low=2e-3)
                ),
                Claim(
                    "BPSK's BER with 8 users over that with 4",
                    "ten times",
                    ratio("BPSK, 8 users", "BPSK, 4 users", 5, 10 / ABOUT, 10 * ABOUT),
                ),
            ],
            at_once=True,
        ),
        Figure(
            "8",
            "uplink, 5 paths",
            {
                f"{name}, {users} users": _uplink(method, users)
                for users in (4, 8)
                for name, method in (pair | {"coherent": "coherent"}).items()
            },
            "rho_db",
            (7, 11, 15) if quick else (5, 7, 9, 11, 13, 15),
            claims=[
                Claim("BER of 8 users at 11 dB", "about 1e-4", _about("DSK, 8 users", 11, 1e-4)),
                Claim(
                    "That BER over BPSK's",
                    "below 3%",
                    ratio("DSK, 8 users", "BPSK, 8 users", 11, high=0.03),
                ),
                Claim(
                    "DSK's gain over BPSK at 1e-3, 4 users",
                    "about 1.5 dB",
                    gain("DSK, 4 users", "BPSK, 4 users", 1e-3, 1, 2),
                ),
                Claim(
                    "DSK's gain over BPSK at 1e-3, 8 users",
                    "over 4 dB",
                    gain("DSK, 8 users", "BPSK, 8 users", 1e-3, 4),
                ),
                Claim(
                    "The coherent metric at least halves the errors of 8 users at 11 dB",
                    "not in the paper",
                    ratio("coherent, 8 users", "DSK, 8 users", 11, high=0.5),
                ),
            ],
            x_label=RHO,
        ),
        Figure(
            "9",
            "8 users at 500 km/h",
            {
                f"{name}, {rho} dB": _uplink(method, rho_db=rho, speed_kmh=500)
                for rho in (10, 12)
                for name, method in pair.items()
            },
            "paths",
            (6, 7) if quick else (3, 4, 5, 6, 7),
            claims=[
                Claim("BER with 6 paths at 10 dB", "about 1e-4", _about("DSK, 10 dB", 6, 1e-4)),
                Claim(
                    "That BER over BPSK's",
                    "below 2.3%",
                    ratio("DSK, 10 dB", "BPSK, 10 dB", 6, high=0.023),
                ),
                Claim(
                    "BER with 7 paths at 12 dB", "below 1e-5", between("DSK, 12 dB", 7, high=1e-5)
                ),
                Claim("BPSK's BER there", "above 1e-3", between("BPSK, 12 dB", 7, low=1e-3)),
            ],
        ),
        Figure(
            "10",
            "uplink, rho = 12 dB",
            {
                f"{name}, {paths} paths, {speed} km/h": _uplink(
                    method, paths=paths, speed_kmh=speed
                )
                for paths in (4, 5)
                for speed in speeds
                for name, method in pair.items()
            },
            "users",
            (4, 10) if quick else (2, 4, 6, 8, 10),
            claims=[
                Claim(
                    "BPSK's BER with 10 users, 4 paths",
                    "above 1e-2",
                    between("BPSK, 4 paths, 360 km/h", 10, low=1e-2),
                ),
                Claim(
                    "DSK's BER over that",
                    "below 2%",
                    ratio("DSK, 4 paths, 360 km/h", "BPSK, 4 paths, 360 km/h", 10, high=0.02),
                ),
            ],
        ),
        Figure(
            "11",
            "8 users, 4 paths, gain errors of -20 dB",
            {
                f"{name}, {knowledge}": _uplink(method, paths=4, gain_error=error)
                for name, method in pair.items()
                for knowledge, error in (("perfect", 0), ("imperfect", 0.01))
            },
            "rho_db",
            (6, 13) if quick else (2, 4, 6, 8, 10, 13),
            claims=[
                Claim(
                    "BER at 13 dB with gain errors",
                    "below 1e-3",
                    between("DSK, imperfect", 13, high=1e-3),
                ),
                Claim(
                    "From 6 dB, DSK with gain errors beats BPSK without",
                    "lower BER",
                    every(*(ratio("DSK, imperfect", "BPSK, perfect", rho) for rho in (6, 13))),
                ),
            ],
            x_label=RHO,
        ),
    ]


def figures(quick: bool) -> list[Figure]:
    rates = _one_user(quick) + _several_users(quick)
    stop = (
        Stop(error_frames=10, max_frames=100) if quick else Stop(error_frames=400, max_frames=4000)
    )
    return [_papr(quick), *(dataclasses.replace(figure, stop=stop) for figure in rates)]

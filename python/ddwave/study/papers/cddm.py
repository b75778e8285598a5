# SPDX-License-Identifier: GPL-3.0-or-later
"""Figures of Bai, Fan, Zhou and Liu, "Orthogonal Chirp Delay-Doppler Division Multiplexing"."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure as Canvas

from ... import _native
from .. import Curve, Estimate, Result, Scheme, Stop, Trial
from ..claims import Claim, Finding, between, every, ratio, verdict
from ..figure import Figure
from ..signal import Spectrum
from .cddm_costs import costs, draw_costs
from .cddm_trials import OVERSAMPLING, Link, Paired, analogue_ocdm

EBN0 = "Eb/N0 (dB)"
SQUARE: dict[str, Any] = {"delay_bins": 128, "doppler_bins": 128}
SHOWN_BINS = 32
SHOWN_CHIRPS = (0, 1, 5, 10, 31, 32, 33)
# On the grid these two send the same samples, so one curve serves both.
ZAK = "OTFS and ODDM"
ALONE, EQUALISED = "CDDM, ICZT alone", "CDDM, LMMSE and ICZT"
#: Where waveforms are compared frame by frame: as high as leaves most runs enough errors.
PAIRED_DB = 12


def _ebn0s(quick: bool) -> range:
    return range(8, 17, 4) if quick else range(0, 21, 2)


def _same_frames(quick: bool, quick_frames: int = 20) -> Stop:
    """No early stop: every curve then averages the same channels."""
    return Stop(errors=10**12, max_frames=quick_frames if quick else 500)


def _chirp_cells() -> Result:
    transform = _native.chirp_zak_transform(SHOWN_BINS, SHOWN_BINS)
    curves = []
    for index in SHOWN_CHIRPS:
        grid = transform.modulate(np.eye(1, SHOWN_BINS**2, index, dtype=np.complex64)[0])
        delays, dopplers = np.nonzero(abs(grid.reshape(SHOWN_BINS, -1).T) > 1e-4)
        curves.append(
            Curve(
                f"i = {index}",
                "doppler_bin",
                delays.tolist(),
                [Estimate.exact(k) for k in dopplers],
            )
        )
    return Result("delay_bin", curves)


def _draw_cells(result: Result, path: Path) -> None:
    canvas = Canvas(figsize=(6.4, 5), layout="constrained")
    axes = canvas.subplots()
    for index, curve in zip(SHOWN_CHIRPS, result.curves, strict=True):
        axes.plot(curve.x, curve.values, "s" if index < SHOWN_BINS else ".", label=curve.label)
    axes.set(title="Figure 2: cells of the chirps", xlabel="Delay bin", ylabel="Doppler bin")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    canvas.savefig(path, dpi=110)


def _one_cell_each(result: Result) -> Finding:
    sparse = sum(list(curve.x) == list(range(SHOWN_BINS)) for curve in result.curves)
    shared = sum(
        result.curve(f"i = {i}").values == result.curve(f"i = {i + 32}").values for i in (0, 1)
    )
    return f"so for {sparse} of {len(SHOWN_CHIRPS)} chirps, and {shared} of 2 pairs", verdict(
        sparse == len(SHOWN_CHIRPS) and shared == 2
    )


def _spectrum(quick: bool) -> Figure:
    shaped = partial(Scheme, samples_per_symbol=OVERSAMPLING, amplitude=0.1)
    sources = {
        "OCDM": analogue_ocdm,
        "DFT-spread OCDM, no window": shaped("ocdm", dft_ramp=0).signal,
        "DFT-WR-OCDM": shaped("ocdm", dft_ramp=32).signal,
        "CDDM": shaped("cddm").signal,
    }
    return Figure(
        "4",
        "spectrum, 512 x 32",
        {label: Spectrum(source, OVERSAMPLING) for label, source in sources.items()},
        "frequency",
        [step / 100 for step in range(-150, 151)],
        Stop(max_frames=24 if quick else 200),
        at_once=True,
        claims=[
            Claim(
                "CDDM emits less than OCDM out of band (density at 0.6 symbol rates)",
                "lower",
                ratio("CDDM", "OCDM", 0.6),
            ),
            Claim(
                "and is comparable to DFT-WR-OCDM (there, at most 10 dB more)",
                "comparable",
                ratio("CDDM", "DFT-WR-OCDM", 0.6, high=10),
            ),
        ],
    )


def _pilot_share(quick: bool) -> Figure:
    link = Link("CDDM", "correlation", pilot="SP", **SQUARE)
    equalised = replace(link, detection="lmmse")
    lengths = (1, 128) if quick else (1, 16, 128)
    trials: dict[str, Trial] = {f"lambda = {n}": replace(link, length=n) for n in lengths}
    longer, alone, first = (
        "NMSE, lambda 128 over 1",
        "BER over that at 0.3",
        "The same, LMMSE first",
    )
    trials |= {
        "lambda = 128, LMMSE first": equalised,
        longer: Paired(link, replace(link, length=1), "nmse"),
        alone: Paired(link, link, fixed=True),
        first: Paired(equalised, equalised, fixed=True),
    }
    nmse = ("lambda = 128", "nmse")
    return Figure(
        "11",
        "superimposed pilot, 128 x 128, Eb/N0 12 dB",
        trials,
        "share",
        [0.01, 0.05, 0.1, 0.3, 0.6] if quick else [0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.4, 0.6, 0.8],
        _same_frames(quick, 32),
        x_label="Pilot's share of the power",
        panels={"Channel NMSE": ["nmse"], "Bit error rate": ["ber"], "Ratio": ["ratio"]},
        claims=[
            Claim(
                "NMSE falls as the share grows (0.6 against 0.1)",
                "falls",
                ratio(nmse, nmse, 0.6, other_x=0.1),
            ),
            Claim(
                "A longer pilot has less NMSE (128 cells over 1, at 0.3)",
                "below 1",
                between(longer, 0.3, high=1),
            ),
            *(
                Claim(
                    f"With {receiver}, a share near 0.3 is best (BER at 0.1 and 0.6 over its own)",
                    "both above 1",
                    every(between(curve, 0.1, low=1), between(curve, 0.6, low=1)),
                )
                for receiver, curve in (("ICZT alone", alone), ("LMMSE first", first))
            ),
        ],
    )


def _known_channel(name: str, speed_kmh: float, powers: str, gain_db: float, quick: bool) -> Figure:
    link = partial(Link, speed_kmh=speed_kmh, powers=powers)
    trials: dict[str, Trial] = {
        waveform: link(waveform) for waveform in ("OFDM", "OCDM", "CCDT", "AFDM")
    }
    trials |= {ZAK: link("ODDM"), ALONE: link("CDDM", "correlation"), EQUALISED: link("CDDM")}
    if not quick or name == "13a":  # not in the paper, and the slowest
        trials["CDDM, iterative"] = link("CDDM", "iterative")
    paired = f"CDDM with {gain_db / 2:g} dB less signal"
    trials[paired] = Paired(link("CDDM"), link("ODDM"), handicap_db=gain_db / 2)
    if powers == "EVA":
        first = Claim(
            "With ICZT alone CDDM beats ODDM (BER at 16 dB)",
            f"by about {gain_db:g} dB",
            ratio(ALONE, ZAK, 16),
        )
    else:
        first = Claim(
            "With equal paths ICZT alone fails (BER above 0.01 at 16 dB)",
            "fails",
            between(ALONE, 16, low=0.01),
        )
    gains = Claim(
        f"With LMMSE first CDDM gains at least {gain_db / 2:g} dB "
        f"(its errors with that much less signal over ODDM's, at {PAIRED_DB} dB)",
        f"about {gain_db:g} dB, so a ratio below 1",
        between(paired, PAIRED_DB, high=1),
    )
    return Figure(
        name,
        f"known channel, {powers} powers, {speed_kmh:g} km/h",
        trials,
        "ebn0_db",
        _ebn0s(quick),
        _same_frames(quick),
        x_label=EBN0,
        panels={"Bit error rate": ["ber"], "Errors over ODDM's, both with LMMSE": ["ratio"]},
        claims=[first, gains],
    )


def _estimated(detection: str, speed_kmh: float) -> dict[str, Link]:
    names = {"AFDM": "AFDM", ZAK: "ODDM", "CDDM": "CDDM"}
    return {
        f"{label}, {pilot}": Link(waveform, detection, speed_kmh, pilot=pilot, **SQUARE)
        for pilot in ("EP", "SP")
        for label, waveform in names.items()
    }


def _channel_error(quick: bool) -> Figure:
    links = _estimated("", 500)
    pairs = {
        f"SP, CDDM over {label}": Paired(links["CDDM, SP"], links[f"{label}, SP"], "nmse")
        for label in (ZAK, "AFDM")
    }
    return Figure(
        "15",
        "channel estimates, 128 x 128, 500 km/h",
        {**links, **pairs},
        "ebn0_db",
        _ebn0s(quick),
        _same_frames(quick, 60),
        x_label=EBN0,
        claims=[
            Claim(
                "With embedded pilots CDDM and ODDM estimate alike (within 3 dB, at 12 dB)",
                "almost equivalent",
                ratio("CDDM, EP", f"{ZAK}, EP", 12, 0.5, 2),
            ),
            Claim(
                "With superimposed pilots CDDM has less NMSE than OMP (over ODDM's and AFDM's)",
                "both below 1",
                every(*(between(pair, PAIRED_DB, high=1) for pair in pairs)),
            ),
        ],
    )


def _estimated_errors(name: str, speed_kmh: float, quick: bool) -> Figure:
    links = _estimated("lmmse", speed_kmh)
    pairs = {
        "CDDM, EP over SP": Paired(links["CDDM, EP"], links["CDDM, SP"]),
        "SP, CDDM over ODDM": Paired(links["CDDM, SP"], links[f"{ZAK}, SP"]),
    }
    return Figure(
        name,
        f"estimated channel, LMMSE, 128 x 128, {speed_kmh:g} km/h",
        {**links, **pairs},
        "ebn0_db",
        _ebn0s(quick),
        _same_frames(quick),
        x_label=EBN0,
        panels={"Bit error rate": ["ber"], "Ratio of errors": ["ratio"]},
        claims=[
            Claim(
                "The embedded pilot makes fewer errors than the superimposed "
                f"(ratio at {PAIRED_DB} dB)",
                "below 1",
                between("CDDM, EP over SP", PAIRED_DB, high=1),
            ),
            Claim(
                "With superimposed pilots CDDM makes fewer errors than ODDM "
                f"(ratio at {PAIRED_DB} dB)",
                "below 1",
                between("SP, CDDM over ODDM", PAIRED_DB, high=1),
            ),
        ],
    )


def _cheaper(job: str, other: str, result: Result) -> Finding:
    ours, theirs = (result.curve(name).values[0] for name in (job, other))
    return f"{ours:.3g} against {theirs:.3g} ns per symbol", verdict(ours < theirs)


def figures(quick: bool) -> list[Figure]:
    sparse = Claim(
        "A chirp has one cell in each delay bin; chirps i and i + 32 share theirs",
        "always",
        _one_cell_each,
    )
    speeds = [
        Claim(
            "Correlation costs less than LMMSE",
            "2 M_D N against N^3",
            partial(_cheaper, "correlation detector", "LMMSE detector"),
        ),
        Claim(
            "The precomputed sparse sum is a fast CZT (faster than FFTs)",
            "2 M_D N",
            partial(_cheaper, "CZT, sparse sum", "CZT, by FFT"),
        ),
    ]
    return [
        Figure(
            "2",
            "cells of the chirps, 32 x 32",
            compute=_chirp_cells,
            draw=_draw_cells,
            claims=[sparse],
        ),
        _spectrum(quick),
        _pilot_share(quick),
        _known_channel("13a", 500, "EVA", 1, quick),
        _known_channel("13b", 500, "uniform", 1, quick),
        _known_channel("14a", 120, "EVA", 0.5, quick),
        _known_channel("14b", 120, "uniform", 1, quick),
        _channel_error(quick),
        _estimated_errors("16a", 500, quick),
        _estimated_errors("16b", 120, quick),
        Figure("Table I", "measured costs", compute=costs, draw=draw_costs, claims=speeds),
    ]

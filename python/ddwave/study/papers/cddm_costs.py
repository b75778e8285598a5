# SPDX-License-Identifier: GPL-3.0-or-later
"""Measured costs, to stand beside Table I of the CDDM paper."""

import functools
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from ... import _native
from ..result import Curve, Result
from ..statistics import Estimate
from .cddm_trials import Link, chain_of

ROUNDS = 5
ROUND_SECONDS = 0.01
# Each job's order of cost in Table I.
MODULATORS = {
    "OFDM": "N log N",
    "OCDM": "N log N + 2N",
    "CCDT": "2N log N + N",
    "AFDM": "N log N + 2N",
    "OTFS": "N log N_D",
    "ODDM": "N log N_D",
    "CDDM": "2 M_D N + N log N_D",
}
DETECTORS = {
    "LMMSE": (Link("OCDM"), "N^3"),
    "message passing": (Link("ODDM", "mp"), "b N S |A|"),
    "correlation": (Link("CDDM", "correlation"), "2 M_D N"),
    "iterative": (Link("CDDM", "iterative"), "not in the paper"),
}


def _nanoseconds(job: Callable[[], object], symbols: int) -> Estimate:
    """The median CPU time for each symbol, and the range of the rounds."""
    job()
    rounds = []
    for _ in range(ROUNDS):
        start, calls = time.thread_time(), 0
        while (spent := time.thread_time() - start) < ROUND_SECONDS:
            job()
            calls += 1
        rounds.append(1e9 * spent / calls / symbols)
    return Estimate(float(np.median(rounds)), min(rounds), max(rounds))


def costs() -> Result:
    link = Link("CDDM")
    grid, symbols = (link.delay_bins, link.doppler_bins), chain_of(link).send(0)[1]
    jobs: dict[tuple[str, str], Callable[[], object]] = {
        (f"{name} modulator", order): functools.partial(Link(name).wave().modulate, symbols)
        for name, order in MODULATORS.items()
    }
    jobs["CZT, sparse sum", "2 M_D N"] = functools.partial(
        _native.sparse_czt(*grid).modulate, symbols
    )
    jobs["CZT, by FFT", "N log N"] = functools.partial(
        _native.chirp_zak_transform(*grid).modulate, symbols
    )
    for name, (receiver, order) in DETECTORS.items():
        chain = chain_of(receiver)
        channel = _native.tap_channel(chain.layout.waveform, link.paths(0))
        state = _native.channel_state([channel], link.noise_variance)
        jobs[f"{name} detector", order] = functools.partial(
            chain.detector.detect, channel.apply(chain.send(0)[1]), state
        )
    curves = [
        Curve(name, "ns_per_symbol", [order], [_nanoseconds(job, len(symbols))])
        for (name, order), job in jobs.items()
    ]
    return Result("order", curves)


def draw_costs(result: Result, path: Path) -> None:
    figure = Figure(figsize=(8, 5), layout="constrained")
    axes = figure.subplots()
    names = [f"{curve.label}: {curve.x[0]}" for curve in result.curves]
    axes.bar_label(
        axes.barh(names, [curve.values[0] for curve in result.curves], log=True), fmt=" %.1f"
    )
    axes.invert_yaxis()
    axes.set(title="Table I, measured at 512 x 32", xlabel="CPU time (ns per symbol)")
    figure.savefig(path, dpi=110)

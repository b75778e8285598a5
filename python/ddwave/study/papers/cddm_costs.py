# SPDX-License-Identifier: GPL-3.0-or-later
"""Measured costs, to stand beside Table I of the CDDM paper."""

import functools
from collections.abc import Callable
from typing import Any

from ... import _native
from ..canvas import COLOURS, canvas
from ..result import Curve, Result
from .cddm_trials import Link, chain_of
from .timing import nanoseconds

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
        Curve(name, "ns_per_symbol", [order], [nanoseconds(job, len(symbols))])
        for (name, order), job in jobs.items()
    ]
    return Result("order", curves)


def draw_costs(result: Result) -> Any:
    figure, (axes,) = canvas(width=8)
    names = [f"{curve.label}: {curve.x[0]}" for curve in result.curves]
    axes.bar_label(
        axes.barh(names, [curve.values[0] for curve in result.curves], log=True, color=COLOURS[0]),
        fmt=" %.1f",
    )
    axes.invert_yaxis()
    axes.set(xlabel="CPU time (ns for each symbol)")
    return figure

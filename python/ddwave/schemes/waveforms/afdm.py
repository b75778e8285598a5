# SPDX-License-Identifier: GPL-3.0-or-later
"""Affine frequency division multiplexing."""

import math

import numpy as np

from ... import _native
from ..._native import waveform_afdm
from ...support import units
from ...support.keys import Key, or_auto
from ..catalogue import SIZE, WAVEFORMS, Palette, Parameter, Waveform
from ..pilots import far_dopplers
from ..settings import Settings


def _make(p: Settings) -> _native.waveform:
    # This c1 moves each delay tap clear of the Doppler range of the one before.
    c1 = p.doppler_bins / (2 * p.size) if p.afdm_c1 is None else p.afdm_c1
    c2 = 1 / (2 * math.pi * p.size) if p.afdm_c2 is None else p.afdm_c2
    return waveform_afdm(p.size, c1, c2)


def _chirp_with_guard(waveform: _native.waveform, taps: int, periods: int) -> _native.pilot_layout:
    """AFDM's own pilot: one symbol, which is a chirp. A path lands at doppler - 2 N c1 delay."""
    size = waveform.size
    stride = 2 * size * waveform.prefix_chirp
    sweeps = round(abs(stride))
    guard = math.ceil(abs(stride) * taps) - 1
    if sweeps < 0.75 * periods or 2 * guard + 1 > 0.75 * size:
        raise ValueError(
            f"with c1 = {waveform.prefix_chirp:.6g} the pilot cannot keep {taps} taps apart over "
            f"{periods} Doppler bins: choose c1 near {periods / (2 * size):.6g}"
        )
    centre = size // 2
    pilots = np.zeros(size, complex)
    pilots[centre] = math.sqrt(2 * guard + 1)
    echoes = centre - np.round(stride * np.arange(1, max(taps - 1, 2))).astype(int)
    return _native.pilot_layout(
        waveform,
        pilots=pilots,
        reserved=np.arange(centre - guard, centre + guard + 1),
        windows=(sweeps, 0, size // sweeps),
        quiet=np.add.outer(echoes, far_dopplers(sweeps)).ravel(),
    )


_C1 = Parameter(
    "c1",
    "c1",
    "32 / (2 * 16384)",
    "the chirp over time, in cycles per sample squared. The embedded pilot wants Doppler bins / "
    "(2 size).",
    dtype="real",
)
_C2 = Parameter(
    "c2", "c2", "1 / (2 * 3.141592653589793 * 16384)", "the chirp over symbols.", dtype="real"
)

WAVEFORMS.add(
    Waveform(
        "afdm",
        _make,
        Palette(
            "AFDM",
            "Affine frequency division multiplexing: each symbol rides on a chirp. The prefix is "
            "chirp-periodic.",
            (SIZE, _C1, _C2),
            size="size",
        ),
        keys=dict.fromkeys(("afdm_c1", "afdm_c2"), Key(None, or_auto(units.ratio))),
        embedded_pilot=_chirp_with_guard,
        ffts=("frame",),
        rank=1,
    )
)

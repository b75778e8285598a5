# SPDX-License-Identifier: GPL-3.0-or-later
"""Chirp-convolved data transmission."""

import itertools
import math

from ... import _native
from ..._native import waveform_ccdt
from ...support import units
from ...support.keys import Key, within
from ..catalogue import SIZE, WAVEFORMS, Palette, Parameter, Waveform
from ..settings import Settings


def _inset(p: Settings, delay_bins: int) -> _native.waveform:
    size = delay_bins * p.doppler_bins
    coprime = next(rate for rate in itertools.count(p.chirp_rate) if math.gcd(rate, size) == 1)
    return waveform_ccdt(size, coprime)


_CHIRP_RATE = Parameter(
    "chirp_rate",
    "Chirp rate",
    "7",
    "the sequence's root, which shares no factor with the size.",
)

WAVEFORMS.add(
    Waveform(
        "ccdt",
        lambda p: waveform_ccdt(p.size, p.chirp_rate),
        Palette(
            "CCDT",
            "Chirp-convolved data transmission: a cyclic convolution with a Zadoff-Chu sequence.",
            (SIZE, _CHIRP_RATE),
            size="size",
        ),
        keys={"chirp_rate": Key(7, within(units.whole, 1, _native.max_frame_size))},
        inset=_inset,
        ffts=("frame", "frame"),
        rank=6,
    )
)

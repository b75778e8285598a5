# SPDX-License-Identifier: GPL-3.0-or-later
"""Orthogonal delay-Doppler division multiplexing."""

from ..._native import waveform_oddm
from ..catalogue import DELAY_BINS, DOPPLER_BINS, WAVEFORMS, Palette, Waveform

WAVEFORMS.add(
    Waveform(
        "oddm",
        lambda p: waveform_oddm(p.delay_bins, p.doppler_bins),
        Palette(
            "ODDM",
            "Orthogonal delay-Doppler division multiplexing, in its sample-wise form: the Pulse "
            "Shaper makes the pulse train.",
            (DELAY_BINS, DOPPLER_BINS),
            size="delay_bins * doppler_bins",
        ),
        ffts=("doppler",),
        rank=3,
    )
)

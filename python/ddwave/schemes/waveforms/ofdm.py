# SPDX-License-Identifier: GPL-3.0-or-later
"""Orthogonal frequency division multiplexing."""

import numpy as np

from ... import _native
from ..._native import waveform_ofdm
from ..catalogue import WAVEFORMS, Palette, Parameter, Waveform
from ..pilots import comb_teeth, zadoff_chu


def _subcarrier_comb(waveform: _native.waveform, taps: int, periods: int) -> _native.pilot_layout:
    """Evenly spaced pilot subcarriers in every OFDM block, as many as the other waveforms spend."""
    period = waveform.block_length
    teeth = comb_teeth(period, 2 * taps)
    pilots = np.zeros((periods, period), complex)
    pilots[:, :: period // teeth] = np.outer(zadoff_chu(periods), zadoff_chu(teeth))
    return _native.pilot_layout(
        waveform, pilots=pilots, reserved=np.flatnonzero(pilots), windows=(periods, 0, period)
    )


WAVEFORMS.add(
    Waveform(
        "ofdm",
        lambda p: waveform_ofdm(p.delay_bins, p.doppler_bins),
        Palette(
            "OFDM",
            "Orthogonal frequency division multiplexing, as the baseline for the other waveforms.",
            (
                Parameter("subcarriers", "Subcarriers", "512", "in each OFDM symbol."),
                Parameter(
                    "blocks", "OFDM symbols", "32", "in one frame, each with its own prefix."
                ),
            ),
            size="subcarriers * blocks",
            block_length="subcarriers",
        ),
        embedded_pilot=_subcarrier_comb,
        ffts=("block",),
        rank=7,
    )
)

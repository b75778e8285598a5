# SPDX-License-Identifier: GPL-3.0-or-later
"""Orthogonal time sequency multiplexing."""

from ... import _native
from ..catalogue import DELAY_BINS, WAVEFORMS, Palette, Parameter, Waveform


def waveform_otsm(delay_bins: int, sequency_bins: int) -> _native.waveform:
    """OTFS with the Walsh-Hadamard transform, in sequency order, in place of the DFT."""
    return _native.make_waveform("otsm", [delay_bins, sequency_bins])


_SEQUENCY_BINS = Parameter(
    "sequency_bins",
    "Sequency bins",
    "32",
    "of that grid; a power of two.",
    check="sequency_bins >= 1 and sequency_bins & (sequency_bins - 1) == 0",
)

WAVEFORMS.add(
    Waveform(
        "otsm",
        lambda p: waveform_otsm(p.delay_bins, p.doppler_bins),
        Palette(
            "OTSM",
            "Orthogonal time sequency multiplexing: OTFS with the Walsh-Hadamard transform, which "
            "only adds and subtracts.",
            (DELAY_BINS, _SEQUENCY_BINS),
            size="delay_bins * sequency_bins",
        ),
    )
)

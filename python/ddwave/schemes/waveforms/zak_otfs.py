# SPDX-License-Identifier: GPL-3.0-or-later
"""Zak-OTFS with a root-raised-cosine filter in Doppler."""

from ... import _native
from ...support import units
from ...support.keys import Key, within
from ..catalogue import DELAY_BINS, WAVEFORMS, Palette, Parameter, Waveform
from ..settings import Settings


def waveform_zak_otfs(
    delay_bins: int, doppler_bins: int, excess_periods: int = 0
) -> _native.waveform:
    """Zak-OTFS whose Doppler filter is root-raised-cosine, of roll-off excess / doppler_bins.

    With no excess that filter is a sinc. The filter in delay is the pulse shaper's. The frame is
    longer than the grid by `excess_periods` rows of spare cells, which are to be zeros.
    """
    return _native.make_waveform("zak-otfs", [delay_bins, doppler_bins, excess_periods])


def _make(p: Settings) -> _native.waveform:
    """The excess comes out of the profile's periods, so that the frame keeps its length."""
    if 2 * p.excess_periods > p.doppler_bins:
        raise ValueError(
            f"excess_periods may be at most half of doppler_bins, {p.doppler_bins // 2}"
        )
    return waveform_zak_otfs(p.delay_bins, p.doppler_bins - p.excess_periods, p.excess_periods)


_EXCESS_PERIODS = Parameter(
    "excess_periods",
    "Excess periods",
    "2",
    "the Doppler filter's roll-off, times the Doppler bins. The frame is longer by so many rows "
    "of spare cells. 0 gives the sinc filter.",
    check="0 <= excess_periods <= doppler_bins",
)

WAVEFORMS.add(
    Waveform(
        "zak-otfs",
        _make,
        Palette(
            "Zak-OTFS",
            "OTFS with a root-raised-cosine filter in Doppler, which keeps a path's echo in few "
            "cells. The Pulse Shaper is the filter in delay.",
            (
                DELAY_BINS,
                Parameter("doppler_bins", "Doppler bins", "30", "of that grid."),
                _EXCESS_PERIODS,
            ),
            size="delay_bins * (doppler_bins + excess_periods)",
        ),
        keys={"excess_periods": Key(2, within(units.whole, 0, _native.max_frame_size))},
    )
)

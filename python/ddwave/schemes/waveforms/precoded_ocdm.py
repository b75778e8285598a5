# SPDX-License-Identifier: GPL-3.0-or-later
"""Precoded OCDM, with its pilot tones and their estimator."""

import math

import numpy as np

from ... import _native
from ..._native import waveform_precoded_ocdm
from ...support import units
from ...support.keys import Key, or_auto, within
from ..catalogue import ESTIMATORS, PILOTS, SIZE, WAVEFORMS, Estimator, Palette, Pilot, Waveform
from ..guarded_pilots import check_spread, doppler_reach, guarded_layout
from ..pilots import comb_teeth, far_dopplers, zadoff_chu
from ..settings import Settings


def _guarded_comb(waveform: _native.waveform, taps: int, periods: int) -> _native.pilot_layout:
    """A pilot for each tap, each guarded for Doppler of both signs.

    Two pilots resolve one path in each Doppler bin; these resolve every tap in it.
    """
    size = waveform.size
    teeth = comb_teeth(size // periods, taps)
    positions = np.arange(teeth) * (size // teeth)
    guard = np.arange(1 - periods, periods)
    level = math.sqrt(guard.size * teeth / size)
    cells = waveform.demodulate(level * np.tile(zadoff_chu(teeth), size // teeth))
    reserved = np.zeros(size, bool)
    reserved[np.add.outer(positions, guard) % size] = True
    return _native.pilot_layout(
        waveform,
        pilots=np.where(reserved, cells, 0),
        reserved=np.flatnonzero(reserved),
        windows=(periods, 0, size // periods),
        quiet=np.add.outer(positions, far_dopplers(periods)).ravel() % size,
    )


def pilots_tones(
    waveform: _native.waveform,
    taps: int,
    max_doppler: int,
    count: int = 2,
    spacing: int | None = None,
    pilot_gain: float | None = None,
) -> _native.pilot_layout:
    """Precoded OCDM's `count` pilots about the band's centre, guarded for Doppler of both signs.

    The default `spacing` is the widest that leaves delays unambiguous, and measures them best.
    `pilot_gain` is each pilot's energy over a data symbol's: by default, all that the guard saves.
    """
    if waveform.name != "precoded-ocdm":
        raise ValueError(
            f"pilot tones are for precoded-ocdm, not {waveform.name}: use the embedded pilot"
        )
    check_spread(waveform, taps, max_doppler)
    size = waveform.size
    if not 2 <= count <= size:
        raise ValueError(f"the count of pilots must be from 2 to {size}, not {count}")
    least, most = 2 * max_doppler + 1, size // max(taps, count)
    if least > most:
        raise ValueError(
            f"no pilot spacing serves: Doppler needs {least} or more, and delay {most} or less; "
            "use a larger frame"
        )
    spacing = most if spacing is None else spacing
    if not least <= spacing <= most:
        fault = "lets the pilots' echoes overlap" if spacing < least else "makes delays ambiguous"
        raise ValueError(f"a pilot spacing of {spacing} {fault}: it must be from {least} to {most}")
    cells = np.arange(count) * spacing - (count - 1) * spacing // 2
    guard = np.add.outer(cells, np.arange(-2 * max_doppler, 2 * max_doppler + 1))
    return guarded_layout(waveform, cells % size, guard % size, pilot_gain)


def _tones(p: Settings) -> _native.pilot_layout:
    return pilots_tones(p.wave, p.channel_taps, doppler_reach(p), p.pilot_count, p.pilot_spacing)


def _two_pilot(p: Settings) -> _native.estimator:
    return _native.estimator_two_pilot(
        p.layout, p.channel_taps, doppler_reach(p), p.threshold, rolloff=p.rolloff
    )


WAVEFORMS.add(
    Waveform(
        "precoded-ocdm",
        lambda p: waveform_precoded_ocdm(p.size),
        Palette(
            "Precoded OCDM",
            "Orthogonal chirp division multiplexing, with a unitary precoder before the Fresnel "
            "transform.",
            (SIZE,),
            size="size",
        ),
        embedded_pilot=_guarded_comb,
        ffts=("frame",),
        rank=5,
    )
)
PILOTS.add(
    Pilot(
        "tones",
        _tones,
        lambda p: "two-pilot" if p.pilot_count == 2 else "omp",
        lone_cells=True,
        keys={
            "pilot_count": Key(2, within(units.whole, 2, _native.max_frame_size)),
            "pilot_spacing": Key(None, or_auto(within(units.whole, 1, _native.max_frame_size))),
        },
    )
)
ESTIMATORS.add(Estimator("two-pilot", _two_pilot))

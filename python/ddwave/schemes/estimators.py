# SPDX-License-Identifier: GPL-3.0-or-later
"""The channel estimators that suit any waveform."""

from .. import _native
from ..support import units
from ..support.keys import Key, within
from .catalogue import ESTIMATORS, PILOTS, Estimator
from .guarded_pilots import doppler_reach
from .settings import Settings


def _threshold(p: Settings) -> _native.estimator:
    return _native.estimator_threshold(p.layout, p.channel_taps, doppler_reach(p), p.threshold)


for _entry in (
    Estimator("auto", lambda p: ESTIMATORS[PILOTS[p.pilot].estimator(p)].make(p), rank=0),
    Estimator(
        "wiener", lambda p: _native.estimator_wiener(p.layout, p.channel_taps, p.prefix_length)
    ),
    Estimator("threshold", _threshold, keys={"threshold": Key(3.0, within(units.ratio, 0, 100))}),
    Estimator("omp", lambda p: _native.estimator_omp(p.layout, p.channel_taps, p.max_doppler_bins)),
):
    ESTIMATORS.add(_entry)

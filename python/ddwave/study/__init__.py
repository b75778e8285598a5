# SPDX-License-Identifier: GPL-3.0-or-later
"""Monte Carlo studies: sweeps, their results, and the figures of papers."""

from .engine import Counts, Point, Stop, Trial, sweep
from .result import Curve, Result
from .scheme import Scheme
from .sensing import sensing_study
from .statistics import Estimate
from .workers import Workers

__all__ = [
    "Counts",
    "Curve",
    "Estimate",
    "Point",
    "Result",
    "Scheme",
    "Stop",
    "Trial",
    "Workers",
    "sensing_study",
    "sweep",
]

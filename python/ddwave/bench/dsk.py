# SPDX-License-Identifier: GPL-3.0-or-later
"""The DSK paper's uplink: eight users of five paths each at rho = 12 dB, the channels known."""

import functools
from collections.abc import Iterator

import numpy as np

from .row import SAMPLES, Effort, Row


def detection_rows(effort: Effort) -> Iterator[Row]:
    """The mean over random channels, as their fades decide how many iterations run."""
    from ..study.papers.dsk_trials import SIZE, ErrorRate, scheme_for  # imports SciPy

    trial, rng = ErrorRate(users=8, weighted=False), np.random.default_rng(0)
    frames = []
    for _ in range(effort.frames // 20):
        paths = trial.draw_paths(rng)[0]
        frames.append((trial.received(paths, trial.draw_indices(rng), rng), paths))
    for method in ("sic-mrc", "coherent"):
        for schedule in ("successive", "parallel"):
            detect = functools.partial(scheme_for(8).detect, method=method, schedule=schedule)
            seconds = [
                Effort(quick=True).time(functools.partial(detect, *frame)) for frame in frames
            ]
            yield Row(f"8 users, {method}, {schedule}", SIZE * len(frames) / sum(seconds), SAMPLES)

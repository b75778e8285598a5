# SPDX-License-Identifier: GPL-3.0-or-later
"""Times a job, for the papers' tables of cost."""

import time
from collections.abc import Callable

import numpy as np

from ..statistics import Estimate

ROUNDS = 5
ROUND_SECONDS = 0.01


def nanoseconds(job: Callable[[], object], symbols: int) -> Estimate:
    """The median CPU time for each symbol, and the range of the rounds."""
    job()
    rounds = []
    for _ in range(ROUNDS):
        start, calls = time.thread_time(), 0
        while (spent := time.thread_time() - start) < ROUND_SECONDS:
            job()
            calls += 1
        rounds.append(1e9 * spent / calls / symbols)
    return Estimate(float(np.median(rounds)), min(rounds), max(rounds))

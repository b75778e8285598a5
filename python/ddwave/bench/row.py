# SPDX-License-Identifier: GPL-3.0-or-later
"""One measurement, and how long to spend on it."""

import dataclasses
import time
from collections.abc import Callable

SYMBOLS = "symbols/CPU s"
SAMPLES = "samples/CPU s"


@dataclasses.dataclass(frozen=True)
class Row:
    name: str
    value: float
    unit: str = SYMBOLS
    baseline: str | None = None  # the name of another row
    ratio: float | None = None  # this value over the baseline's
    note: str = ""

    def against(self, other: "Row") -> "Row":
        return dataclasses.replace(self, baseline=other.name, ratio=self.value / other.value)


@dataclasses.dataclass(frozen=True)
class Effort:
    quick: bool

    @property
    def frames(self) -> int:
        """In a recording."""
        return 100 if self.quick else 600

    @property
    def turns(self) -> int:
        """Runs of a command, of which the median counts."""
        return 1 if self.quick else 5

    @property
    def seconds(self) -> float:
        """For one kernel."""
        return 0.01 if self.quick else 0.1

    def medians(self, *measures: Callable[[], Row]) -> list[Row]:
        """Taken in turns, since other work on the machine comes and goes."""
        turns = [[measure() for measure in measures] for _ in range(self.turns)]
        return [
            sorted(rows, key=lambda row: row.value)[self.turns // 2]
            for rows in zip(*turns, strict=True)
        ]

    def time(self, call: Callable[[], object]) -> float:
        """Seconds of the fastest call, which nothing interrupted.

        By the wall clock: in a virtual machine a thread's CPU clock can stand still for a call.
        """
        times: list[float] = []
        end = time.perf_counter() + self.seconds
        while len(times) < 2 or time.perf_counter() < end:
            start = time.perf_counter()
            call()
            times.append(time.perf_counter() - start)
        return min(times)


def least_that_passes(
    passes: Callable[[float], bool], low: float, high: float, halvings: int
) -> float | None:
    """The lowest value tried that passes; None if not even `high` does."""
    if not passes(high):
        return None
    for _ in range(halvings):
        middle = (low + high) / 2
        low, high = (low, middle) if passes(middle) else (middle, high)
    return high

# SPDX-License-Identifier: GPL-3.0-or-later
"""What a study measured, and its CSV form."""

import csv
import math
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .statistics import Estimate

CSV_VERSION = 1


@dataclass(frozen=True)
class Curve:
    """One metric of one trial, along the swept parameter."""

    label: str
    metric: str
    x: Sequence[Any]
    estimates: Sequence[Estimate]

    @property
    def values(self) -> list[float]:
        return [estimate.value for estimate in self.estimates]

    def at(self, x: Any) -> Estimate:
        return self.estimates[list(self.x).index(x)]

    def crossing(self, level: float) -> Estimate:
        """Where the curve and its interval first fall to `level`, interpolating their logarithms.

        The value is NaN, or an end infinite, if the measured range does not show it.
        """

        def first(heights: Sequence[float], if_zero: int | None) -> float:
            for i, height in enumerate(heights):
                if height > level:
                    continue
                if i == 0:
                    return -math.inf
                if height == 0:
                    return math.nan if if_zero is None else float(self.x[i + if_zero])
                share = math.log(heights[i - 1] / level) / math.log(heights[i - 1] / height)
                return float(self.x[i - 1] + share * (self.x[i] - self.x[i - 1]))
            return math.inf

        value = first(self.values, None)
        low = min(first([estimate.low for estimate in self.estimates], -1), self.x[-1])
        high = max(first([estimate.high for estimate in self.estimates], 0), self.x[0])
        return Estimate(value if math.isfinite(value) else math.nan, low, high)


def _as_text(value: Any) -> Any:
    """Keeps a spreadsheet from running text as a formula."""
    return (
        "'" + value
        if isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r"))
        else value
    )


@dataclass(frozen=True)
class Result:
    parameter: str
    curves: Sequence[Curve]

    @classmethod
    def exact(
        cls, parameter: str, x: Iterable[Any], metric: str, curves: Mapping[str, Iterable[float]]
    ) -> "Result":
        """For values that are computed, not sampled."""
        axis = list(x)
        return cls(
            parameter,
            [
                Curve(label, metric, axis, [Estimate.exact(float(y)) for y in ys])
                for label, ys in curves.items()
            ],
        )

    def curve(self, label: str, metric: str | None = None) -> Curve:
        """The curve of `metric`, by default the first that the trial gave."""
        for curve in self.curves:
            if curve.label == label and metric in (None, curve.metric):
                return curve
        raise KeyError(f"no curve {label!r} of {metric or 'any metric'}")

    def write_csv(self, path: str | os.PathLike[str]) -> None:
        with Path(path).open("w", newline="", encoding="utf-8") as file:
            writer = csv.writer(file)
            writer.writerow(
                ["scheme", "metric", _as_text(self.parameter), *Estimate._fields, "csv_version"]
            )
            for curve in self.curves:
                for x, estimate in zip(curve.x, curve.estimates, strict=True):
                    numbers = [f"{number:.12g}" for number in estimate]
                    writer.writerow(
                        [*map(_as_text, (curve.label, curve.metric, x)), *numbers, CSV_VERSION]
                    )

    def plot(self, path: str | os.PathLike[str], **options: Any) -> None:
        """Takes the options of `plot.draw`: title, x_label, panels, log_y."""
        from .plot import draw

        draw(self, path, **options)

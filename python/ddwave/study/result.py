# SPDX-License-Identifier: GPL-3.0-or-later
"""What a study measured, and its CSV form."""

import csv
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .curve import Curve
from .statistics import Estimate

CSV_VERSION = 1


def _as_text(value: Any) -> Any:
    """Keeps a spreadsheet from running text as a formula."""
    return (
        "'" + value
        if isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r"))
        else value
    )


@dataclass(frozen=True)
class Result:
    """The curves of a sweep over `parameter`."""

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
        """A row for each point of each curve."""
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
        from .plot import draw  # Matplotlib takes a second to load

        draw(self.parameter, self.curves, path, **options)

# SPDX-License-Identifier: GPL-3.0-or-later
"""Declares the figures of a paper, and reproduces them."""

import importlib
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from .claims import Claim
from .engine import Stop, Trial, sweep
from .result import Result
from .workers import Workers


@dataclass(frozen=True)
class Figure:
    """A sweep of `trials` over `values` of `parameter`, or else whatever `compute` returns.

    `name` is the paper's, such as "13a" or "Table I". `draw(result, path)` replaces the usual plot.
    """

    name: str
    title: str
    trials: Mapping[str, Trial] = field(default_factory=dict)
    parameter: str = "snr_db"
    values: Sequence[Any] = ()
    stop: Stop = field(default_factory=Stop)
    claims: Sequence[Claim] = ()
    at_once: bool = False
    compute: Callable[[], Result] | None = None
    x_label: str = ""
    panels: Mapping[str, Sequence[str]] | None = None
    log_y: bool = True
    draw: Callable[[Result, Path], None] | None = None

    @property
    def heading(self) -> str:
        return f"Figure {self.name}" if self.name[0].isdigit() else self.name

    def _file(self, out: Path, suffix: str) -> Path:
        return out / (re.sub(r"\W+", "_", self.heading.lower()) + suffix)

    def checkpoint(self, out: Path) -> Path:
        return self._file(out, ".checkpoint")

    def reproduce(
        self, out: Path, workers: Workers, seed: int = 0, progress: bool = False
    ) -> list[dict[str, str]]:
        """Writes a PNG and a CSV into `out`, and returns the claims as tried."""
        if self.compute is not None:
            result = self.compute()
        else:
            result = sweep(
                self.trials,
                self.parameter,
                self.values,
                self.stop,
                seed=seed,
                at_once=self.at_once,
                workers=workers,
                checkpoint=self.checkpoint(out),
                progress=progress and self.heading,
            )
        result.write_csv(self._file(out, ".csv"))
        if self.draw is not None:
            self.draw(result, self._file(out, ".png"))
        else:
            title = f"{self.heading}: {self.title}"
            result.plot(
                self._file(out, ".png"),
                title=title,
                x_label=self.x_label,
                panels=self.panels,
                log_y=self.log_y,
            )
        rows = []
        for claim in self.claims:
            measured, verdict = claim.check(result)
            rows.append(
                {
                    "figure": self.name,
                    "claim": claim.text,
                    "paper": claim.paper,
                    "measured": measured,
                    "verdict": verdict,
                }
            )
        return rows


def figures_of(paper: str, quick: bool) -> list[Figure]:
    return list(importlib.import_module(f"{__package__}.papers.{paper}").figures(quick))

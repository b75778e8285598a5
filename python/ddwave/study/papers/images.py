# SPDX-License-Identifier: GPL-3.0-or-later
"""A picture as curves, one for each row, so that it has a CSV like any other figure."""

import numpy as np

from ..curve import Curve
from ..result import Result


def as_curves(metric: str, image: np.ndarray) -> list[Curve]:
    rows = {f"row {number}": row for number, row in enumerate(image)}
    return list(Result.exact("column", range(image.shape[1]), metric, rows).curves)


def as_image(result: Result, metric: str) -> np.ndarray:
    return np.array([curve.values for curve in result.curves if curve.metric == metric])

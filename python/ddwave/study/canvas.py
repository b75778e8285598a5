# SPDX-License-Identifier: GPL-3.0-or-later
"""The look of every figure, and its files. It needs no display."""

import importlib
import os
import warnings
from pathlib import Path

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

# Okabe and Ito's colours, which stay apart for the colour-blind.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#000000", "#CC79A7", "#E69F00", "#56B4E9", "#777777")
_MARKERS = "osD^v<>PhXp"
_DASHES = ("-", (0, (5, 2)), (0, (1, 1.5)), (0, (6, 2, 1, 2)), (0, (3, 3)))
_MARKER_SIZES = (9, 7.5, 5.5, 7)  # so that markers on one spot nest
_CREATOR = "gr-ddwave"


def literal(text: object) -> str:
    return str(text).replace("$", r"\$")


def style(number: int) -> dict[str, object]:
    """Curves differ in dash and marker as well as colour, so they also read in grey."""
    return {
        "color": COLOURS[number % len(COLOURS)],
        "linestyle": _DASHES[number % len(_DASHES)],
        "marker": _MARKERS[number % len(_MARKERS)],
        "markersize": _MARKER_SIZES[number % len(_MARKER_SIZES)],
        "markerfacecolor": "none",
        "linewidth": 1.3,
    }


def canvas(
    columns: int = 1, width: float = 6.4, height: float = 4.6, shown: bool = False
) -> tuple[Figure, list[Axes]]:
    """A figure that is `shown` is pyplot's, so that a notebook or pyplot.show() finds it."""
    make = importlib.import_module("matplotlib.pyplot").figure if shown else Figure
    figure = make(figsize=(width * columns, height), layout="constrained")
    return figure, list(figure.subplots(1, columns, squeeze=False)[0])


def _is_ours_or_free(pdf: Path) -> bool:
    if not os.path.lexists(pdf):
        return True
    return pdf.is_file() and f"/Creator ({_CREATOR})".encode() in pdf.read_bytes()


def save(figure: Figure, name: "str | os.PathLike[str]") -> None:
    """A PNG gets a PDF beside it, unless that would replace a file that we did not draw."""
    path = Path(name)
    pdf = path.with_suffix(".pdf")
    if path.suffix.lower() == ".pdf":
        pdf = path
    else:
        figure.savefig(path, dpi=150)
        if path.suffix.lower() != ".png":
            return
        if not _is_ours_or_free(pdf):
            warnings.warn(f"{pdf} is not a plot of ddwave's, so it was kept", stacklevel=2)
            return
    # The PNG's layout serves again, and need not be solved twice.
    layout = figure.get_layout_engine()
    if pdf != path:
        figure.set_layout_engine(None)
    try:
        with rc_context({"pdf.fonttype": 42}):  # journals refuse Type 3 fonts
            figure.savefig(pdf, metadata={"Creator": _CREATOR, "CreationDate": None})
    finally:
        figure.set_layout_engine(layout)

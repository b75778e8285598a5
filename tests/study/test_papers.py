# SPDX-License-Identifier: GPL-3.0-or-later
"""Every paper's figures are drawn and its claims judged, on the fewest frames."""

import dataclasses

import pytest
from gnuradio.ddwave.study import Stop, Workers
from gnuradio.ddwave.study.figure import figures_of

FIGURES = {
    f"{paper} {figure.name}": figure
    for paper in ("cddm", "ocdm", "dsk", "cdds")
    for figure in figures_of(paper, quick=True)
}


@pytest.mark.parametrize("name", FIGURES)
def test_a_figure_is_drawn_and_judged(name, tmp_path):
    figure = dataclasses.replace(FIGURES[name], stop=Stop(1, 1, 1))
    rows = figure.reproduce(tmp_path, Workers(1))
    assert len(rows) == len(figure.claims)
    assert all(row["verdict"] in ("holds", "does not hold", "undecided") for row in rows)
    assert all(row["measured"] and "nan" not in row["measured"].split() for row in rows)
    assert {path.suffix for path in tmp_path.iterdir()} >= {".png", ".csv"}

# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from gnuradio.ddwave.study.papers import ocdm
from gnuradio.ddwave.study.papers.ocdm_trial import Link

FIGURES = {figure.name: figure for figure in ocdm.figures(quick=True)}


def mean(counts):
    ((numerators, denominators),) = counts.values()
    return np.sum(numerators) / np.sum(denominators)


@pytest.mark.parametrize("name", ["1", "6", "7", "8", "14a", "14b"])
def test_the_computed_figures_are_drawn_and_judged(name, tmp_path):
    assert [row["verdict"] for row in FIGURES[name].reproduce(tmp_path, None)] == ["holds"]
    assert {path.suffix for path in tmp_path.iterdir()} == {".png", ".pdf", ".csv"}


def test_the_window_sharpens_the_estimate_of_paths_that_lie_apart():
    sharp, plain = (Link(detector=None, dopplers="spaced", beta=beta)(1, {}) for beta in (4, None))
    assert mean(sharp) < 0.3 * mean(plain)


def test_only_the_precoded_waveform_survives_estimation_of_such_paths():
    precoded = Link(detector="mmse", dopplers="spaced")(1, {})
    assert mean(precoded) < 0.02 < mean(Link(False, True, "mmse", None, dopplers="spaced")(1, {}))

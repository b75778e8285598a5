# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from gnuradio import ddwave
from scipy.linalg import hadamard


@pytest.mark.parametrize(("delay_bins", "rows"), [(512, 32), (7, 16), (3, 2), (5, 1)])
def test_it_is_the_walsh_transform_in_order_of_sign_changes(delay_bins, rows):
    walsh = np.array(sorted(hadamard(rows), key=lambda row: np.count_nonzero(np.diff(row))))
    grid = np.random.default_rng(0).standard_normal((rows, 2 * delay_bins)).view(complex)
    samples = (walsh.T @ grid).ravel() / rows**0.5
    wave = ddwave.waveform_otsm(delay_bins, rows)
    assert np.abs(wave.modulate(grid.ravel()) - samples).max() < 1e-5
    assert np.abs(wave.demodulate(samples) - grid.ravel()).max() < 1e-5


@pytest.mark.parametrize(
    ("rows", "cause"), [(12, "power of two"), (2.5, "whole"), (0, "at least 1")]
)
def test_other_sizes_are_refused(rows, cause):
    with pytest.raises(ValueError, match=cause):
        ddwave.waveform_otsm(8, rows)

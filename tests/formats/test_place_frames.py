# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings of the places' profiles must stay readable, so their frames never change."""

import json
from pathlib import Path

import numpy as np
import pytest
from command_line import Bench

FRAMES = json.loads(Path(__file__).with_name("place_frames.json").read_text())


@pytest.mark.parametrize("name", FRAMES)
def test_a_places_profile_sends_the_same_frame(tmp_path, name):
    """Peak reduction is the transmitter's own affair, and may improve."""
    bench = Bench(tmp_path, name, peak_limit="none")
    bench.input.write_bytes(b"version 1")
    samples = bench.transmit()
    value = samples @ np.exp(1j * np.arange(len(samples)) ** 2.0)
    assert [len(samples), value.real, value.imag] == pytest.approx(FRAMES[name], abs=0.01)

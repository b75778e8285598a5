# SPDX-License-Identifier: GPL-3.0-or-later
"""`ddwave sense` on mock devices."""

import json

import numpy as np
import pytest
import sanitizers
from gnuradio import ddwave
from mock_radios import DRIVERS


@pytest.mark.parametrize("driver", DRIVERS)
@sanitizers.needs_real_time
def test_a_radio_senses_its_own_transmission(station, driver):
    """The mock cannot hear itself, so it receives the echoes of what it sent a run earlier."""
    station.write_input(60)
    assert station.call(*station.words("tx", driver), "--repeat=3").status == 0
    scene = ddwave.echo_scene(station.profile, "range=3km,speed=200,level=-35", carrier_hz=915e6)
    scene.apply(np.fromfile(station.recording, np.complex64)).tofile(station.folder / "echoes")
    words = [
        "sense",
        *station.options,
        "--json",
        "--frequency=915M",
        "--duration=1.5",
        "--frames=8",
    ]
    words += ["--from", f"{DRIVERS[driver]},file={station.folder}/echoes"]
    sending = ["--to", f"{DRIVERS[driver]},file={station.recording}", "--input", station.input]
    for more in ([*sending, "--tx-gain=7"], []):
        result = station.call(*words, *more)
        assert result.status == 0, result
        first = json.loads(result.out)["targets"][0]
        assert first["speed_kmh"] == pytest.approx(200, abs=1)
        assert first["range_m"] == pytest.approx(3000, abs=25)
    assert "7" in station.log("gain")[-1]

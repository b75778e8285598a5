# SPDX-License-Identifier: GPL-3.0-or-later
"""Packets that come when they will, on a mock device."""

import subprocess
import sys

import numpy as np
import pytest
from mock_radios import DRIVERS, ISOLATED
from packet_tools import Heard, signalled

SENDER = """
import sys, time
from gnuradio import ddwave, gr
top = gr.top_block()
profile = ddwave.load_profile("low-rate", framing="signalled")
radio = ddwave.radio_transmitter(profile, sys.argv[1], 915e6, pdus=True, repair=0.25)
top.connect(radio)
ddwave.start(top)
for number in range(6):
    time.sleep(0.1)
    radio.send(bytes([number]) * 300 * number)
radio.end()
top.wait()
"""


@pytest.mark.parametrize("driver", DRIVERS)
def test_silence_feeds_the_radio_between_packets(station, driver):
    address = f"{DRIVERS[driver]},file={station.recording}"
    command = [*ISOLATED, sys.executable, "-c", SENDER, address]
    subprocess.run(command, env=station.environment, check=True, timeout=120)
    heard = Heard(signalled("low-rate"), np.fromfile(station.recording, np.complex64))
    assert heard.packets == [bytes([number]) * 300 * number for number in range(6)]


@pytest.mark.parametrize("driver", DRIVERS)
def test_a_file_with_repair_survives_an_overflow(station, driver):
    station.options += ["--set=framing=signalled"]
    station.write_input(16)
    assert station.call(*station.words("tx", driver), "--repair=25%").status == 0
    samples = np.fromfile(station.recording, np.complex64)
    samples[np.flatnonzero(samples)[0] :].tofile(station.recording)
    result = station.call(*station.words("rx", driver, ",fault=40000"))
    station.assert_whole(result)
    assert result["frames_rebuilt"] >= 1

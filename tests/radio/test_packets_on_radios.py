# SPDX-License-Identifier: GPL-3.0-or-later
"""Packets that come when they will, on a mock device."""

import subprocess
import sys

import numpy as np
import pytest
from mock_radios import DRIVERS, ISOLATED, require_modules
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
    require_modules(address)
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


TIMED_SENDER = """
import sys
from gnuradio import ddwave, gr
top = gr.top_block()
profile = ddwave.load_profile("low-rate", framing="signalled")
radio = ddwave.radio_transmitter(profile, sys.argv[1], 915e6, pdus=True)
top.connect(radio)
ddwave.start(top)
radio.send(b"on time", tx_time=(4, 0.25))
radio.end()
top.wait()
"""


def test_a_packet_leaves_at_its_time(station):
    command = [*ISOLATED, sys.executable, "-c", TIMED_SENDER]
    command.append(f"{DRIVERS['uhd']},file={station.recording}")
    require_modules(*command)
    subprocess.run(command, env=station.environment, check=True, timeout=120)
    onset = np.flatnonzero(np.fromfile(station.recording, np.complex64))[0]
    stamps = np.array([line.split() for line in station.log("timed")], float)
    position, nanoseconds = stamps[stamps[:, 0] <= onset][-1]
    assert nanoseconds / 1e9 + (onset - position) / 2e6 == pytest.approx(4.25, abs=1e-3)


PAUSING_SENDER = """
import os, sys, time
from gnuradio import blocks, ddwave, gr
top, (reading, writing) = gr.top_block(), os.pipe()
profile = ddwave.load_profile("low-rate", framing="signalled")
radio = ddwave.radio_transmitter(profile, sys.argv[1], 915e6)
top.connect(blocks.file_descriptor_source(1, reading), radio)
ddwave.start(top)
os.write(writing, b"a line")
while os.path.getsize(sys.argv[2]) < 8e6:
    time.sleep(0.05)
os.write(writing, b" and another")
os.close(writing)
top.wait()
"""


@pytest.mark.parametrize("model", ["plain", "lime", "lime,fault=1"])
def test_a_byte_stream_that_pauses_keeps_the_radio_fed_and_its_queue_short(station, model):
    """The fault makes the driver start 0.3 s late, which must not stay in the queue as a delay."""
    address = f"{DRIVERS['soapy']},model={model},file={station.recording}"
    command = [*ISOLATED, sys.executable, "-c", PAUSING_SENDER, address, station.recording]
    subprocess.run(command, env=station.environment, check=True, timeout=60)
    heard = Heard(signalled("low-rate"), np.fromfile(station.recording, np.complex64))
    assert b"".join(heard.packets) == b"a line and another"
    assert float(station.log("deepest_queue")[-1]) < 0.1

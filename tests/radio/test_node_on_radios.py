# SPDX-License-Identifier: GPL-3.0-or-later
"""Two nodes on mock devices, whose files are FIFOs."""

import contextlib
import os
import subprocess
from pathlib import Path

import pytest
import sanitizers
from mock_radios import DRIVERS
from node_tools import Node


@contextlib.contextmanager
def copying(source, sink):
    """Both are held open, since a device opens its file when it pleases."""
    with (
        open(source, "r+b", 0) as reading,
        open(sink, "r+b", 0) as writing,
        subprocess.Popen(["cat"], stdin=reading, stdout=writing) as process,
    ):
        try:
            yield
        finally:
            process.kill()


@pytest.mark.parametrize("driver", DRIVERS)
@sanitizers.needs_real_time
def test_ping_crosses_two_radios(tmp_path, environment, driver):
    if not os.access("/dev/net/tun", os.R_OK | os.W_OK):
        pytest.skip("there is no /dev/net/tun to open")
    for name in ("tx0", "tx1", "rx0", "rx1"):
        os.mkfifo(tmp_path / name)

    def node(n):
        ends = [f"{DRIVERS[driver]},file={tmp_path}/{way}{n}" for way in ("tx", "rx")]
        bands = [f"--tx-frequency={905 + 20 * n}M", f"--rx-frequency={925 - 20 * n}M"]
        words = ["--profile=low-rate", "--id", n, "--to", ends[0], "--from", ends[1], *bands]
        words += ["--tun=air0", f"--address=10.9.0.{n + 1}/24", "--tx-gain=12"]
        return Node(*words, isolated=True, env=environment)

    with contextlib.ExitStack() as running:
        for n in (0, 1):
            running.enter_context(copying(tmp_path / f"tx{n}", tmp_path / f"rx{1 - n}"))
        near, far = (running.enter_context(node(n)) for n in (0, 1))
        for each in (near, far):
            each.wait_until_ready()
        command = near.inside("ping", "-c5", "-i0.2", "-w60", "10.9.0.2")
        assert subprocess.check_output(command, text=True).count("bytes from") >= 5
        # A mock that waits on its FIFO cannot be stopped.
        for n in (0, 1):
            running.enter_context(copying("/dev/zero", tmp_path / f"rx{n}"))
            running.enter_context(copying(tmp_path / f"tx{n}", "/dev/null"))
        reports = [near.stop(), far.stop()]
    assert all(report["packets_received"] >= 5 for report in reports)
    assert "RF 905000000" in Path(f"{tmp_path}/tx0.log").read_text()
    assert "RF 925000000" in Path(f"{tmp_path}/rx0.log").read_text()

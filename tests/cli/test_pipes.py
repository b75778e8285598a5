# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples and files through pipes."""

import json
import signal
import subprocess
import time
from subprocess import PIPE

import pytest
import sanitizers
from command_line import COMMAND, Bench, run, spawn


@pytest.fixture
def bench(tmp_path):
    bench = Bench(tmp_path)
    bench.samples = bench.transmit(5).tobytes()
    return bench


def receiving(bench, *words):
    command = [*COMMAND, "rx", "--from=-", "--output", bench.output, *words]
    return subprocess.Popen(command, stdin=PIPE, stdout=PIPE, stderr=PIPE)


@pytest.mark.parametrize("name", ["-", "/dev/stdout"])
def test_tx_into_rx(bench, name):
    def through(data, *words):
        done = subprocess.run([*COMMAND, *words, "--json"], input=data, capture_output=True)
        assert done.returncode == 0, done.stderr
        assert json.loads(done.stderr.splitlines()[-1])["payload_bytes"] == len(bench.data)
        return done.stdout

    assert through(bench.data, "tx", "--input=-", f"--to={name}") == bench.samples
    assert through(bench.samples, "rx", "--from=-", f"--output={name}") == bench.data


def test_rx_ends_when_the_file_is_whole_though_the_pipe_stays_open(bench):
    with receiving(bench) as process:
        process.stdin.write(bench.samples)
        process.stdin.flush()
        assert process.wait(60) == 0
    assert bench.output.read_bytes() == bench.data


@pytest.mark.parametrize("frames", [0, 2.5])
def test_an_idle_pipe_honours_duration(bench, frames):
    with receiving(bench, "--duration=2") as process:
        process.stdin.write(bench.samples[: int(len(bench.samples) * frames / 5)])
        process.stdin.flush()
        assert process.wait(60) == 1


def test_an_idle_pipe_honours_ctrl_c(bench):
    with receiving(bench) as process:
        process.stdin.write(bench.samples[: len(bench.samples) // 2])
        process.stdin.flush()
        while not bench.output.exists() and process.poll() is None:
            time.sleep(0.05)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 1
    assert bench.output.read_bytes()[:1000] == bench.data[:1000]


def test_tx_ends_when_its_reader_does(bench):
    command = [*COMMAND, "tx", "--input", bench.input, "--to=-", "--repeat=100000"]
    with subprocess.Popen(command, stdout=PIPE, stderr=PIPE) as process:
        process.stdout.read(1000)
        process.stdout.close()
        process.wait(60)
        assert b"the reader closed the pipe" in process.stderr.read()


@sanitizers.measures_memory
def test_a_capture_keeps_memory_flat(bench):
    def peak_bytes(frames):
        bench.transmit(frames, "--format=ci8")
        words = ["rx", "--from", bench.recording, "--output", bench.output, "--json"]
        result = spawn(*words, "--capture", bench.folder / "copy.sigmf-data")
        assert result["frames_ok"] == frames
        return result["peak_memory_bytes"]

    # The longer run captures 190 MB more.
    assert peak_bytes(800) - peak_bytes(100) < 30e6


@pytest.mark.parametrize(
    "option", ["--gain=3", "--antenna=A", "--lo-offset=1M", "--clock-source=x"]
)
def test_a_radios_option_is_refused_on_a_recording(bench, option):
    name = option.partition("=")[0]
    bench.receive(None, option).assert_refused(name)
    run("tx", "--input", bench.input, "--to", bench.recording, option).assert_refused(name)

# SPDX-License-Identifier: GPL-3.0-or-later
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from flowgraph_tools import payload, wait_until

FLOWGRAPHS = sorted((Path(__file__).parents[2] / "apps/flowgraphs").glob("*.grc"))
WITH_RADIO = [path.stem for path in FLOWGRAPHS if "uhd_usrp" in path.read_text()]


def start(home, *arguments, prefix=()):
    environment = {key: value for key, value in os.environ.items() if not key.startswith("XDG_")}
    environment |= {
        "HOME": str(home),
        "QT_QPA_PLATFORM": "offscreen",
        "SOAPY_SDR_PLUGIN_PATH": str(home / "drivers"),
    }
    command = [*prefix, sys.executable, *map(str, arguments)]
    return subprocess.Popen(
        command,
        env=environment,
        cwd=home,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


def python(home, *arguments, prefix=()):
    with start(home, *arguments, prefix=prefix) as process:
        try:
            output = process.communicate()
        finally:
            process.kill()
    return subprocess.CompletedProcess(arguments, process.returncode, *output)


@pytest.fixture(scope="module")
def isolated():
    """Looking for a radio broadcasts, so it is done in a network namespace."""
    prefix = ["unshare", "--net", *(["--map-root-user"] if os.geteuid() else [])]
    if subprocess.run([*prefix, "true"], capture_output=True).returncode:
        pytest.skip("this user may not make a network namespace")
    return prefix


@pytest.fixture(scope="module")
def compiled(tmp_path_factory):
    home = tmp_path_factory.mktemp("home")
    result = python(home, shutil.which("grcc"), "--output", home, *FLOWGRAPHS)
    assert result.returncode == 0, result.stdout + result.stderr
    assert {path.stem for path in home.glob("*.py")} == {path.stem for path in FLOWGRAPHS}
    return home


def test_every_simulated_flowgraph_delivers_frames(compiled):
    scripts = [compiled / f"{path.stem}.py" for path in FLOWGRAPHS if path.stem not in WITH_RADIO]
    result = python(compiled, Path(__file__).with_name("run_flowgraphs.py"), *scripts)
    assert result.returncode == 0 and "Traceback" not in result.stderr, result.stderr
    frames = json.loads(result.stdout.splitlines()[-1])
    assert len(frames) == len(scripts)
    assert all(counts and min(counts) >= 5 for counts in frames.values()), frames


def test_no_radio_is_opened_until_one_is_named(compiled, isolated):
    assert WITH_RADIO
    for name in WITH_RADIO:
        result = python(compiled, f"{name}.py", "--frequency", "2.4G", prefix=isolated)
        assert result.returncode == 1
        assert "Set --device, --frequency and --path.\n" in result.stderr, result.stderr


def test_the_usrp_flowgraphs_carry_a_file_through_a_mock_device(compiled, isolated):
    (compiled / "drivers").mkdir()
    driver = Path(__file__).parents[1] / "radio/mock_driver.cc"
    subprocess.run(
        [
            "c++",
            "-std=c++17",
            "-shared",
            "-fPIC",
            driver,
            "-lSoapySDR",
            "-o",
            compiled / "drivers/mock.so",
        ],
        check=True,
    )
    data, output = payload(5000), compiled / "received"
    (compiled / "sent").write_bytes(data)
    radio = [
        "--device=type=soapy,driver=mock,file=air.cf32",
        "--frequency=915M",
        "--profile-name=low-rate",
    ]
    result = python(compiled, "usrp_transmitter.py", *radio, "--path=sent", prefix=isolated)
    assert result.returncode == 0, result.stderr
    with start(compiled, "usrp_receiver.py", *radio, "--path", output, prefix=isolated) as receiver:
        try:
            wait_until(
                lambda: (
                    receiver.poll() is not None
                    or (output.exists() and output.stat().st_size >= len(data))
                )
            )
        finally:
            receiver.kill()
        assert output.read_bytes() == data, receiver.stderr.read()

# SPDX-License-Identifier: GPL-3.0-or-later
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import mock_radios
import pytest
import yaml
from flowgraph_tools import payload, wait_until

FLOWGRAPHS = sorted((Path(__file__).parents[2] / "apps/flowgraphs").glob("*.grc"))
WITH_RADIO = [path.stem for path in FLOWGRAPHS if "id: ddwave_radio_" in path.read_text()]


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
    mock_radios.require_isolation()
    return mock_radios.ISOLATED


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


@pytest.fixture(scope="module")
def mock_driver(compiled):
    (compiled / "drivers").mkdir()
    mock_radios.compiled("mock_driver", compiled / "drivers")


@pytest.mark.usefixtures("mock_driver")
@pytest.mark.parametrize(
    ("pair", "device", "profile", "sending", "receiving"),
    [
        ("usrp", "type=soapy,model=n210", "otfs", [], []),
        ("usrp", "type=soapy,model=x310", "otfs-cdds", [], ["--antennas=2"]),
        ("usrp", "type=soapy,model=b210", "dsk-uplink", ["--user=2"], []),
        ("soapy", "model=hackrf", "low-rate", [], []),
    ],
)
def test_the_radio_flowgraphs_carry_a_file_through_a_mock_device(
    compiled, isolated, tmp_path, pair, device, profile, sending, receiving
):
    data, output = payload(500 if profile == "dsk-uplink" else 5000), tmp_path / "received2"
    (tmp_path / "sent").write_bytes(data)
    radio = [
        f"--device={device},driver=mock,file={tmp_path}/air.cf32",
        "--frequency=915M",
        f"--profile-name={profile}",
    ]
    sending = [*radio, *sending, "--path", tmp_path / "sent"]
    result = python(compiled, f"{pair}_transmitter.py", *sending, prefix=isolated)
    assert result.returncode == 0, result.stderr
    path = tmp_path / "received{user}" if profile == "dsk-uplink" else output
    receiving = [*radio, *receiving, "--path", path]
    with start(compiled, f"{pair}_receiver.py", *receiving, prefix=isolated) as receiver:
        try:
            wait_until(
                lambda: (
                    receiver.poll() is not None or (output.exists() and output.read_bytes() == data)
                )
            )
        finally:
            receiver.kill()
        assert output.read_bytes() == data, receiver.stderr.read()


@pytest.mark.usefixtures("mock_driver")
@pytest.mark.parametrize("name", ["soapy_transmitter", "soapy_receiver"])
def test_a_flowgraph_ends_if_its_radio_cannot_start(compiled, isolated, tmp_path, name):
    (tmp_path / "file").write_bytes(b"data")
    words = [f"--device=driver=mock,busy=1,file={tmp_path}/air", "--frequency=915M"]
    result = python(compiled, f"{name}.py", *words, "--path", tmp_path / "file", prefix=isolated)
    assert result.returncode == 1 and "Unable to create buffer" in result.stderr


def edited_link(folder, change):
    graph = yaml.safe_load(next(p for p in FLOWGRAPHS if p.stem == "otfs_link").read_text())
    change({block["name"]: block for block in graph["blocks"]}, graph["blocks"])
    (folder / "edited.grc").write_text(yaml.safe_dump(graph))
    return python(folder, shutil.which("grcc"), "--output", folder, "edited.grc")


def test_a_profile_that_the_modulator_does_not_match_is_refused(tmp_path):
    result = edited_link(
        tmp_path, lambda named, _: named["profile"]["parameters"].update(source="afdm")
    )
    assert result.returncode and "profile.wave.same_as(ddwave.waveform_otfs(" in result.stdout


def test_a_plugin_stands_in_a_flowgraph(tmp_path):
    plugin = tmp_path / 'it\'s "my" ${own}.py'
    shutil.copy(FLOWGRAPHS[0].parents[1] / "plugins/waveform.py", plugin)

    def change(named, blocks):
        named["profile"]["parameters"]["source"] = "hartley"
        for end in ("modulator", "demodulator"):
            parameters = {"waveform": "profile.wave", "prefix": "profile.prefix_length"}
            named[end].update(id=f"ddwave_{end}", parameters=parameters)
        loader = {"name": "own", "id": "ddwave_plugin", "parameters": {"path": str(plugin)}}
        blocks.append(loader | {"states": named["profile"]["states"]})

    result = edited_link(tmp_path, change)
    assert result.returncode == 0, result.stdout + result.stderr
    result = python(tmp_path, Path(__file__).with_name("run_flowgraphs.py"), "otfs_link.py")
    assert json.loads(result.stdout.splitlines()[-1])["otfs_link"][0] >= 5

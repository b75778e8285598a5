# SPDX-License-Identifier: GPL-3.0-or-later
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

FLOWGRAPHS = sorted((Path(__file__).parents[2] / "apps/flowgraphs").glob("*.grc"))
WITH_RADIO = [path.stem for path in FLOWGRAPHS if "uhd_usrp" in path.read_text()]


def python(home, *arguments, prefix=()):
    environment = {key: value for key, value in os.environ.items() if not key.startswith("XDG_")}
    environment |= {"HOME": str(home), "QT_QPA_PLATFORM": "offscreen"}
    command = [*prefix, sys.executable, *map(str, arguments)]
    return subprocess.run(command, env=environment, cwd=home, capture_output=True, text=True)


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


def test_no_radio_is_opened_until_one_is_named(compiled):
    isolated = ["unshare", "--map-root-user", "--net"]
    if subprocess.run([*isolated, "true"], capture_output=True).returncode:
        pytest.skip("no network namespace to keep a search for radios in")
    assert WITH_RADIO
    for name in WITH_RADIO:
        result = python(compiled, f"{name}.py", "--frequency", "2.4G", prefix=isolated)
        assert result.returncode == 1
        assert result.stderr.endswith("Set --device, --frequency and --path.\n"), result.stderr

# SPDX-License-Identifier: GPL-3.0-or-later
import subprocess

import pytest


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--compile", "absent.grc"], "no such flowgraph"),
        (["--compile", "broken.grc"], "does not compile"),
        (["--out", "folder"], "--compile"),
        ([], "DISPLAY"),
    ],
)
def test_bad_call_gets_one_line(tmp_path, monkeypatch, arguments, cause):
    monkeypatch.delenv("DISPLAY", raising=False)
    monkeypatch.delenv("WAYLAND_DISPLAY", raising=False)
    monkeypatch.setenv("HOME", str(tmp_path))
    (tmp_path / "broken.grc").write_text("options: [")
    result = subprocess.run(
        ["ddwave", "grc", *arguments], cwd=tmp_path, capture_output=True, text=True
    )
    assert (result.returncode, result.stderr.count("\n")) == (2, 1)
    assert cause in result.stderr

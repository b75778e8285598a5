# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs one of our commands in a process of its own."""

import json
import os
import subprocess
import sys
import time
from typing import Any


def call(*words: object, cores: list[int] | None = None, stdin: Any = None) -> dict[str, Any]:
    """Its JSON report, with the seconds of `start_up` and exit."""
    command = [sys.executable, "-m", "gnuradio.ddwave.cli.main", *map(str, words), "--json"]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    allowed, began = os.sched_getaffinity(0), time.monotonic()
    os.sched_setaffinity(0, cores or allowed)  # the child inherits it
    try:
        done = subprocess.run(
            command, stdin=stdin, capture_output=True, text=True, check=False, env=environment
        )
    finally:
        os.sched_setaffinity(0, allowed)
    if not done.stdout:
        raise ValueError(f"ddwave {words[0]} failed: {done.stderr.strip()}")
    report: dict[str, Any] = json.loads(done.stdout)
    return report | {"start_up": time.monotonic() - began - report["seconds"]}

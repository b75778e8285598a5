# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs compiled flowgraphs until each decoder in them has some frames, and prints the counts."""

import json
import os
import runpy
import sys
import time
from pathlib import Path

from PyQt5 import QtWidgets

FRAMES = 5

application = QtWidgets.QApplication([])
results, finished = {}, []
for path in map(Path, sys.argv[1:]):
    top = runpy.run_path(str(path))[path.stem]()
    decoders = [block for block in vars(top).values() if hasattr(block, "counts")]
    top.start()
    # Moves each slider to where it stands, which runs its callbacks.
    for name in dir(top):
        if name.startswith("_") and name.endswith("_range"):
            variable = name[1 : -len("_range")]
            getattr(top, f"set_{variable}")(getattr(top, variable))
    deadline = time.monotonic() + 120
    while time.monotonic() < deadline and any(block.counts().ok < FRAMES for block in decoders):
        time.sleep(0.02)
    top.stop()
    top.wait()
    application.processEvents()
    results[path.stem] = [block.counts().ok for block in decoders]
    top.deleteLater()
    finished.append(top)
print(json.dumps(results), flush=True)
os._exit(0)  # Qt and GNU Radio do not agree on the order in which to take several windows down

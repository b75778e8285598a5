# SPDX-License-Identifier: GPL-3.0-or-later
"""Print one group of pyproject.toml's requirements ("base", "bundle" or an extra)."""

import sys
import tomllib
from pathlib import Path

import numpy

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
extras = project["optional-dependencies"]
# GNU Radio's bindings work only with the NumPy that they were built against.
pin = f"numpy=={numpy.__version__}"
groups = {
    name: [pin, *needs] for name, needs in {"base": project["dependencies"], **extras}.items()
}
groups["bundle"] = [need for need in project["dependencies"] if need != "tqdm"]
print(*groups[sys.argv[1]], sep="\n")

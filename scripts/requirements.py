# SPDX-License-Identifier: GPL-3.0-or-later
"""Print one group of pyproject.toml's requirements ("base" or an extra), a line each."""

import sys
import tomllib
from pathlib import Path

import numpy

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
groups = {"base": project["dependencies"], **project["optional-dependencies"]}
# GNU Radio's bindings work only with the NumPy that they were built against.
print(f"numpy=={numpy.__version__}", *groups[sys.argv[1]], sep="\n")

# SPDX-License-Identifier: GPL-3.0-or-later
"""Print the folder, relative to a prefix, where this interpreter looks for packages."""

import site
import sys
from pathlib import Path

prefix = Path(sys.argv[1])
usual = prefix / f"lib/python3.{sys.version_info.minor}/site-packages"
searched = map(Path, [*site.getsitepackages(), site.getusersitepackages()])
folder = next((path for path in searched if path.parents[2] == prefix), usual)
print(folder.relative_to(prefix))

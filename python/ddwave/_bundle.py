# SPDX-License-Identifier: GPL-3.0-or-later
"""A system-wide installation carries the packages that the distribution lacks; use them last."""

import os
import sys

_folder = os.path.join(os.path.dirname(__file__), "_bundled")
if os.path.isdir(_folder):
    sys.path.append(_folder)

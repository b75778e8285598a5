# SPDX-License-Identifier: GPL-3.0-or-later
"""Every name, argument, default, flag and block of each release is still there."""

import re
from pathlib import Path

import pytest
from public_surface import surface

HERE = Path(__file__).parent


@pytest.mark.parametrize("listing", sorted(HERE.glob("surfaces/*.txt")), ids=lambda path: path.stem)
def test_nothing_released_has_gone(listing):
    released = set(listing.read_text().splitlines())
    assert len(released) > 1000
    present = set(surface(HERE.parents[1]))
    # An argument that was required may gain a default.
    present |= {re.sub(r"=.*\)$", ")", line) for line in present}
    assert sorted(released - present) == []

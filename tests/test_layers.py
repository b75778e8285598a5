# SPDX-License-Identifier: GPL-3.0-or-later
"""Imports run one way, and only a scheme's own entry tests its name."""

import ast
import graphlib
import re
from pathlib import Path

from gnuradio.ddwave.schemes.catalogue import WAVEFORMS

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "python/ddwave"
# Each may import those before it.
LAYERS = [
    "support",
    "radio",
    "propagation",
    "blocks",
    "schemes",
    "profiles",
    "link",
    "two_way",
    "sensing",
    "study",
    "bench",
    "gui",
    "cli",
]
MODULES = {
    path.relative_to(PACKAGE).with_suffix("").parts: path for path in PACKAGE.glob("*/**/*.py")
}


def imports_of(module):
    """Those inside functions, and those for type checkers alone, count too."""
    for node in ast.walk(ast.parse(MODULES[module].read_text())):
        if isinstance(node, ast.ImportFrom) and node.level:
            base = (*module[: -node.level], *filter(None, (node.module or "").split(".")))
            for alias in node.names:
                places = [(*base, alias.name), (*base, alias.name, "__init__"), base]
                yield from [place for place in [*places, (*base, "__init__")] if place in MODULES][
                    :1
                ]


def test_no_module_lies_loose_at_the_top():
    assert {path.name for path in PACKAGE.glob("*.py")} == {"__init__.py", "_bundle.py"}
    assert {module[0] for module in MODULES} == set(LAYERS)


def test_no_layer_reaches_up():
    edges = [(module, other) for module in MODULES for other in imports_of(module)]
    assert len(edges) > 200
    assert [(a, b) for a, b in edges if LAYERS.index(b[0]) > LAYERS.index(a[0])] == []


def test_no_modules_import_each_other_in_a_circle():
    graphlib.TopologicalSorter({module: set(imports_of(module)) for module in MODULES}).prepare()


def test_only_its_own_entry_compares_with_a_waveforms_name():
    """The papers' figures name their curves. cdds.py holds a paper's table of two waveforms."""
    comparison = re.compile(
        rf'(==|!=|\bin) \(?"({"|".join(WAVEFORMS)})"|"({"|".join(WAVEFORMS)})" in'
    )
    files = [*MODULES.values(), *ROOT.glob("lib/**/*.cc")]
    assert {
        path.name
        for path in files
        if comparison.search(path.read_text()) and path.parent.name not in ("waveforms", "papers")
    } == {"cdds.py"}

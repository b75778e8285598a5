# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes the files that follow from the catalogue and the bindings. With --check, only compares."""

import importlib
import sys
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
WAVEFORMS = ROOT / "python/ddwave/schemes/waveforms"
HEADING = (
    "# SPDX-License-Identifier: GPL-3.0-or-later\n# Written by `./run generate`: do not edit.\n"
)


def waveform_index() -> str:
    """It is made from the files' names alone, since the package needs it to be imported."""
    files = sorted(WAVEFORMS.glob("[a-z]*.py"))
    made = [file.stem for file in files if f"waveform_{file.stem}" in file.read_text()]
    return "".join(
        [
            '"""An entry of the catalogue in each file."""\n\n',
            *(f"from . import {f.stem}  # noqa: F401\n" for f in files if f.stem not in made),
            *(f"from .{name} import waveform_{name}\n" for name in made),
            "\n__all__ = [\n",
            *(f'    "waveform_{name}",\n' for name in made),
            "]\n",
        ]
    )


def files() -> Iterator[tuple[Path, str]]:
    yield WAVEFORMS / "__init__.py", waveform_index()
    for name, text in importlib.import_module("waveform_blocks").descriptions():
        yield ROOT / "grc" / f"{name}.block.yml", text
    yield ROOT / "python/ddwave/_native.pyi", importlib.import_module("native_stub").stub()


def main(check: bool) -> int:
    stale = False
    for path, text in files():
        if not path.exists() or path.read_text() != HEADING + text:
            stale = True
            if check:
                print(f"{path.relative_to(ROOT)} is stale: ./run generate writes it")
            else:
                path.write_text(HEADING + text)
    return int(check and stale)


if __name__ == "__main__":
    sys.exit(main("--check" in sys.argv))

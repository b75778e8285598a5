# SPDX-License-Identifier: GPL-3.0-or-later
"""Check ("lint") or rewrite ("format") the named files and folders, or the whole tree."""

import json
import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def source_files(names: list[str]) -> list[str]:
    """The files under `names` that are not ignored, relative to the root."""
    paths = [Path(name).resolve() for name in names] or [ROOT]
    for path in paths:
        if not path.exists():
            sys.exit(f"{path} does not exist")
    listing = subprocess.check_output(
        ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard", "--", *paths],
        cwd=ROOT,
        text=True,
    )
    return [name for name in listing.split("\0") if (ROOT / name).is_file()]


def passes(tool: list[str], files: list[str]) -> bool:
    """Run a tool over any files, and show what it said if it fails."""
    if not files:
        return True
    result = subprocess.run([*tool, *files], cwd=ROOT, capture_output=True, text=True)
    if result.returncode:
        print(result.stdout, result.stderr, sep="", end="", flush=True)
    return result.returncode == 0


def tidy(files: list[str]) -> bool:
    """clang-tidy, with the build's flags less those that only GCC knows."""
    commands = json.loads((ROOT / "build/release/compile_commands.json").read_text())
    for entry in commands:
        # One instruction set is enough to check a kernel's source.
        entry["command"] = entry["command"].replace(
            "-fcx-limited-range", "-DHWY_COMPILE_ONLY_STATIC"
        )
    jobs = int(os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL") or len(os.sched_getaffinity(0)))
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(jobs) as pool:
        Path(folder, "compile_commands.json").write_text(json.dumps(commands))
        tool = ["clang-tidy", "--quiet", "-p", folder, "--extra-arg=-w"]
        return all(list(pool.map(lambda name: passes(tool, [name]), files)))


def main(action: str, *names: str) -> int:
    files = source_files(list(names))
    cpp = [name for name in files if name.endswith((".cc", ".h"))]
    python = [name for name in files if name.endswith((".py", ".pyi")) or name == "apps/ddwave"]
    if action == "format":
        results = [
            passes(["clang-format", "-i"], cpp),
            passes(["ruff", "check", "--fix-only"], python),
            passes(["ruff", "format"], python),
        ]
    else:
        results = [
            passes(["clang-format", "--dry-run", "--Werror"], cpp),
            passes(["ruff", "format", "--check"], python),
            passes(["ruff", "check", "--output-format=concise"], python),
            passes(["mypy"], [name for name in python if name.startswith("python/")]),
            tidy([name for name in cpp if name.startswith("lib/") and name.endswith(".cc")]),
        ]
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))

# SPDX-License-Identifier: GPL-3.0-or-later
"""The manual's examples run, its commands parse, and its links lead somewhere."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from gnuradio.ddwave.cli import main

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def fenced(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def commands(page):
    for block in fenced(page, "sh"):
        for line in block.replace("\\\n", " ").splitlines():
            words = shlex.split(re.split(r" [|>&]", line)[0], comments=True)
            if words[1:] and words[0] in ("ddwave", "./run") and words[1] in main.COMMANDS:
                yield words[1:]


def each(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


@each([page for page in PAGES if fenced(page, "python")])
def test_python_examples_run(page, tmp_path):
    script = "\n".join(fenced(page, "python"))
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stderr


@each([page for page in PAGES if any(commands(page))])
def test_commands_parse(page):
    for words in commands(page):
        assert main._parser(words[0]).parse_args(words).command == words[0]


@each([ROOT / "README.md", ROOT / "docs/first-steps/first-link.md"])
def test_the_first_transfers_deliver_the_photo(page, tmp_path):
    photo = bytes(range(256)) * 40
    (tmp_path / "photo.jpg").write_bytes(photo)
    for words in commands(page):
        if {"photo.jpg", "copy.jpg"} & set(words):
            subprocess.run(["ddwave", *words], cwd=tmp_path, capture_output=True, check=True)
    assert (tmp_path / "copy.jpg").read_bytes() == photo


@each(PAGES)
def test_links_resolve(page):
    targets = re.findall(r"\]\((?!https?:)([^)#\s]+\.\w+)[^)]*\)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []

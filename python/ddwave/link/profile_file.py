# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads a profile's YAML as plain text values: nothing in it is ever constructed or run."""

import codecs
from pathlib import Path

import yaml

MAX_BYTES = 1 << 16
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PLAIN_TAGS = {f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float")}
_TYPOGRAPHY = str.maketrans("\t\u00a0\u2018\u2019\u201c\u201d", "  ''\"\"", "\ufeff\u200b\x1a")


def decode_text(raw: bytes) -> str:
    """Text as editors save it. Keys and values are ASCII, so no code page can change them."""
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and 0 in raw[:2]:
        encoding = "utf-16-be" if raw[0] == 0 else "utf-16-le"
    try:
        return raw.decode(encoding)
    except UnicodeDecodeError:
        return raw.decode("cp1252", errors="replace")


def read_entries(path: Path) -> list[tuple[str, str, str]]:
    """(key, value, where it stands) for each line of the file."""
    with path.open("rb") as file:
        raw = file.read(MAX_BYTES + 1)
    if len(raw) > MAX_BYTES:
        raise ValueError(f"{path} is over {MAX_BYTES // 1024} KiB, too large for a profile")
    try:
        root = yaml.compose(decode_text(raw).translate(_TYPOGRAPHY), yaml.BaseLoader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise ValueError(
            f"{path}{line}: {error.problem}; write one `key: value` on each line"
        ) from None
    except (yaml.YAMLError, RecursionError):
        raise ValueError(f"{path} is not a YAML profile") from None
    if not isinstance(root, yaml.MappingNode) or not root.value:
        raise ValueError(f"{path} holds no `key: value` lines; `ddwave plan` writes a profile")
    entries = []
    for key, value in root.value:
        place = f"{path}, line {key.start_mark.line + 1}"
        if not all(
            isinstance(node, yaml.ScalarNode) and node.tag in _PLAIN_TAGS for node in (key, value)
        ):
            raise ValueError(
                f"{place}: a profile holds only plain `key: value` lines, with no lists or tags"
            )
        entries.append((key.value, value.value, place))
    return entries

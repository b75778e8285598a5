# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads a user's delay profile: a delay and a power for each tap, in CSV or YAML."""

import csv
import os
import re
import unicodedata
from pathlib import Path

import numpy as np

from ..support.text import decode_text

MAX_TAPS = 256
MAX_BYTES = 1 << 16
MAX_DELAY = 0.1  # seconds
_SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
_HEADINGS = "delay_ns (or delay_us, delay_ms, delay_s) and power_db"
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE)
_TYPOGRAPHY = str.maketrans(
    "\u2212\u2013\u03bc\u2018\u2019\u201c\u201d", "--u''\"\"", "\ufeff\u200b\x1a"
)

Row = tuple[int, list[str]]  # line number and cells


def checked_taps(rows: object, source: str) -> np.ndarray:
    """Rows of (delay in seconds, power in dB) as an array."""
    try:
        taps = np.array(rows, float)
    except (TypeError, ValueError):
        taps = np.empty(0)
    if taps.ndim != 2 or taps.shape[1] != 2 or not 1 <= len(taps) <= MAX_TAPS:
        raise ValueError(f"{source} must hold 1 to {MAX_TAPS} rows of a delay and a power in dB")
    if not np.isfinite(taps).all():
        raise ValueError(f"{source} holds a value that is not finite")
    for delay in taps[:, 0]:
        if not 0 <= delay <= MAX_DELAY:
            raise ValueError(
                f"{source} has a delay of {delay:g} s: give 0 to {MAX_DELAY} s, and check the unit"
            )
    return taps


def read_tap_table(name: str | os.PathLike) -> np.ndarray:
    """Rows of (delay in seconds, power in dB). The file's headings must state the units."""
    path = Path(name)
    with path.open("rb") as file:
        raw = file.read(MAX_BYTES + 1)
    if len(raw) > MAX_BYTES:
        raise ValueError(f"{path} is over {MAX_BYTES // 1024} KiB, too large for a tap table")
    text = unicodedata.normalize("NFKC", decode_text(raw)).translate(_TYPOGRAPHY)
    if path.suffix.lower() in (".yaml", ".yml"):
        candidates = [_yaml_rows(text, path)]
    else:
        candidates = [_csv_rows(text, delimiter) for delimiter in ",;\t| "]
    for rows in candidates:
        for index, (_, headings) in enumerate(rows):
            if columns := _find_columns(headings):
                _refuse_thousands_points(rows[index + 1 :], ";" in text, path)
                taps = [_tap(row, len(headings), *columns, path) for row in rows[index + 1 :]]
                return checked_taps(taps, str(path))
    raise ValueError(f"{path} needs one each of the headings {_HEADINGS}")


def _csv_rows(text: str, delimiter: str) -> list[Row]:
    lines = (line.strip(" ") for line in text.replace("\0", "").splitlines())
    rows = [
        (number, next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)))
        for number, line in enumerate(lines, 1)
        if not line.startswith("#")
    ]
    return [row for row in rows if "".join(row[1]).strip()]


def _yaml_rows(text: str, path: Path) -> list[Row]:
    """A mapping from each heading to a list, as a row of headings and a row for each tap."""
    import yaml

    shape = f"write {_HEADINGS} as two lists of equal length"
    try:
        root = yaml.compose(text.expandtabs(2), yaml.BaseLoader)
    except (yaml.YAMLError, RecursionError):
        raise ValueError(f"{path} is not valid YAML: {shape}") from None
    entries = root.value if isinstance(root, yaml.MappingNode) else []
    lists = [(key, value.value) for key, value in entries if isinstance(value, yaml.SequenceNode)]
    plain = all(isinstance(node, yaml.ScalarNode) for key, nodes in lists for node in (key, *nodes))
    if not plain or len({len(nodes) for _, nodes in lists}) != 1:
        raise ValueError(f"{path}: {shape}")
    table = zip(*([key, *nodes] for key, nodes in lists), strict=True)
    return [(row[0].start_mark.line + 1, [node.value for node in row]) for row in table]


def _find_columns(headings: list[str]) -> tuple[int, float, int] | None:
    """The delay's column, its unit in seconds, and the power's column."""
    delays, powers = [], []
    for column, heading in enumerate(headings):
        *name, unit = re.findall("[a-z]+", heading.lower()) or [""]
        if name[-1:] in (["delay"], ["delays"]) and unit in _SECONDS:
            delays.append((column, _SECONDS[unit]))
        elif name[-1:] in (["power"], ["powers"], ["gain"]) and unit == "db":
            powers.append(column)
    return (*delays[0], powers[0]) if len(delays) == len(powers) == 1 else None


def _refuse_thousands_points(rows: list[Row], semicolons: bool, path: Path) -> None:
    """Where the decimal mark may be a comma, 1.090 may be a thousand and ninety."""
    cells = [(line, cell.strip()) for line, row in rows for cell in row]
    if semicolons or any(re.search(r"\d,\d", cell) for _, cell in cells):
        for line, cell in cells:
            if re.fullmatch(r"[+-]?[1-9]\d{0,2}\.\d{3}(,\d+)?", cell):
                raise ValueError(
                    f"{path}, line {line}: {cell!r} is ambiguous: "
                    "drop the thousands separator, or add a zero to the decimals"
                )


def _tap(
    row: Row, width: int, delay_column: int, unit: float, power_column: int, path: Path
) -> tuple[float, float]:
    line, cells = row
    place = f"{path}, line {line}"
    if len(cells) <= max(delay_column, power_column) or "".join(cells[width:]).strip():
        raise ValueError(f"{place}: {len(cells)} values stand under {width} headings")
    return _number(cells[delay_column], place) * unit, _number(cells[power_column], place)


def _number(cell: str, place: str) -> float:
    text = cell.strip()
    if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", text):
        raise ValueError(
            f"{place}: {text!r} is ambiguous: "
            "drop the thousands separator, or add a zero to the decimals"
        )
    if not _NUMBER.fullmatch(text.replace(",", ".")):
        raise ValueError(f"{place}: {text!r} is not a plain number")
    return float(text.replace(",", "."))

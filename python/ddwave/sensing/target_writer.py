# SPDX-License-Identifier: GPL-3.0-or-later
"""Targets as CSV."""

import csv
import os
from pathlib import Path

import pmt
from gnuradio import gr

from .sensor import TARGET_FIELDS, Interval, interval_of

CSV_VERSION = 1


class TargetTable:
    """The file is made with the first interval, so that a run that fails replaces nothing."""

    def __init__(self, path: "str | os.PathLike[str]") -> None:
        self._path, self._started = Path(path), False
        if self._path.is_dir() or not os.access(
            self._path if self._path.exists() else self._path.parent, os.W_OK
        ):
            raise ValueError(f"cannot write {path}: name a file in a folder that you may change")

    def add(self, interval: Interval) -> None:
        with self._path.open("a" if self._started else "w", newline="", encoding="utf-8") as file:
            writer = csv.writer(file)
            if not self._started:
                writer.writerow([*TARGET_FIELDS, "csv_version"])
            self._started = True
            for target in interval["targets"]:
                writer.writerow([*(f"{target[key]:.10g}" for key in TARGET_FIELDS), CSV_VERSION])


class target_writer(gr.basic_block):
    """Writes what a sensor() says on port "targets" to a CSV file, with a row for each target."""

    def __init__(self, path: "str | os.PathLike[str]") -> None:
        self._table = TargetTable(path)
        super().__init__("ddwave_target_writer", None, None)
        self.message_port_register_in(pmt.intern("targets"))
        self.set_msg_handler(pmt.intern("targets"), self._write)

    def __repr__(self) -> str:
        return "<target_writer block>"

    def _write(self, pdu: object) -> None:
        self._table.add(interval_of(pmt.to_python(pmt.car(pdu))))

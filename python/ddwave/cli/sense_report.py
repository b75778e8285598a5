# SPDX-License-Identifier: GPL-3.0-or-later
"""What `ddwave sense` says: targets as they are found, and a summary."""

import argparse
import os
from typing import Any

from ..profiles.profile import Profile
from ..sensing.sensing_run import SensingRun
from ..sensing.sensor import Interval
from ..sensing.settings import FALSE_ALARMS, SensingLimits
from ..sensing.target_writer import TargetTable
from ..support import units
from . import console, report
from .sense_inputs import Inputs

FORMAT_VERSION = 1
_COLUMNS = {
    "time_s": ("time (s)", ".4f"),
    "range_m": ("range (m)", "#.6g"),
    "speed_kmh": ("speed (km/h)", "+#.5g"),
    "level_db": ("level (dB)", ".1f"),
    "snr_db": ("SNR (dB)", ".1f"),
}
_NEARLY_WHOLE = 0.97  # of an interval


class SensingReport:
    """`stdout` is a descriptor of standard output, from which the flowgraph's logs are kept."""

    def __init__(
        self,
        args: argparse.Namespace,
        profile: Profile,
        inputs: Inputs,
        limits: SensingLimits,
        stdout: int,
    ) -> None:
        self._args, self._profile, self._inputs, self._limits = args, profile, inputs, limits
        self._stdout, self._table = stdout, args.csv and TargetTable(args.csv)
        self._kept: list[Interval] = []  # for the JSON alone, so that a long run does not grow
        self._intervals = self._targets = self._short = 0
        self._seconds = 0.0
        self._latest: Interval = {}

    def _heading(self) -> list[tuple[str, str]]:
        limits, carrier = self._limits, units.pretty(self._inputs.carrier_hz, "Hz", 6)
        rows = [("profile", f"{report.describe(self._profile)}, on {carrier}")]
        for number, echo in enumerate(self._inputs.echoes or []):
            motion = f"{echo.speed:+.4g} km/h" if echo.speed else "still"
            rows.append(
                (
                    "" if number else "scene",
                    f"{units.pretty(echo.range, 'm', 4)}, {motion}, {echo.level:g} dB",
                )
            )
        return [
            *rows,
            (
                "resolves",
                f"{units.pretty(limits.range_resolution_m, 'm')} and "
                f"{limits.speed_resolution_kmh:.3g} km/h, "
                f"in intervals of {units.pretty(limits.interval_s, 's')}",
            ),
            (
                "searches",
                f"to {units.pretty(limits.max_range_m, 'm')} and {limits.max_speed_kmh:.4g} km/h; "
                f"unambiguous to {units.pretty(limits.unambiguous_range_m, 'm')} and "
                f"{limits.unambiguous_speed_kmh:.4g} km/h",
            ),
        ]

    def _say(self, *lines: str) -> None:
        if not self._args.json:
            console.clear_status_line()
            os.write(self._stdout, "".join(f"{line}\n" for line in lines).encode())

    def add(self, interval: Interval) -> None:
        if not self._intervals:
            header = "".join(f"{label:>13}" for label, _ in _COLUMNS.values())
            self._say(*(f"{label:<9} {text}" for label, text in self._heading()), "", header)
        self._intervals += 1
        self._targets += len(interval["targets"])
        self._short += interval["duration_s"] < _NEARLY_WHOLE * self._limits.interval_s
        self._seconds, self._latest = self._seconds + interval["duration_s"], interval
        if self._args.json:
            self._kept.append(interval)
        if self._table:
            self._table.add(interval)
        for target in interval["targets"]:
            self._say("".join(f"{target[k]:{form}}".rjust(13) for k, (_, form) in _COLUMNS.items()))

    def status(self) -> str:
        """One line, for while it runs."""
        if not self._latest:
            return "searching for the direct path"
        return f"{self._intervals} intervals | direct path {self._latest['direct_snr_db']:.1f} dB"

    def _notes(self, job: SensingRun) -> list[str]:
        notes = list(self._inputs.notes)
        if not self._intervals:
            cause = "found" if self._inputs.reference else "decoded"
            notes.append(
                f"no frame of this profile was {cause} in the source: check --profile, and that "
                "the direct path is strong and steady"
            )
        if self._short:
            notes.append(
                f"{self._short} intervals were cut short by the end of the frames or by lost "
                "samples, and resolve speed less finely"
            )
        if dropped := job.sensor.intervals_dropped():
            notes.append(f"to keep up, {dropped} intervals were dropped: lower --delay-cells")
        if self._inputs.watchdog and self._inputs.watchdog.tripped:
            notes.append("the radio stopped delivering samples: check its cable and power")
        return notes

    def finish(self, job: SensingRun) -> int:
        """Prints the summary, and gives the exit status."""
        notes = self._notes(job)
        summary: dict[str, Any] = {
            "version": FORMAT_VERSION,
            "targets": [target for interval in self._kept for target in interval["targets"]],
            "intervals": [{**each, "targets": len(each["targets"])} for each in self._kept],
            "intervals_dropped": job.sensor.intervals_dropped(),
            "carrier_hz": self._inputs.carrier_hz,
            "false_alarms": self._args.false_alarms or FALSE_ALARMS,
            **self._limits._asdict(),
            "air_seconds": self._seconds,
            "seconds": job.top.seconds,
            "cpu_seconds": job.top.cpu_seconds,
            "peak_memory_bytes": report.peak_memory(),
        }
        rows = [] if self._intervals else self._heading()
        if self._intervals:
            rate = f"noise alone gives {summary['false_alarms']:g} in each"
            rows.append(("targets", f"{self._targets} in {self._intervals} intervals; {rate}"))
            offset = units.pretty(round(self._latest["cfo_hz"]), "Hz")
            rows.append(("direct", f"SNR {self._latest['direct_snr_db']:.1f} dB, offset {offset}"))
        for radio in self._inputs.radios:
            summary |= radio.faults()
        whole = True
        if reception := job.reception:
            received = report.summarise(reception, None)
            summary = received | summary
            counts = reception.receiver.counts()  # a file that repeats counts each time
            rows.append(("frames", f"{counts.ok} decoded, {counts.failed} failed"))
            if self._args.output:
                rows += report.file_rows(reception.files[0], "file")
                whole = received["complete"]
        if self._args.json:
            console.print_json(summary | {"notes": notes}, notes)
        else:
            print(end="\n" * bool(self._intervals))
            console.print_rows(rows + [("note", note) for note in notes])
        return 0 if self._intervals and whole else 1

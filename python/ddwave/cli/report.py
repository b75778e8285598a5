# SPDX-License-Identifier: GPL-3.0-or-later
"""What link and rx say of a reception."""

import contextlib
import math
import re
from collections.abc import Iterable, Mapping
from fractions import Fraction
from pathlib import Path
from typing import Any

from ..link.packet_stream import PacketStream
from ..link.reassembly import Reassembly
from ..link.receiving import Reception
from ..profiles.profile import Profile
from ..profiles.signalling import piece_bytes
from ..support import units
from .console import print_json, print_rows, shown

_RANGES_SHOWN = 20


def describe(profile: Profile, modes: Iterable[str] | None = None) -> str:
    """A signalled receiver has no mode of its own: it gives the `modes` that it heard."""
    rate = Fraction(profile.code_rate).limit_denominator(100)
    users = f"{profile.users} users" if profile.users > 1 else "one user"
    carries = profile.constellation if profile._modem.has_constellation else users
    carries = f"{carries}, rate {rate}"
    if profile._signalled:
        carries = ", ".join(["signalled", *([carries] if modes is None else modes)])
    return (
        f"{profile.waveform}, {profile.delay_bins} x {profile.doppler_bins}, "
        f"{units.pretty(profile.symbol_rate, 'Bd')}, {carries}"
    ) + (f", {profile.antennas} antennas" if profile.antennas > 1 else "")


def count_of(count: int | None, faults: str) -> str:
    return f"{faults} unknown (the driver may not tell)" if count is None else f"{count} {faults}"


def status(reception: Reception, faults: Mapping[str, int | None]) -> str:
    """One line, for while it runs."""
    counts, latest = reception.receiver.counts(), reception.latest
    parts = [f"{counts.ok} frames good, {counts.failed} failed"]
    if latest:
        received, size = reception.total("payload_bytes"), reception.total("size")
        parts.append(
            f"{reception.stream.packets} packets"
            if reception.stream
            else f"{units.pretty(received, 'B')} of {units.pretty(size, 'B')}"
        )
        parts += [latest["mode"]] if "mode" in latest else []
        parts.append(
            f"SNR {latest['snr_db']:.1f} dB, offset {units.pretty(latest['cfo_hz'], 'Hz')}"
        )
    else:
        parts.append("other framing" if reception.hears_other_format else "searching")
    findings = reception.findings()
    if findings.clipping:
        parts.append("clipping")
    if findings.interference:
        parts.append("interference")
    faults = {**faults, "single-pass": counts.hurried, "dropped": counts.dropped}
    return " | ".join(parts + [f"{count} {name}" for name, count in faults.items() if count])


def _framing_notes(reception: Reception) -> list[str]:
    notes, stream = [], reception.stream
    if reception.hears_other_format:
        number, framing = (1, "fixed") if reception.profile._signalled else (2, "signalled")
        notes.append(
            f"{reception.receiver.counts().other_format} frames have format {number}: "
            f"use --set framing={framing}"
        )
    if reception.left_out:
        notes.append(
            f"{reception.left_out} frames of a file were left out: --output FILE takes them"
            if stream
            else f"{reception.left_out} packets were left out: --output udp:HOST:PORT takes them"
        )
    if stream and stream.output.unsent:
        notes.append(f"{stream.output.unsent} packets could not be sent on: {stream.output.cause}")
    return notes


def _notes(reception: Reception) -> list[str]:
    counts, notes = reception.receiver.counts(), []
    for file in reception.files:
        if file.frames_foreign:
            notes.append(
                f"{file.frames_foreign} frames of another file were left out; "
                f"rx --transfer {file.foreign_id} takes that one"
            )
        if file.frames_refused:
            notes.append(
                f"{file.frames_refused} frames were refused: their headers contradict the others', "
                f"or pass --max-size ({units.pretty(file.max_size, 'B')})"
            )
        if file.frames_ok and file.total_size is None:
            notes.append("the end of the file never came, so its size is unknown")
        if file.blocks_refused:
            notes.append("some repair frames were not the sender's, and were thrown away")
    notes += _framing_notes(reception)
    if counts.foreign:
        notes.append(
            f"{counts.foreign} frames have header version {counts.foreign_version}: update ddwave"
        )
    if counts.hurried:
        notes.append(f"to keep up, the receiver gave {counts.hurried} frames a single pass")
    if counts.dropped:
        notes.append(
            f"the receiver could not keep up, and dropped {counts.dropped} frames: "
            "lower the symbol rate"
        )
    if reception.top.interrupted:
        notes.append("interrupted; what arrived is kept")
    return notes


def _file_summary(file: Reassembly) -> dict[str, Any]:
    keys = (
        "frames_ok",
        "frames_lost",
        "payload_bytes",
        "total_size",
        "transfer_id",
        "missing",
        "complete",
    )
    return {key: getattr(file, key) for key in keys}


def _stream_summary(reception: Reception, stream: PacketStream) -> dict[str, Any]:
    """The sender numbers its frames, so those that are lost between two others are known."""
    counts = reception.receiver.counts()
    whole = not (counts.missed or counts.packets_broken or stream.output.unsent)
    return {
        "frames_ok": counts.ok,
        "frames_lost": counts.missed + counts.rebuilt if counts.ok else counts.failed,
        "frames_rebuilt": counts.rebuilt,
        "packets": stream.packets,
        "packets_broken": counts.packets_broken,
        "payload_bytes": stream.payload_bytes,
        "complete": whole and stream.packets > 0,
    }


def _bit_rate(reception: Reception) -> float:
    """Of a file, in the mode that most frames had."""
    profile = reception.profile
    for mode, _ in reception.modes.most_common(1):
        return 8 * piece_bytes(profile.frames.capacity(mode)) / profile.frame_duration
    return profile.bit_rate


def _finite(value: float | None) -> float | None:
    return value if value is not None and math.isfinite(value) else None


def peak_memory() -> int | None:
    # getrusage() would count the parent's memory too, if that was larger.
    with contextlib.suppress(OSError):
        if found := re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text()):
            return 1024 * int(found[1])
    return None


def summarise(reception: Reception, air_seconds: float | None) -> dict[str, Any]:
    counts, files = reception.receiver.counts(), reception.files
    absent, findings = reception.absent, reception.findings()
    users = [_file_summary(file) | {"absent": user in absent} for user, file in enumerate(files)]
    summary: dict[str, Any] = _file_summary(files[0]) if len(files) == 1 else {"users": users}
    for key in ("frames_ok", "frames_lost", "payload_bytes", "frames_foreign", "frames_refused"):
        summary[key] = reception.total(key)
    if not summary["frames_ok"]:  # with no header to go by, only the frames seen can be counted
        summary["frames_lost"] = counts.failed + counts.dropped + summary["frames_refused"]
    if reception.profile._signalled:
        summary |= {"frames_rebuilt": reception.total("frames_rebuilt"), "modes": reception.modes}
    return (
        summary
        | {key: _finite(mean) for key, mean in reception.means().items()}
        | {
            "complete": all(user["complete"] or user["absent"] for user in users),
            "interference": findings.interference,
            "iq_imbalance": findings.iq_imbalance,
            "clipped_share": findings.clipped_share,
            "frames_hurried": counts.hurried,
            "frames_dropped": counts.dropped,
            "bit_rate": _bit_rate(reception),
            "air_seconds": air_seconds,
            "seconds": reception.top.seconds,
            "cpu_seconds": reception.top.cpu_seconds,
            "peak_memory_bytes": peak_memory(),
            "notes": reception.notes + _notes(reception),
        }
        | (_stream_summary(reception, reception.stream) if reception.stream else {})
    )


def file_rows(file: Reassembly, label: str) -> list[tuple[str, str]]:
    if not file.frames_ok:
        return [
            (
                label,
                "nothing received"
                + (f", so {shown(file.path)} was not written" if file.path else ""),
            )
        ]
    extent = f"all {file.size:,}" if file.complete else f"{file.payload_bytes:,} of {file.size:,}"
    rows = [(label, f"{extent} bytes arrived" + (f" in {shown(file.path)}" if file.path else ""))]
    if missing := file.missing:
        ranges = ", ".join(f"{start}-{end - 1}" for start, end in missing[:_RANGES_SHOWN])
        hidden = len(missing) - _RANGES_SHOWN
        rows.append(
            (
                "missing",
                f"bytes {ranges}"
                + (f" and {hidden} more ranges (see --json)" if hidden > 0 else ""),
            )
        )
    return rows


def _rows(reception: Reception, summary: dict[str, Any]) -> list[tuple[str, str]]:
    profile = reception.profile
    rows = [("frames", f"{summary['frames_ok']} good, {summary['frames_lost']} lost")]
    if summary.get("frames_rebuilt"):
        rows[0] = ("frames", f"{rows[0][1]}, of which {summary['frames_rebuilt']} were rebuilt")
    if stream := reception.stream:
        where = f" to {shown(stream.output.name)}" if stream.output.name else ""
        broken = f"; {summary['packets_broken']} came only in part" * bool(
            summary["packets_broken"]
        )
        rows.append(
            ("packets", f"{stream.packets:,}, {stream.payload_bytes:,} bytes{where}{broken}")
        )
    for user, file in enumerate([] if stream else reception.files):
        label = f"user {user}" if profile.users > 1 else "file"
        rows += [(label, "absent")] if user in reception.absent else file_rows(file, label)
    if summary["snr_db"] is not None:
        offset = units.pretty(round(summary["cfo_hz"]), "Hz")
        rows.append(("measured", f"SNR {summary['snr_db']:.1f} dB, carrier offset {offset}"))
        rate, bits = (
            units.pretty(summary["bit_rate"], "bit/s"),
            summary["bit_rate"] / profile.symbol_rate,
        )
        overheads = "all overheads but repair" if profile._signalled else "all overheads"
        rows += [] if stream else [("rate", f"{rate}, {bits:.2f} bit per symbol with {overheads}")]
    rows += reception.findings().lines(len(reception.ports))
    if air := summary["air_seconds"]:
        times = f"{units.pretty(air, 's')} of signal in {units.pretty(summary['seconds'], 's')}"
        rows.append(("speed", f"{air / summary['seconds']:.2f} x real time ({times})"))
    if "overflows" in summary:
        rate = units.pretty(summary["sample_rate"], "S/s", 5)
        rows.append(("radio", f"{rate}, {count_of(summary['overflows'], 'overflows')}"))
    return rows + [("note", note) for note in summary["notes"]]


def finish(
    reception: Reception, summary: dict[str, Any], heading: list[tuple[str, str]], as_json: bool
) -> int:
    """Prints the report, and gives the exit status."""
    if as_json:
        clips = [text for label, text in reception.findings().lines() if label == "clipping"]
        print_json(summary, clips + summary["notes"])
    else:
        profile = describe(reception.profile, [mode for mode, _ in reception.modes.most_common(3)])
        print_rows([("profile", profile), *heading, *_rows(reception, summary)])
    return 0 if summary["complete"] else 1

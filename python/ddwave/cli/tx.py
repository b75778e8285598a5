# SPDX-License-Identifier: GPL-3.0-or-later
"""ddwave tx: send a file to a recording or a radio."""

import argparse
import functools
import json
import shutil
import time
from pathlib import Path
from typing import Any

from .. import _native
from ..link import units
from ..link.flowgraph import Flowgraph
from ..link.profile import Profile
from ..link.sending import open_payload, send
from ..radio import bursts, device, playback, resampling
from ..radio.recorder import Recorder
from ..radio.recording import files_of
from . import console, options, report
from .options import typed

START_DELAY = 0.2  # seconds: time for the flowgraph to fill the device's buffers
SOAPY_SILENCE = 0.1  # seconds: longer than a device's buffers, which it may never flush


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--input", type=Path, required=True, metavar="F", help="- for a pipe")
    parser.add_argument(
        "--to",
        required=True,
        metavar="DEST",
        help="X.sigmf-data, a raw IQ file, uhd:ARGS or soapy:ARGS",
    )
    options.add_profile(parser)
    parser.add_argument(
        "--user",
        type=typed(units.whole, 0),
        default=0,
        metavar="U",
        help="counted from 0, for a profile with several",
    )
    parser.add_argument(
        "--repeat",
        type=typed(units.whole, 1, 1e6),
        default=1,
        metavar="N",
        help="send the file N times: a receiver fills its gaps from later rounds",
    )
    radio = options.add_radio(parser)
    radio.add_argument(
        "--start-time",
        type=typed(units.seconds, 0),
        metavar="S",
        help="UHD: when to start, on the device's clock (default: at once)",
    )
    radio.add_argument(
        "--burst-period",
        type=typed(units.seconds, 0),
        metavar="S",
        help="UHD: send each frame as a timed burst, this often",
    )


def _status(meter: Any, expected: float, faults: dict[str, int]) -> str:
    counts = [f"{count} {name}" for name, count in faults.items() if count]
    return " | ".join([f"{min(1, meter.samples / expected):.0%} sent", *counts])


def _summary(meter: Any, rate: float) -> dict[str, Any]:
    return {"samples": meter.samples, "sample_rate": rate, "peak": meter.peak}


def _to_recording(
    args: argparse.Namespace,
    top: Flowgraph,
    ports: list[playback.Port],
    profile: Profile,
    frames: int,
) -> dict[str, Any]:
    path, rate = Path(args.to), args.sample_rate or profile.sample_rate
    if args.to == "-":
        raise ValueError("standard output carries the report: name a file or a FIFO")
    options.check_outputs(files_of(path), [args.input, *options.profile_files(args)])
    recorder = Recorder(path, rate, len(ports), args.format)
    samples = frames * profile.frame_duration * rate
    needed = samples * len(ports) * recorder.format.size
    if recorder.path.is_file() or not recorder.path.exists():
        freed = recorder.path.stat().st_size if recorder.path.exists() else 0
        if needed > shutil.disk_usage(path.parent).free + freed:
            raise ValueError(
                f"the recording needs {units.pretty(needed, 'B')}, "
                f"more than is free in {path.parent}"
            )
    playback.feed(top, bursts.at_rate(top, ports, profile, frames, rate), recorder.sink)
    recorder.open()
    with console.status_line(lambda: _status(recorder.sink, samples, {})):
        top.run_until()
    recorder.close(profile.to_yaml(), args.frequency)
    return _summary(recorder.sink, rate)


def _to_radio(
    args: argparse.Namespace,
    top: Flowgraph,
    ports: list[playback.Port],
    profile: Profile,
    frames: int,
) -> dict[str, Any]:
    if args.burst_period is not None and args.burst_period < profile.frame_duration:
        raise ValueError(
            "--burst-period must be at least a frame, "
            f"{units.pretty(profile.frame_duration, 's', 5)}"
        )
    radio = device.open_radio(
        args.to, options.chosen_tuning(args, profile, len(ports)), transmit=True
    )
    rate = radio.sample_rate
    resampling.check_rate(profile, rate)
    radio.watch(top)
    pause = args.burst_period or 0
    if radio.timed:
        ports = bursts.at_rate(top, ports, profile, frames, rate)
        if args.start_time is not None and args.start_time < radio.now():
            raise ValueError(
                f"--start-time has passed: the device's clock reads {radio.now():.3f} s"
            )
        pause += args.start_time - radio.now() if args.start_time else 0
        # Read when the first sample is ready, and then the same for every antenna.
        start = functools.cache(lambda: args.start_time or radio.now() + START_DELAY)
        ports = bursts.tagged(
            top, ports, frames, profile.frame_duration * rate, start, args.burst_period
        )
    else:
        # GNU Radio's Soapy sink knows no burst tags, so it gets one stream, padded with silence.
        ports = bursts.at_rate(top, ports, profile, frames, rate, SOAPY_SILENCE)
    meter = _native.sample_sink(len(ports))
    playback.feed(top, ports, radio.block)
    playback.feed(top, ports, meter)
    watchdog = device.Watchdog(lambda: radio.block.nitems_read(0), pause)
    samples = frames * profile.frame_duration * rate
    with console.status_line(lambda: _status(meter, samples, radio.faults()), radio.console_filter):
        top.run_until(watchdog.check)
    if watchdog.tripped:
        raise OSError("the radio stopped taking samples: check its cable and power")
    if radio.timed and not top.interrupted:
        # The device may still hold bursts that wait for their time.
        end = start() + frames * (args.burst_period or profile.frame_duration)
        time.sleep(max(0, end - radio.now()))
    return _summary(meter, rate) | radio.faults()


def _print(args: argparse.Namespace, profile: Profile, summary: dict[str, Any]) -> None:
    seconds = units.pretty(summary["samples"] / summary["sample_rate"], "s")
    rows = [
        ("profile", report.describe(profile)),
        ("sent", f"{summary['payload_bytes']:,} bytes in {summary['frames']} frames to {args.to}"),
        (
            "signal",
            f"{seconds} at {units.pretty(summary['sample_rate'], 'S/s', 5)}, "
            f"peak {summary['peak']:.2f}",
        ),
    ]
    if "underruns" in summary:
        rows.append(
            (
                "radio",
                f"{summary['underruns']} underruns, {summary.get('late_bursts', 0)} late bursts",
            )
        )
    if summary["interrupted"]:
        rows.append(("note", "interrupted before the end of the file"))
    console.print_rows(rows)


def run(args: argparse.Namespace) -> int:
    profile = options.chosen_profile(args)
    resampling.check_rate(profile, args.sample_rate or profile.sample_rate)
    if (args.start_time, args.burst_period) != (None, None) and not args.to.lower().startswith(
        "uhd:"
    ):
        raise ValueError("--start-time and --burst-period need a uhd: device")
    with open_payload(args.input) as payload, console.logs_to_stderr():
        top = Flowgraph("ddwave tx")
        repeats = args.repeat if payload.size else 1
        ports = send(top, profile, payload, args.user, repeats)
        frames = payload.frames(profile) * repeats
        deliver = _to_radio if device.is_radio(args.to) else _to_recording
        summary = deliver(args, top, ports, profile, frames)
    if top.interrupted:
        frames = min(
            frames, int(summary["samples"] / summary["sample_rate"] / profile.frame_duration)
        )
    summary |= {
        "frames": frames,
        "payload_bytes": min(payload.size, frames * profile.code.payload_size),
        "symbol_rate": profile.symbol_rate,
        "antennas": profile.antennas,
        "transfer_id": payload.transfer_id,
        "seconds": top.seconds,
        "cpu_seconds": top.cpu_seconds,
        "interrupted": top.interrupted,
    }
    if args.json:
        print(json.dumps(summary))
    else:
        _print(args, profile, summary)
    return 1 if top.interrupted else 0

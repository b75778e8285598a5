# SPDX-License-Identifier: GPL-3.0-or-later
"""ddwave tx: send a file, or datagrams, to a recording or a radio."""

import argparse
import contextlib
import math
import os
import shutil
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from ..blocks.transmit import idle_filler
from ..link import front_end, udp
from ..link.flowgraph import Flowgraph
from ..link.on_radios import radio_transmitter
from ..link.payload import open_payload
from ..link.sending import DatagramFeed, Feed, FileFeed, send
from ..profiles.profile import Profile
from ..radio import device, pipes, playback, sound, wav
from ..radio.file_names import read_name
from ..radio.recorder import Recorder, names_wav
from ..radio.sigmf_files import files_of
from ..radio.stream_watch import Watchdog
from ..support import units
from . import console, options, report
from .options import typed

_LEAST_GAP = 0.01  # seconds: the host's clock cannot vouch for less
_SILENT_PREAMBLES = 16  # after a burst, so that a receiver behind a pipe can finish it


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--input",
        required=True,
        metavar="F",
        help="a file, - for a pipe, or udp:HOST:PORT to listen there for datagrams",
    )
    parser.add_argument(
        "--to",
        required=True,
        metavar="DEST",
        help="X.sigmf-data, X.wav, a raw IQ file, - for a pipe, uhd:ARGS, soapy:ARGS or "
        "audio:DEVICE",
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
    options.add_repair(parser)
    parser.add_argument(
        "--duration",
        type=typed(units.seconds, 0),
        metavar="S",
        help="listen for datagrams this long (default: until Ctrl-C)",
    )
    radio = options.add_radio(parser)
    radio.add_argument(
        "--start-time",
        type=typed(units.seconds, 0),
        metavar="S",
        help="UHD: when to start, on the device's clock (default: 0.2 s from now)",
    )
    radio.add_argument(
        "--burst-period",
        type=typed(units.seconds, 0),
        metavar="S",
        help="UHD: send each frame as a timed burst, this often",
    )


def _status(feed: Feed, share: float, faults: Mapping[str, int | None]) -> str:
    counts = [f"{count} {name}" for name, count in faults.items() if count]
    if isinstance(feed, DatagramFeed):
        return " | ".join([f"{feed.datagrams} datagrams", *counts])
    return " | ".join([f"{min(1, share):.0%} sent", *counts])


def _summary(meter: Any, rate: float, notes: list[str]) -> dict[str, Any]:
    return {"samples": meter.samples, "sample_rate": rate, "peak": meter.peak, "notes": notes}


def _check_room(recorder: Recorder, needed: float) -> None:
    path = recorder.path
    if pipes.is_descriptor(path) and os.isatty(int(path.name)):
        raise ValueError(
            "samples would garble the terminal: pipe them to a program, or name a file"
        )
    if not pipes.is_stream(path) and (path.is_file() or not path.exists()):
        freed = path.stat().st_size if path.exists() else 0
        if needed > shutil.disk_usage(path.parent).free + freed:
            raise ValueError(
                f"the recording needs {units.pretty(needed, 'B')}, "
                f"more than is free in {path.parent}"
            )


def _as_sound(
    top: Flowgraph, ports: list[playback.Port], profile: Profile, carrier: float, rate: float
) -> list[playback.Port]:
    sound.require_audible(profile.bandwidth, carrier, rate, len(ports))
    return playback.through(top, ports, lambda: sound.upconverter(carrier, rate))


def _recording_notes(args: argparse.Namespace, recorder: Recorder, rate: float) -> list[str]:
    notes, named = [], read_name(recorder.path)
    if args.frequency and not recorder.keeps_frequency and named.centre != args.frequency:
        notes.append("this file has no place for --frequency: a .sigmf-data recording has")
    raw = not (recorder.keeps_frequency or names_wav(recorder.path))
    if raw and named.sample_rate and not device.same_rate(named.sample_rate, rate):
        notes.append(f"the file's name states another rate: give rx --sample-rate {rate:.10g}")
    return notes


def _to_recording(
    args: argparse.Namespace, top: Flowgraph, profile: Profile, feed: Feed
) -> dict[str, Any]:
    options.refuse_radio_options(args)
    options.refuse_given(args, ("start_time", "burst_period"), "needs a uhd: device")
    path = Path(args.to)
    as_sound = names_wav(path) and profile.carrier_frequency < wav.SOUND_RATE / 2
    rate = args.sample_rate or (wav.SOUND_RATE if as_sound else profile.sample_rate)
    front_end.check_rate(profile, rate)
    options.check_outputs(files_of(path), [Path(args.input), *options.profile_files(args)])
    ports = send(top, profile, feed, args.user, rate)
    if isinstance(feed, DatagramFeed) and pipes.is_stream(path):
        preambles = _SILENT_PREAMBLES * profile.preamble_length / profile.symbol_rate
        filler = idle_filler(len(ports), int(max(profile.frame_duration, preambles) * rate))
        playback.feed(top, ports, filler)
        ports = [(filler, antenna) for antenna in range(len(ports))]
    if as_sound:
        ports = _as_sound(top, ports, profile, args.frequency or profile.carrier_frequency, rate)
    recorder = Recorder(path, rate, len(ports), args.format, as_sound)
    samples = feed.frames * profile.frame_duration * rate
    _check_room(recorder, samples * len(ports) * recorder.format.size)
    playback.feed(top, ports, recorder.sink)
    recorder.open()
    with console.status_line(lambda: _status(feed, recorder.sink.samples / max(samples, 1), {})):
        feed.run(top)
    notes = _recording_notes(args, recorder, rate)
    try:
        recorder.close(profile.to_yaml(), args.frequency)
    except BrokenPipeError:
        notes.append("the reader closed the pipe")
        return _summary(recorder.sink, rate, notes) | {"cut_short": True}
    return _summary(recorder.sink, rate, notes)


def _to_radio(
    args: argparse.Namespace, top: Flowgraph, profile: Profile, feed: Feed
) -> dict[str, Any]:
    modem = radio_transmitter(
        profile,
        args.to,
        **options.radio_settings(args, args.to),
        user=args.user,
        start_time=args.start_time,
        burst_period=args.burst_period,
        **feed.modem_options,
    )
    feed.connect(top, modem)
    radio, meter, frames = modem._radio, modem._feeder, feed.frames
    # A device may take every burst at once, and hold them until their time.
    pause = frames * (args.burst_period or 0)
    pause += args.start_time - radio.now() if args.start_time else 0
    watchdog = Watchdog(lambda: radio.block.nitems_read(0), pause)
    samples = frames * profile.frame_duration * radio.sample_rate
    with console.status_line(
        lambda: _status(feed, meter.samples / max(samples, 1), radio.faults()), radio.console_filter
    ):
        feed.run(top, watchdog.check)
    if watchdog.tripped:
        raise OSError("the radio stopped taking samples: check its cable and power")
    faults, notes = radio.faults(), []
    gap = meter.gap_seconds if meter.gap_seconds >= _LEAST_GAP else 0
    if faults["underruns"] or gap:
        notes.append(
            "the radio ran out of samples, which costs a frame each time: "
            "lower the symbol rate, or use --repeat"
        )
    if faults["late_bursts"]:
        notes.append("late bursts were not sent: raise --start-time or --burst-period")
    return _summary(meter, radio.sample_rate, notes) | faults | {"gap_seconds": gap}


def _print(args: argparse.Namespace, profile: Profile, summary: dict[str, Any]) -> None:
    seconds = units.pretty(summary["samples"] / summary["sample_rate"], "s")
    sent = f"{summary['payload_bytes']:,} bytes in {summary['frames']} frames"
    if "packets" in summary:
        sent = f"{summary['packets']:,} datagrams, {sent}"
    rows = [
        ("profile", report.describe(profile)),
        ("sent", f"{sent} to {console.shown(args.to)}"),
        (
            "signal",
            f"{seconds} at {units.pretty(summary['sample_rate'], 'S/s', 5)}, "
            f"peak {summary['peak']:.2f}",
        ),
    ]
    if "underruns" in summary:
        counts = [report.count_of(summary["underruns"], "underruns")]
        if summary["late_bursts"] is not None:
            counts.append(f"{summary['late_bursts']} late bursts")
        if summary["gap_seconds"]:
            counts.append(f"idle for {units.pretty(summary['gap_seconds'], 's')} by the clock")
        rows.append(("radio", ", ".join(counts)))
    console.print_rows(rows + [("note", note) for note in summary["notes"]])


@contextlib.contextmanager
def _open_feed(args: argparse.Namespace, profile: Profile) -> Iterator[Feed]:
    if args.repair:
        profile._require_signalled("--repair")
    if not udp.is_udp(args.input):
        options.refuse_given(
            args, ["duration"], "is for --input udp:HOST:PORT: a file ends by itself"
        )
        with open_payload(Path(args.input)) as payload:
            yield FileFeed(profile, payload, args.repeat, args.repair)
        return
    profile._require_signalled("--input udp:")
    if args.repeat > 1:
        raise ValueError("--repeat is for a file: protect datagrams with --repair")
    with udp.listen(args.input) as listener:
        duration = math.inf if args.duration is None else args.duration
        yield DatagramFeed(profile, listener, args.repair, duration)


def _file_outcome(
    feed: FileFeed, profile: Profile, summary: dict[str, Any], interrupted: bool
) -> bool:
    """Adds to the summary. True if all was sent."""
    frames = feed.frames
    if summary.pop("cut_short", False) or interrupted:
        frames = min(
            frames, int(summary["samples"] / summary["sample_rate"] / profile.frame_duration)
        )
    elif profile._signalled:
        frames = feed.modem.frames_sent()
    whole = frames >= feed.payload.frames(profile) or frames == feed.frames
    if interrupted:
        summary["notes"].append("interrupted before the end of the file")
    summary |= {
        "frames": frames,
        "payload_bytes": feed.payload.size if whole else frames * profile._piece_bytes,
        "transfer_id": feed.payload.transfer_id,
    }
    return whole


def _stream_outcome(feed: DatagramFeed, summary: dict[str, Any]) -> bool:
    dropped = feed.modem.pdus_dropped()
    if dropped:
        summary["notes"].append(
            f"{dropped} datagrams came faster than the link carries them, and were dropped: "
            "lower the stream's rate, or use a faster mode"
        )
    summary |= {
        "frames": feed.modem.frames_sent(),
        "payload_bytes": feed.modem.bytes_sent(),
        "packets": feed.datagrams - dropped,
        "packets_dropped": dropped,
    }
    return not (summary.pop("cut_short", False) or dropped)


def _transmit(args: argparse.Namespace) -> int:
    profile = options.chosen_profile(args)
    with _open_feed(args, profile) as feed, console.logs_to_stderr():
        top = Flowgraph("ddwave tx")
        deliver = _to_radio if device.is_radio(args.to) else _to_recording
        summary = deliver(args, top, profile, feed)
    all_sent = (
        _file_outcome(feed, profile, summary, top.interrupted)
        if isinstance(feed, FileFeed)
        else _stream_outcome(feed, summary)
    )
    summary |= {
        "symbol_rate": profile.symbol_rate,
        "antennas": profile.antennas,
        "seconds": top.seconds,
        "cpu_seconds": top.cpu_seconds,
        "interrupted": top.interrupted,
    }
    if args.json:
        console.print_json(summary, summary["notes"])
    else:
        _print(args, profile, summary)
    unsent = top.interrupted or not all_sent or summary.get("late_bursts")
    return 1 if unsent else 0


def run(args: argparse.Namespace) -> int:
    with console.data_on_stdout(args, "to"):
        return _transmit(args)

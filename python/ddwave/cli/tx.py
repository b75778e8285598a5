# SPDX-License-Identifier: GPL-3.0-or-later
"""ddwave tx: send a file, datagrams or recorded samples to a recording or a radio."""

import argparse
import contextlib
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from ..link import udp
from ..link.flowgraph import Flowgraph
from ..link.payload import open_payload
from ..link.playing import Playback
from ..link.port import filtered_by_all
from ..link.sending import VOX_SECONDS, DatagramFeed, Feed, FileFeed, transmitter_for
from ..link.sinks import RadioSink, Sink, open_sink, written_files
from ..link.sources import path_of
from ..profiles.profile import Profile
from ..profiles.signalling import piece_bytes, require_signalled
from ..propagation import models
from ..radio.device import Faults
from ..support import units
from ..support.records import MERGED, UNLISTED
from . import console, options
from .options import typed
from .report import Report, Rows, count_of, describe, render


def add_arguments(parser: argparse.ArgumentParser) -> None:
    sent = parser.add_mutually_exclusive_group(required=True)
    sent.add_argument(
        "--input",
        metavar="F",
        help="a file, - for a pipe, or udp:HOST:PORT to listen there for datagrams",
    )
    sent.add_argument(
        "--play",
        metavar="RECORDING",
        help="send these samples as they are: any recording that rx reads, or - for a pipe",
    )
    parser.add_argument(
        "--to",
        required=True,
        metavar="DEST",
        help="X.sigmf-data, X.wav, X.mat, X.npy, a raw IQ file, - for a pipe, zmq:ENDPOINT, "
        "uhd:ARGS, soapy:ARGS or audio:DEVICE",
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
        help="send the file or the recording N times: a receiver fills its gaps from later rounds",
    )
    options.add_repair(parser)
    parser.add_argument(
        "--duration",
        type=typed(units.seconds, 0),
        metavar="S",
        help="listen for datagrams this long (default: until Ctrl-C)",
    )
    parser.add_argument(
        "--lead-in",
        type=typed(units.seconds, 0, 10),
        metavar="S",
        help="of filler before each burst, in which a transceiver's VOX switches "
        f"(default: {VOX_SECONDS} for sound that a radio carries, else 0)",
    )
    parser.add_argument(
        "--channels",
        type=typed(units.whole, 1, 8),
        metavar="N",
        help="that are interleaved in a raw file to --play",
    )
    add = parser.add_argument_group(
        "fading", "Any of these fades the signal before it leaves, 8 dB lower and with no noise."
    ).add_argument
    options.add_channel_and_speed(add)
    add("--seed", type=typed(units.whole, 0, 2**53), metavar="N", help="default: 1")
    radio = options.add_radio(parser)
    radio.add_argument(
        "--start-time",
        type=typed(units.seconds, 0),
        metavar="S",
        help="UHD: when to start, on the device's clock "
        "(default: 0.2 s from now, or with --time-source a whole second)",
    )
    radio.add_argument(
        "--burst-period",
        type=typed(units.seconds, 0),
        metavar="S",
        help="UHD: send each frame as a timed burst, this often",
    )


@dataclass
class FileSent:
    transfer_id: int


@dataclass
class DatagramsSent:
    packets: int
    packets_dropped: int


@dataclass
class RadioOutput:
    faults: Faults = field(metadata=MERGED)
    gap_seconds: float

    def text(self) -> str:
        counts = [count_of(self.faults["underruns"], "underruns")]
        if self.faults["late_bursts"] is not None:
            counts.append(f"{self.faults['late_bursts']} late bursts")
        if self.gap_seconds:
            counts.append(f"idle for {units.pretty(self.gap_seconds, 's')} by the clock")
        return ", ".join(counts)

    def notes(self) -> Iterator[str]:
        if self.faults["underruns"] or self.gap_seconds:
            yield (
                "the radio ran out of samples, which costs a frame each time: lower the "
                "symbol rate, or use --repeat"
            )
        if self.faults["late_bursts"]:
            yield "late bursts were not sent: raise --start-time or --burst-period"


@dataclass
class FramesSent:
    profile: Profile = field(metadata=UNLISTED)
    frames: int
    payload_bytes: int
    contents: FileSent | DatagramsSent = field(metadata=MERGED)
    symbol_rate: float

    def rows(self, destination: str) -> Rows:
        sent = f"{self.payload_bytes:,} bytes in {self.frames} frames"
        if isinstance(self.contents, DatagramsSent):
            sent = f"{self.contents.packets:,} datagrams, {sent}"
        return [("profile", describe(self.profile)), ("sent", f"{sent} to {destination}")]


@dataclass
class RecordingSent:
    name: str = field(metadata=UNLISTED)
    recording_rate: float

    def rows(self, destination: str) -> Rows:
        rate = units.pretty(self.recording_rate, "S/s", 5)
        return [("played", f"{self.name}, recorded at {rate}, to {destination}")]


@dataclass(kw_only=True)
class TxReport(Report):
    destination: str = field(metadata=UNLISTED)
    all_sent: bool = field(metadata=UNLISTED)
    fading: str | None = field(metadata=UNLISTED)
    sent: FramesSent | RecordingSent = field(metadata=MERGED)
    samples: int
    sample_rate: float
    antennas: int
    peak: float
    radio: RadioOutput | None = field(metadata=MERGED)
    seconds: float
    cpu_seconds: float
    interrupted: bool

    def succeeded(self) -> bool:
        late = self.radio and self.radio.faults["late_bursts"]
        return self.all_sent and not (self.interrupted or late)

    def rows(self) -> Rows:
        seconds = units.pretty(self.samples / self.sample_rate, "s")
        rate = units.pretty(self.sample_rate, "S/s", 5)
        return [
            *self.sent.rows(console.shown(self.destination)),
            *([("channel", self.fading)] if self.fading else []),
            ("signal", f"{seconds} at {rate}, peak {self.peak:.2f}"),
            *([("radio", self.radio.text())] if self.radio else []),
        ]


def _frames_report(args: argparse.Namespace, top: Flowgraph, feed: Feed, sink: Sink) -> TxReport:
    profile, frames, notes = sink.profile, feed.modem.frames_sent(), list(sink.notes)
    contents: FileSent | DatagramsSent
    if isinstance(feed, FileFeed):
        if sink.cut_short or top.interrupted:
            frames = min(feed.frames, int(sink.time / profile.frame_duration))
        all_sent = not (sink.cut_short or top.interrupted) or frames >= feed.payload.frames(profile)
        size = feed.payload.size if all_sent else frames * piece_bytes(profile)
        contents = FileSent(feed.payload.transfer_id)
        notes += ["interrupted before the end of the file"] * top.interrupted
    else:
        size, dropped = feed.modem.bytes_sent(), feed.modem.pdus_dropped()
        contents, all_sent = (
            DatagramsSent(feed.datagrams - dropped, dropped),
            not (sink.cut_short or dropped),
        )
        if dropped:
            notes.append(
                f"{dropped} datagrams came faster than the link carries them, and were dropped: "
                "lower the stream's rate, or use a faster mode"
            )
    sent = FramesSent(profile, frames, size, contents, profile.symbol_rate)
    return _report(args, top, sink, sent, all_sent, notes)


def _report(
    args: argparse.Namespace,
    top: Flowgraph,
    sink: Sink,
    sent: FramesSent | RecordingSent,
    all_sent: bool,
    notes: list[str],
) -> TxReport:
    radio = RadioOutput(sink.faults(), sink.gap_seconds) if isinstance(sink, RadioSink) else None
    return TxReport(
        destination=args.to,
        all_sent=all_sent,
        fading=sink.fading.text if sink.fading else None,
        sent=sent,
        samples=sink.samples,
        sample_rate=sink.sample_rate,
        antennas=sink.content.channels,
        peak=sink.meter.peak,
        radio=radio,
        seconds=top.seconds,
        cpu_seconds=top.cpu_seconds,
        interrupted=top.interrupted,
        notes=[*notes, *(radio.notes() if radio else [])],
    )


def _status(feed: Feed, sink: Sink) -> str:
    counts = [f"{count} {name}" for name, count in sink.faults().items() if count]
    if isinstance(feed, DatagramFeed):
        return " | ".join([f"{feed.datagrams} datagrams", *counts])
    share = sink.time / (feed.frames * sink.profile.frame_duration)
    return " | ".join([f"{min(1, share):.0%} sent", *counts])


@contextlib.contextmanager
def _open_feed(args: argparse.Namespace, profile: Profile) -> Iterator[Feed]:
    if args.repair:
        require_signalled(profile, "--repair")
    if not udp.is_udp(args.input):
        options.refuse_given(
            args, ["duration"], "is for --input udp:HOST:PORT: a file ends by itself"
        )
        with open_payload(Path(args.input)) as payload:
            yield FileFeed(profile, payload, args.repeat, args.repair)
        return
    require_signalled(profile, "--input udp:")
    if args.repeat > 1:
        raise ValueError("--repeat is for a file: protect datagrams with --repair")
    with udp.listen(args.input) as listener:
        duration = math.inf if args.duration is None else args.duration
        yield DatagramFeed(profile, listener, args.repair, duration)


def _checked_profile(args: argparse.Namespace, inputs: list[Path]) -> Profile:
    fades = any(getattr(args, name) is not None for name in options.UNFADED)
    profile = options.chosen_profile(argparse.Namespace(**vars(args), source=args.play), fades)
    table = (
        [models.file_of(args.channel)] if args.channel and not models.named(args.channel) else []
    )
    options.check_outputs(written_files(args.to), [*inputs, *table, *options.profile_files(args)])
    return profile


def _play(args: argparse.Namespace) -> TxReport:
    reason = "is for --input: --play sends the samples as they are"
    options.refuse_given(args, ["duration", "lead_in"], reason)
    if args.user or args.repair:
        raise ValueError(f"--{'user' if args.user else 'repair'} {reason}")
    profile = _checked_profile(args, options.source_files(args.play))
    with console.logs_to_stderr(), contextlib.ExitStack() as cleanup:
        settings = options.port_settings(args)
        playing = Playback(args.play, args.to, profile, settings, args.repeat, cleanup)
        sink = playing.sink
        with console.status_line(lambda: f"{sink.time:.1f} s played", filtered_by_all([sink])):
            playing.run()
        sent = RecordingSent("the pipe" if args.play == "-" else args.play, playing.rate)
        return _report(args, playing.top, sink, sent, not sink.cut_short, playing.notes())


def _transmit(args: argparse.Namespace) -> TxReport:
    options.refuse_given(args, ["channels"], "is for --play: the profile gives the antennas")
    profile, live = _checked_profile(args, [path_of(args.input)]), udp.is_udp(args.input)
    with (
        _open_feed(args, profile) as feed,
        console.logs_to_stderr(),
        open_sink(args.to, profile, options.port_settings(args, live=live)) as sink,
    ):
        top = Flowgraph("ddwave tx")
        modem = transmitter_for(sink, feed.encoding, args.user, args.lead_in)
        sink.connect(top, feed.connect(top, modem), bursts=live, frames=feed.frames)
        with console.status_line(lambda: _status(feed, sink), filtered_by_all([sink])):
            feed.run(top, sink.has_failed)
        sink.finish()
        return _frames_report(args, top, feed, sink)


def run(args: argparse.Namespace) -> int:
    with console.data_on_stdout(args, "to"):
        return render(_transmit(args) if args.play is None else _play(args), args.json)

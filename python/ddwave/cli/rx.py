# SPDX-License-Identifier: GPL-3.0-or-later
"""ddwave rx: receive a file, or datagrams, from a recording or a radio."""

import argparse
import contextlib
import math
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..link import front_end, limits, on_radios, udp
from ..link.capture import Capture
from ..link.diagnosis import diagnose, what_was_seen
from ..link.flowgraph import Flowgraph
from ..link.outputs import user_outputs
from ..link.packet_stream import PacketStream
from ..link.receiving import Reception
from ..profiles.profile import Profile
from ..radio import device, pipes
from ..radio.recording import open_recording
from ..radio.sigmf_files import files_of
from ..radio.stream_watch import LossMeter, Watchdog
from ..support import units
from . import console, options, report, view
from .options import typed


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--from",
        dest="source",
        required=True,
        metavar="SOURCE",
        help="a SigMF, WAV or raw IQ recording, - for a pipe, uhd:ARGS, soapy:ARGS or audio:DEVICE",
    )
    parser.add_argument(
        "--output",
        required=True,
        metavar="F",
        help="a file, - for a pipe, or udp:HOST:PORT to send each packet there. With "
        " several users, {user} stands for the number",
    )
    options.add_profile(parser)
    options.add_max_size(parser)
    parser.add_argument(
        "--transfer",
        type=typed(units.whole, 0, 2**32 - 1),
        metavar="ID",
        help="the file to take (default: the first heard)",
    )
    options.add_tuning(parser)
    parser.add_argument(
        "--capture",
        type=Path,
        metavar="X.sigmf-data",
        help="keep the samples received, with the frames annotated",
    )
    parser.add_argument(
        "--workers",
        type=typed(units.whole, 1, 64),
        metavar="N",
        help="frames decoded side by side (default: by the number of cores)",
    )
    options.add_canceller(parser)
    view.add_arguments(parser)
    radio = options.add_radio(parser)
    radio.add_argument(
        "--duration",
        type=typed(units.seconds, 0),
        default=math.inf,
        metavar="S",
        help="give up after this long (default: wait for the whole file, or Ctrl-C)",
    )


def _files(args: argparse.Namespace, profile: Profile) -> list[Path | None]:
    return user_outputs(None if udp.is_udp(args.output) else args.output, profile.users)


def _reception(
    args: argparse.Namespace,
    top: Flowgraph,
    signal: front_end.Signal,
    profile: Profile,
    live: bool,
    paced: bool = False,
) -> Reception:
    stream = None
    if udp.is_udp(args.output):
        stream = PacketStream(udp.UdpOutput(args.output), signal.sample_rate if paced else None)
    return Reception(
        top,
        signal,
        profile,
        _files(args, profile),
        args.max_size,
        args.transfer,
        stream,
        workers=args.workers,
        realtime=live,
        cancel_interference=args.cancel_interference,
    )


def _receive(
    args: argparse.Namespace,
    reception: Reception,
    frequency: float | None,
    deadline: float,
    finished: Callable[[], bool],
    radio: device.Radio | None = None,
) -> None:
    capture = Capture(args.capture, reception, frequency) if args.capture else None

    def status() -> str:
        return report.status(reception, radio.faults() if radio else {})

    def done() -> bool:
        return finished() or time.monotonic() > deadline or bool(capture and capture.failed)

    with (
        capture or contextlib.nullcontext(),
        console.status_line(status, radio.console_filter if radio else None),
    ):
        view.run(args, reception, done)
    extent = reception.channel.extent()
    reception.notes += limits.beyond(reception.profile, extent, reception.lost_frames)


def _note_silence(reception: Reception) -> None:
    """For a source that cannot be read twice."""
    if reception.latest is None:
        reception.notes.append(f"{what_was_seen(reception)}; rx can say more from a --capture")


def _from_radio(args: argparse.Namespace, profile: Profile) -> tuple[Reception, dict[str, Any]]:
    options.refuse_given(args, ["offset"], "is for recordings: tune a radio by --frequency")
    antennas = args.channels or 1
    radio = on_radios.open_radio(
        profile,
        args.source,
        transmit=False,
        channels=antennas,
        **options.radio_settings(args, args.source),
    )
    top = Flowgraph("ddwave rx")
    signal = on_radios.radio_signal(top, radio, antennas)
    signal = front_end.centred(
        top, signal, profile, args.swap_iq, bool(args.capture), radio.offsets
    )
    reception = _reception(args, top, signal, profile, live=True)
    watchdog, losses = Watchdog(lambda: radio.block.nitems_written(0)), LossMeter(radio.sample_rate)

    def finished() -> bool:
        losses.add(time.monotonic(), radio.block.nitems_written(0))
        return reception.complete or watchdog.check()

    _receive(args, reception, radio.frequency, time.monotonic() + args.duration, finished, radio)
    if watchdog.tripped:
        reception.notes.append("the radio stopped delivering samples: check its cable and power")
    elif losses.samples_lost:
        lost = units.pretty(losses.samples_lost / radio.sample_rate, "s", 2)
        reception.notes.append(
            f"by the clock, about {lost} of samples were lost: lower the rate, or use a faster port"
        )
    _note_silence(reception)
    stream = {"sample_rate": radio.sample_rate, "samples_lost": losses.samples_lost}
    return reception, report.summarise(reception, None) | stream | radio.faults()


def _from_recording(
    args: argparse.Namespace, profile: Profile, path: Path
) -> tuple[Reception, dict[str, Any]]:
    options.refuse_radio_options(args)
    deadline = time.monotonic() + args.duration
    with open_recording(path, args.format, args.sample_rate, args.channels, deadline) as found:
        described_by = [] if path.exists() else files_of(found.path)
        options.check_outputs(_written(args, profile), [found.path, *described_by])
        recording, top = (
            front_end.tuned(found, profile, args.frequency, args.offset),
            Flowgraph("ddwave rx"),
        )
        try:
            signal = front_end.recorded_signal(
                top, recording, profile, args.swap_iq, bool(args.capture)
            )
        except ValueError as error:
            raise ValueError("; ".join([str(error), *recording.notes])) from None
        reception = _reception(args, top, signal, profile, live=False, paced=not found.pipe)
        reception.notes += recording.notes
        first = recording.sections[0]
        frequency = args.frequency if first.centre is None else first.centre + first.offset
        _receive(
            args, reception, frequency, deadline, lambda: bool(found.pipe) and reception.complete
        )
        cut_short = top.interrupted or time.monotonic() > deadline
        if found.pipe:
            _note_silence(reception)
        elif reception.latest is None and not cut_short and not reception.receiver.counts().foreign:
            reception.notes.append(diagnose(recording, reception, args.swap_iq))
        if cut_short and not (top.interrupted or reception.complete or reception.stream):
            reception.notes.append("--duration ended the run")
    rate = recording.sample_rate or profile.sample_rate
    air_seconds = None if cut_short else (recording.samples or 0) / rate
    return reception, report.summarise(reception, air_seconds)


def _written(args: argparse.Namespace, profile: Profile) -> list[Path]:
    outputs = filter(None, [*_files(args, profile), args.plot])
    return [*outputs, *(files_of(args.capture) if args.capture else [])]


def run(args: argparse.Namespace) -> int:
    view.check(args)
    profile = options.chosen_profile(args)
    if udp.is_udp(args.output):
        profile._require_signalled("--output udp:")
        udp.resolve(args.output)
    path = pipes.STDIN if args.source == "-" else Path(args.source)
    with console.data_on_stdout(args, "output", "capture"):
        options.check_outputs(_written(args, profile), files_of(path) + options.profile_files(args))
        with console.logs_to_stderr():
            if device.is_radio(args.source):
                reception, summary = _from_radio(args, profile)
            else:
                reception, summary = _from_recording(args, profile, path)
        return report.finish(reception, summary, [], args.json)

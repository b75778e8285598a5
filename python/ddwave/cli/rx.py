# SPDX-License-Identifier: GPL-3.0-or-later
"""ddwave rx: receive a file from a recording or a radio."""

import argparse
import contextlib
import math
import time
from pathlib import Path
from typing import Any

from gnuradio import blocks

from ..link import units
from ..link.diagnosis import diagnose, recorded_signal
from ..link.flowgraph import Flowgraph
from ..link.profile import Profile
from ..link.receiving import Reception
from ..radio import device, playback, resampling
from ..radio.capture import Capture
from ..radio.recording import files_of, open_recording
from . import console, options, report, view
from .options import typed

RADIO_BUFFER = 1 << 21  # samples that may wait while the receiver is busy


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--from",
        dest="source",
        required=True,
        metavar="SOURCE",
        help="a SigMF recording, a raw IQ file, - for a pipe, uhd:ARGS or soapy:ARGS",
    )
    parser.add_argument(
        "--output",
        required=True,
        metavar="F",
        help="with several users, {user} stands for the number",
    )
    options.add_profile(parser)
    options.add_max_size(parser)
    parser.add_argument(
        "--transfer",
        type=typed(units.whole, 0, 2**32 - 1),
        metavar="ID",
        help="the file to take (default: the first heard)",
    )
    parser.add_argument(
        "--channels",
        type=typed(units.whole, 1, 8),
        metavar="N",
        help="receive antennas of a radio or a raw file",
    )
    parser.add_argument(
        "--swap-iq", action="store_true", help="for a source whose spectrum is mirrored"
    )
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


def _receive(
    args: argparse.Namespace,
    top: Flowgraph,
    ports: list[playback.Port],
    profile: Profile,
    radio: device.Radio | None,
) -> Reception:
    outputs = options.user_outputs(args.output, profile.users)
    reception = Reception(
        top,
        ports,
        profile,
        outputs,
        args.max_size,
        args.transfer,
        workers=args.workers,
        realtime=radio is not None,
        cancel_interference=args.cancel_interference,
    )
    capture = Capture(args.capture, reception, args.frequency) if args.capture else None
    deadline = time.monotonic() + args.duration
    watchdog = device.Watchdog(lambda: radio.block.nitems_written(0)) if radio else None

    def status() -> str:
        return report.status(reception, radio.faults() if radio else {})

    def done() -> bool:
        if watchdog and (reception.complete or watchdog.check()):
            return True
        return time.monotonic() > deadline or bool(capture and capture.failed)

    with (
        capture or contextlib.nullcontext(),
        console.status_line(status, radio.console_filter if radio else None),
    ):
        view.run(args, reception, done)
    if watchdog and watchdog.tripped:
        reception.notes.append("the radio stopped delivering samples: check its cable and power")
    return reception


def _general_cause(reception: Reception) -> str:
    if (findings := reception.findings()).interference or findings.clipping:
        fault = "the input clips" if findings.clipping else "other signals are on the air"
        return f"no frame decoded, and {fault}: check the profile, frequency and gain"
    if failure := reception.first_failure:
        return (
            f"frames were seen, at an SNR of about {failure['snr_db']:.0f} dB, "
            "but none decoded: the signal is too weak, or was sent with another profile"
        )
    if reception.receiver.counts().failed:
        return "preambles were seen, but no user's pilots: check the profile and the users"
    return "no frame was found: check the profile, frequency, gain, sample rate and sample format"


def _from_radio(args: argparse.Namespace, profile: Profile) -> tuple[Reception, dict[str, Any]]:
    tuning = options.chosen_tuning(args, profile, args.channels or 1)
    resampling.check_rate(profile, tuning.sample_rate)
    radio = device.open_radio(args.source, tuning, transmit=False)
    resampling.check_rate(profile, radio.sample_rate)
    top = Flowgraph("ddwave rx")
    radio.watch(top)
    playback.buffered(radio.block, RADIO_BUFFER)
    ports = [(radio.block, channel) for channel in range(tuning.channels)]
    if args.swap_iq:
        ports = playback.through(top, ports, blocks.conjugate_cc)
    ports = resampling.resample(top, ports, profile, radio.sample_rate, profile.sample_rate)
    reception = _receive(args, top, ports, profile, radio)
    if reception.latest is None:
        reception.notes.append(_general_cause(reception) + "; rx can say more from a --capture")
    return reception, report.summarise(reception, None) | radio.faults()


def _from_recording(
    args: argparse.Namespace, profile: Profile, path: Path
) -> tuple[Reception, dict[str, Any]]:
    with open_recording(path, args.format, args.sample_rate, args.channels) as recording:
        described_by = [] if path.exists() else files_of(recording.path)
        options.check_outputs(_written(args, profile), [recording.path, *described_by])
        top = Flowgraph("ddwave rx")
        reception = _receive(
            args, top, recorded_signal(top, recording, profile, args.swap_iq), profile, None
        )
        if (
            reception.latest is None
            and not top.interrupted
            and not reception.receiver.counts().foreign
        ):
            cause = diagnose(recording, reception, args.swap_iq)
            reception.notes.append(f"likely cause: {cause}" if cause else _general_cause(reception))
    rate = profile.sample_rate if recording.sample_rate is None else recording.sample_rate
    cut_short = top.interrupted or top.seconds > args.duration
    air_seconds = None if cut_short else (recording.samples or 0) / rate
    return reception, report.summarise(reception, air_seconds)


def _written(args: argparse.Namespace, profile: Profile) -> list[Path]:
    outputs = filter(None, [*options.user_outputs(args.output, profile.users), args.plot])
    return [*outputs, *(files_of(args.capture) if args.capture else [])]


def run(args: argparse.Namespace) -> int:
    view.check(args)
    profile = options.chosen_profile(args)
    path = Path("/dev/stdin" if args.source == "-" else args.source)
    options.check_outputs(_written(args, profile), files_of(path) + options.profile_files(args))
    with console.logs_to_stderr():
        if device.is_radio(args.source):
            reception, summary = _from_radio(args, profile)
        else:
            reception, summary = _from_recording(args, profile, path)
    return report.finish(reception, summary, [], args.json)

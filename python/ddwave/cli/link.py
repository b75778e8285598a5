# SPDX-License-Identifier: GPL-3.0-or-later
"""ddwave link: transmitter, simulated channel and receiver in one flowgraph."""

import argparse
import random
from pathlib import Path

from ..link.flowgraph import Flowgraph
from ..link.front_end import Signal
from ..link.outputs import user_outputs
from ..link.receiving import Reception
from ..link.sending import open_payload, send
from ..link.simulation import simulated_air
from ..propagation.fading import doppler_hz
from ..support import units
from . import air_options, console, options, report, view
from .options import typed

BUILT_IN_FRAMES = 200


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_profile(parser)
    parser.add_argument(
        "--channel",
        default="eva",
        metavar="MODEL",
        help="awgn, flat, epa, eva, etu or a tap table (default: eva)",
    )
    parser.add_argument(
        "--speed", type=typed(units.speed, 0, 1e5), metavar="KMH", help="default: the profile's"
    )
    parser.add_argument(
        "--snr", type=typed(units.decibels, -100, 200), default=15, metavar="DB", help="default: 15"
    )
    parser.add_argument(
        "--rx-antennas",
        type=typed(units.whole, 1, 8),
        default=1,
        metavar="N",
        help="receive antennas (default: 1)",
    )
    parser.add_argument("--input", type=Path, metavar="F", help="default: a built-in payload")
    parser.add_argument("--output", metavar="F", help="default: count the bytes and keep none")
    parser.add_argument(
        "--seed",
        type=typed(units.whole, 0, 2**53),
        default=1,
        metavar="N",
        help="of the channel and the noise",
    )
    options.add_canceller(parser)
    view.add_arguments(parser)
    air_options.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    with console.data_on_stdout(args, "output"):
        return _simulate(args)


def _simulate(args: argparse.Namespace) -> int:
    view.check(args)
    profile = options.chosen_profile(args)
    speed = profile.speed if args.speed is None else args.speed
    doppler = doppler_hz(speed, profile.carrier_frequency)
    outputs = user_outputs(args.output, profile.users)
    inputs = [*filter(None, [args.input]), *options.profile_files(args), Path(args.channel)]
    options.check_outputs(
        filter(None, [*outputs, args.plot]), inputs + air_options.files_read(args)
    )
    built_in_size = min(BUILT_IN_FRAMES * profile.code.payload_size, 1 << 20)
    if args.gui:
        built_in_size *= 20  # long enough to watch

    with (
        open_payload(args.input or random.Random(0).randbytes(built_in_size)) as payload,
        console.logs_to_stderr(),
    ):
        top = Flowgraph("ddwave link")
        senders = [send(top, profile, payload, user) for user in range(profile.users)]
        ports = simulated_air(
            top,
            senders,
            profile,
            args.seed,
            args.snr,
            args.rx_antennas,
            model=args.channel,
            speed_kmh=speed,
            **air_options.settings(args),
        )
        reception = Reception(
            top,
            Signal(ports, profile.sample_rate),
            profile,
            outputs,
            max_size=payload.size,
            cancel_interference=args.cancel_interference,
        )
        with console.status_line(lambda: report.status(reception, {})):
            view.run(args, reception)

    if doppler > profile.max_doppler_hz and not reception.complete:
        reception.notes.append(
            "this profile follows Doppler shifts up to "
            f"{units.pretty(profile.max_doppler_hz, 'Hz')}: see ddwave plan"
        )
    if abs(args.carrier_offset_hz or 0) > profile.max_carrier_offset and not reception.complete:
        reception.notes.append(
            f"this profile searches {units.pretty(profile.max_carrier_offset, 'Hz')} around the "
            "carrier: raise max_carrier_offset"
        )
    frames = payload.frames(profile)
    summary = report.summarise(
        reception, None if top.interrupted else frames * profile.frame_duration
    )
    summary["complete"] = reception.complete  # here every user sends
    if not top.interrupted:
        summary["frames_lost"] = frames * profile.users - summary["frames_ok"]
    elif summary["frames_ok"]:  # frames after the last one heard may never have been sent
        summary["frames_lost"] = sum(file.lost_before(file.reach) for file in reception.files)
    channel = f"{args.channel}, SNR {args.snr:g} dB"
    if args.channel.lower() != "awgn":
        channel += (
            f", {speed:g} km/h on {units.pretty(profile.carrier_frequency, 'Hz')} (Doppler "
            f"{units.pretty(doppler, 'Hz')})"
        )
    return report.finish(reception, summary, [("channel", channel)], args.json)

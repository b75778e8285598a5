# SPDX-License-Identifier: GPL-3.0-or-later
"""The options of ddwave measure, and the calls that it refuses."""

import argparse
from pathlib import Path

from ..link.sinks import written_files
from ..measuring import curves
from ..measuring.schedule import MAX_FRAMES, USUAL_FRAMES
from ..profiles.loading import split_changes
from ..propagation.impairments import IMPAIRMENTS
from ..propagation.models import file_of
from ..radio import device, zmq_streams
from ..radio.sigmf_files import files_of
from ..support import units
from . import air_options, capture_options, options, view
from .ber import parse_values
from .options import refuse_given, typed

USUAL_SNR_DB = 15
_OF_SCORING = ["csv", "plot", "transmitter_plot", "log", "gui", "overlay", "axis", "workers"]
_OF_SCORING += ["channels", *capture_options.NAMES]
_OF_SOURCES = ["offset", "swap_iq", "capture", "duration"]
_OF_PORTS = ["sample_rate", "format", "frequency", "gain", "antenna", "lo_offset"]
_OF_PORTS += ["clock_source", "time_source"]
_OF_FADING = ("channel", "speed", "seed")


def _levels(text: str) -> list[float]:
    values = parse_values(text.lower().replace("db", ""))
    if not all(isinstance(value, int | float) for value in values):
        raise ValueError(f"give levels in dB, such as 0,-6,-12 or 0:-3:-18, not {text!r}")
    return list(map(float, values))


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the test, which is the same at both ends").add_argument
    add(
        "--profile",
        action="extend",
        nargs="+",
        metavar="P[,KEY=VALUE...]",
        help="a curve for each, such as otfs cddm,pilot=inset (default: otfs)",
    )
    add(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="change a key in every profile",
    )
    add(
        "--level",
        type=typed(_levels),
        default=[0],
        metavar="VALUES",
        help="in dB against the profile's amplitude, as 0,-6,-12 or 0:-3:-18 (default: 0)",
    )
    add(
        "--frames",
        type=typed(units.whole, 1, MAX_FRAMES),
        metavar="N",
        help=f"of each profile at each level (default: {USUAL_FRAMES}, or the sender's)",
    )
    options.add_plugin(parser)
    add = parser.add_argument_group("the ends; with neither, the channel is simulated").add_argument
    add("--to", metavar="DEST", help="send the test to a recording, a pipe or a radio, as tx does")
    add("--from", dest="source", metavar="SOURCE", help="score it from one, as rx reads it")
    add("--capture", type=Path, metavar="X.sigmf-data", help="keep the samples received")
    add(
        "--duration",
        type=typed(units.seconds, 0),
        metavar="S",
        help="stop listening after this long",
    )
    add(
        "--workers", type=typed(units.whole, 1, 256), metavar="N", help="frames scored side by side"
    )
    options.add_tuning(parser)
    radio = options.add_radio(parser)
    radio.add_argument(
        "--tx-gain",
        type=typed(units.decibels),
        metavar="DB",
        help="of --to, where --gain is that of --from",
    )
    radio.add_argument("--tx-antenna", metavar="NAME", help="likewise")
    add = parser.add_argument_group(
        "the channel to simulate, to fade --to with, or to overlay"
    ).add_argument
    options.add_channel_and_speed(add)
    options.add_snr(add, f"simulated, at level 0 (default: {USUAL_SNR_DB})")
    add(
        "--seed",
        type=typed(units.whole, 0, 2**52),
        metavar="N",
        help="of the channel and the noise",
    )
    air_options.add_arguments(parser)
    add = parser.add_argument_group("output").add_argument
    for flag, meaning in (
        ("--csv", "write a row for each point, as ber does"),
        ("--log", "write a row for each frame"),
        ("--plot", "draw the BER, FER and EVM, as .png, .pdf or .svg"),
        ("--transmitter-plot", "draw the spectrum, AM/AM and AM/PM"),
    ):
        add(flag, type=Path, metavar="FILE", help=meaning)
    add("--axis", choices=list(curves.AXES), help="of --plot and --csv (default: the measured snr)")
    add(
        "--overlay",
        action="store_true",
        help="add the curves that ber --estimated gives on --channel",
    )
    add("--gui", action="store_true", help="show the BER and the EVM in a window")
    add("--json", action="store_true", help="print the report as one JSON object")
    capture_options.add_arguments(parser)


def _is_stream(address: str) -> bool:
    return device.is_radio(address) or zmq_streams.is_zmq(address) or Path(address).is_fifo()


def refuse_idle(args: argparse.Namespace) -> None:
    if args.to or args.source:
        simulated = ["--snr"] * (args.snr is not None) + ["--interferer"] * bool(args.interferers)
        simulated += [
            f"--{each.flag}"
            for name, each in IMPAIRMENTS.items()
            if getattr(args, name) is not None
        ]
        if simulated:
            raise ValueError(f"{simulated[0]} is for the simulation: leave out --to and --from")
    else:
        refuse_given(args, _OF_PORTS + _OF_SOURCES, "needs --to or --from")
    if args.to and not args.source:
        refuse_given(args, _OF_SCORING + _OF_SOURCES, "is for the end that scores: add --from")
    if not (args.to and args.source):
        refuse_given(
            args,
            ("tx_gain", "tx_antenna"),
            "is for a host with --to and --from: use --gain and --antenna",
        )
    elif not (_is_stream(args.to) and _is_stream(args.source)):
        raise ValueError(
            "with both --to and --from, each is a radio, a FIFO or ZeroMQ: "
            "with recordings, send first and then score"
        )
    if args.source and not (args.to or args.overlay):
        refuse_given(
            args,
            _OF_FADING,
            "does nothing to what is received: give it to the sender, or add --overlay",
        )
    if not (args.plot or args.csv):
        refuse_given(args, ("axis", "overlay"), "needs --plot or --csv")


def check_files(args: argparse.Namespace) -> None:
    view.check(args)
    view.check_picture(args.transmitter_plot)
    for table in (args.csv, args.log):
        options.check_table(table)
    written = [path for path in (args.csv, args.log, args.plot, args.transmitter_plot) if path]
    written += capture_options.files(args) + (files_of(args.capture) if args.capture else [])
    written += written_files(args.to) if args.to and not _is_stream(args.to) else []
    read = [Path(split_changes(text)[0]) for text in args.profile or []]
    read += args.plugin + air_options.files_read(args)
    read += options.source_files(args.source) if args.source and not _is_stream(args.source) else []
    read += [Path(str(file_of(args.channel)))] if args.channel else []
    options.check_outputs(written, [path for path in read if path.exists()])

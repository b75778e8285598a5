# SPDX-License-Identifier: GPL-3.0-or-later
"""ddwave link: transmitter, simulated channel and receiver in one flowgraph."""

import argparse
import random
from pathlib import Path

from ..link import limits
from ..link.flowgraph import Flowgraph
from ..link.front_end import Signal
from ..link.outputs import user_outputs
from ..link.payload import open_payload
from ..link.receiving import Reception
from ..link.sending import FileFeed, send
from ..link.simulation import link_model, own_radios, simulated_air
from ..profiles.profile import Profile
from ..profiles.signalling import piece_bytes, require_signalled
from ..propagation import models
from ..propagation.channel_block import setting_of
from ..propagation.scene import Extent
from ..support import units
from . import air_options, console, options, rx_report, view
from .options import typed
from .report import render

BUILT_IN_FRAMES = 200
_LEAST_DOPPLER = 1e-3  # Hz: less is rounding


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_profile(parser)
    options.add_channel_and_speed(parser.add_argument)
    options.add_snr(parser.add_argument, "default: 15", default=15)
    parser.add_argument(
        "--rx-antennas",
        type=typed(units.whole, 1, 8),
        metavar="N",
        help="receive antennas (default: one for each stream)",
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
    options.add_repair(parser)
    options.add_canceller(parser)
    view.add_arguments(parser)
    air_options.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    with console.data_on_stdout(args, "output"):
        return _simulate(args)


def _extent(
    args: argparse.Namespace, profile: Profile, model: models.Chosen, speed: float
) -> Extent:
    """Of the simulated air, with the radios' own offsets."""
    setting = setting_of(
        speed,
        profile.carrier_frequency,
        profile.wave_speed,
        args.rician_k_db,
        args.seed,
        profile.symbol_rate,
    )
    antennas = args.rx_antennas, profile.antennas
    extent = model.between(setting, antennas, (0, 0), lambda *pair: (args.seed, *pair)).extent()
    return extent._replace(
        shift=extent.shift + abs(args.carrier_offset_hz or 0),
        stretch=extent.stretch + 1e-6 * abs(args.clock_offset_ppm or 0),
    )


def _simulate(args: argparse.Namespace) -> int:
    view.check(args)
    profile = options.chosen_profile(args)
    args.rx_antennas = args.rx_antennas or profile.streams
    if args.repair:
        require_signalled(profile, "--repair")
    speed = profile.speed if args.speed is None else args.speed
    args.channel = args.channel or profile.channel
    model = link_model(profile, args.channel)
    air_options.check_channel(args, model)
    extent = _extent(args, profile, model, speed)
    outputs = user_outputs(args.output, profile.users)
    inputs = [*filter(None, [args.input, model.path]), *options.profile_files(args)]
    options.check_outputs(
        filter(None, [*outputs, args.plot]), inputs + air_options.files_read(args)
    )
    built_in_size = min(BUILT_IN_FRAMES * piece_bytes(profile), 1 << 20)
    if args.gui:
        built_in_size *= 20  # long enough to watch

    with (
        open_payload(args.input or random.Random(0).randbytes(built_in_size)) as payload,
        console.logs_to_stderr(),
    ):
        top = Flowgraph("ddwave link")
        feed = FileFeed(profile, payload, repair=args.repair)
        senders = [send(top, profile, feed, user) for user in range(profile.users)]
        notes: list[str] = []
        ports = simulated_air(
            top,
            senders,
            profile,
            args.seed,
            args.snr,
            args.rx_antennas,
            notes,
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
        with console.status_line(lambda: rx_report.status(reception, {})):
            view.run(args, reception)

    reception.notes += notes + limits.beyond(profile, extent, not reception.complete)
    if args.speed is not None and not model.has_speed and (args.speed or model.name != "awgn"):
        cause = "this channel has its own Doppler figures, or none"
        reception.notes.append(f"{cause}, so --speed did nothing")
    report = rx_report.report_of(
        reception, None if top.interrupted else feed.frames * profile.frame_duration
    )
    report.complete = reception.complete  # here every user sends
    if top.interrupted:
        report.frames_lost -= report.frames_not_due
    else:
        report.frames_not_due = 0
        report.count_lost(feed.frames * profile.users - report.frames_ok)
    channel = f"{args.channel}, SNR {args.snr:g} dB"
    if model.has_speed:
        channel += f", {speed:g} km/h on {units.pretty(profile.carrier_frequency, 'Hz')}"
    figures = []
    if extent.delay:
        figures.append(f"99% of the power within {units.pretty(extent.delay, 's', 2)}")
    if extent.doppler > _LEAST_DOPPLER:
        figures.append(f"RMS Doppler spread {units.pretty(extent.doppler / 2**0.5, 'Hz', 2)}")
    if extent.shift:
        figures.append(f"offset to {units.pretty(extent.shift, 'Hz', 2)}")
    report.heading = [("channel", channel), *([("paths", ", ".join(figures))] if figures else [])]
    for user, radio in enumerate(own_radios(profile, args.seed)):
        start = units.pretty(radio.start / profile.sample_rate, "s")
        offsets = f"{units.pretty(round(radio.offset_hz), 'Hz')} and {radio.clock_ppm:.1f} ppm off"
        report.heading.append((f"radio {user}", f"starts at {start}, {offsets}"))
    return render(report, args.json)

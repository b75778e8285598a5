# SPDX-License-Identifier: GPL-3.0-or-later
"""ddwave node: one end of a two-way link, or both ends over a simulated channel."""

import argparse
import contextlib
import math
import signal
import statistics
import sys
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from ..blocks.receive import automatic_workers
from ..link import on_radios, udp
from ..profiles.profile import Profile
from ..radio import device
from ..support import units
from ..two_way import sample_loop
from ..two_way.clients import Clients
from ..two_way.on_radios import RadioLoop
from ..two_way.simulation import SimulatedPair
from ..two_way.station import MAX_LINK, Station, station_profile
from ..two_way.status import StatusLine
from ..two_way.tun import interface_address
from . import console, options, report
from .options import typed

WARNING = (
    "the link has no authentication: anyone in range can read and forge its packets, "
    "so run WireGuard or ssh over it"
)
_OF_RADIOS = ("tx_frequency", "rx_frequency", "tx_gain", "rx_gain", "tx_antenna", "rx_antenna")
_OF_RADIOS_TOO = ("clock_source", "lo_offset", "sample_rate")
_OF_ONE_END = ("id", "link", "tun", "address", "input", "output", "kiss")
_OF_SIMULATION = ("channel", "speed", "snr", "seed")
_SHOWN_SNRS_DB = (25, 25, 20, 15, 10, 5, 0, 5, 15, 25)  # one for each line of the simulation
_FRAMES_IN_A_LINE = 100


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = f"Note that {WARNING}."
    options.add_profile(parser)
    ends = "a FIFO, zmq:ENDPOINT, uhd:ARGS, soapy:ARGS or audio:DEVICE"
    parser.add_argument("--to", metavar="DEST", help=f"{ends} (default: simulate both stations)")
    parser.add_argument("--from", dest="source", metavar="SOURCE", help="likewise")
    whole, hertz, decibels = units.whole, typed(units.hertz, 1), typed(units.decibels)
    parser.add_argument("--id", type=typed(whole, 0, 1), help="0 at one end, and 1 at the other")
    parser.add_argument(
        "--link", type=typed(whole, 0, MAX_LINK), metavar="N", help="tells this pair from others"
    )
    parser.add_argument("--mode", help="such as qpsk-1/2 (default: follow the channel)")
    parser.add_argument(
        "--channels", type=typed(whole, 1, 8), default=1, metavar="N", help="receive antennas"
    )
    parser.add_argument(
        "--duration",
        type=typed(units.seconds, 0),
        metavar="S",
        help="of signal (default: until Ctrl-C)",
    )
    add = parser.add_argument_group("clients").add_argument
    add("--tun", metavar="NAME", help="make this network interface")
    add(
        "--address",
        type=typed(interface_address),
        action="append",
        metavar="IP/PREFIX",
        help="give it this address; may be repeated",
    )
    add("--input", metavar="udp:HOST:PORT", help="listen there for datagrams")
    add(
        "--output",
        metavar="udp:HOST:PORT",
        help="send the other end's datagrams there (default: to the last sender)",
    )
    add("--kiss", metavar="[HOST:]PORT", help="serve KISS over TCP")
    add = parser.add_argument_group("radios").add_argument
    for way, verb, gain in (("tx", "transmit", "lowest"), ("rx", "receive", "middle")):
        add(f"--{way}-frequency", type=hertz, metavar="HZ", help=f"the carrier to {verb} on")
        add(f"--{way}-gain", type=decibels, metavar="DB", help=f"default: the {gain}")
        add(f"--{way}-antenna", metavar="NAME", help="the port")
    add("--clock-source", metavar="NAME", help="such as external or gpsdo")
    add("--lo-offset", type=typed(units.hertz), metavar="HZ", help="as for tx and rx")
    add("--sample-rate", type=hertz, metavar="HZ", help="if not the profile's")
    add = parser.add_argument_group("simulation").add_argument
    options.add_channel(add)
    add("--speed", type=typed(units.speed, 0, 1e5), metavar="KMH", help="default: the profile's")
    add(
        "--snr",
        type=typed(units.decibels, -100, 200),
        metavar="DB",
        help="default: it falls and rises",
    )
    add("--seed", type=typed(whole, 0, 2**52), metavar="N", help="of the channel and the noise")


@contextlib.contextmanager
def _until_interrupted() -> Iterator[Callable[[], bool]]:
    """Ctrl-C is how a node ends, and no fault."""
    interrupted, handlers = threading.Event(), {}
    if threading.current_thread() is threading.main_thread():
        for number in (signal.SIGINT, signal.SIGTERM):
            handlers[number] = signal.signal(number, lambda *_: interrupted.set())
    try:
        yield interrupted.is_set
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)


def _simulate(
    args: argparse.Namespace, profile: Profile, stop: Callable[[], bool]
) -> dict[str, Any]:
    reason = "is for one end of a link: add --to and --from"
    options.refuse_given(args, _OF_ONE_END + _OF_RADIOS + _OF_RADIOS_TOO, reason)
    speed = profile.speed if args.speed is None else args.speed
    pair = SimulatedPair(
        *(profile, 1 if args.seed is None else args.seed, args.mode, args.channels),
        model=args.channel or profile.channel,
        speed_kmh=speed,
    )
    period = _FRAMES_IN_A_LINE * profile.frame_duration
    duration = len(_SHOWN_SNRS_DB) * period if args.duration is None else args.duration
    output = sys.stderr if args.json else sys.stdout
    print("simulating both stations: a bulk transfer, with pings beside it", file=output)
    status, lines = StatusLine(0), 0
    pings: list[float] = []
    while pair.time < duration and not stop():
        pair.set_snr_db(
            _SHOWN_SNRS_DB[lines % len(_SHOWN_SNRS_DB)] if args.snr is None else args.snr
        )
        lines += 1
        while pair.time < min(lines * period, duration) and not stop():
            pair.run_until(pair.time + profile.frame_duration)
        sender, hearer = (station.report() for station in pair.stations)
        status.update(sender | {"snr_db": hearer["snr_db"]})
        line = status.text
        if pair.round_trips:
            line += f" | ping {units.pretty(statistics.median(pair.round_trips), 's', 2)}"
        print(f"{pair.time:7.2f} s  {line}", file=output, flush=True)
        pings = (pings + pair.round_trips)[-1000:]
        pair.round_trips.clear()
    sender, hearer = (station.report() for station in pair.stations)
    heard = (
        "snr_db",
        "frames_ok",
        "frames_lost",
        "frames_combined",
        "packets_received",
        "payload_bytes",
    )
    ping = statistics.median(pings) if pings else None
    return sender | {key: hearer[key] for key in heard} | {"ping_s": ping}


def _open_radios(args: argparse.Namespace, profile: Profile) -> RadioLoop:
    ends = (("rx", args.source, args.channels), ("tx", args.to, profile.antennas))
    for way, address, _ in ends:
        if getattr(args, f"{way}_frequency") is None and not device.is_sound_card(address):
            raise ValueError(f"a radio needs --{way}-frequency; the other end swaps the two")
    apart = args.tx_frequency and args.rx_frequency and abs(args.tx_frequency - args.rx_frequency)
    if apart is not None and apart < profile.bandwidth:
        raise ValueError(
            "--tx-frequency and --rx-frequency must lie at least "
            f"{units.pretty(profile.bandwidth, 'Hz', 5)} apart, since both are in use at once"
        )
    hearing, sending = (
        on_radios.open_radio(
            *(profile, address, getattr(args, f"{way}_frequency"), way == "tx", args.sample_rate),
            channels=channels,
            gain=getattr(args, f"{way}_gain"),
            antenna=getattr(args, f"{way}_antenna"),
            clock_source=args.clock_source,
            lo_offset=args.lo_offset or 0,
        )
        for way, address, channels in ends
    )
    return RadioLoop(profile, sending, hearing, args.channels)


def _open_streams(
    args: argparse.Namespace, profile: Profile, cleanup: contextlib.ExitStack
) -> tuple[sample_loop.Outlet, sample_loop.Inlet]:
    options.refuse_given(args, _OF_RADIOS + _OF_RADIOS_TOO, "is for radios: leave it out")
    if args.to == args.source:
        raise ValueError("--to and --from must differ, or the station would hear only itself")
    rate = profile.sample_rate * profile.antennas * sample_loop.SAMPLE_BYTES
    outlet: sample_loop.Outlet = (
        sample_loop.ZmqOutlet(args.to, rate)
        if sample_loop.is_zmq(args.to)
        else sample_loop.FifoOutlet(Path(args.to))
    )
    cleanup.callback(outlet.close)
    inlet: sample_loop.Inlet = (
        sample_loop.ZmqInlet(args.source)
        if sample_loop.is_zmq(args.source)
        else sample_loop.FifoInlet(Path(args.source))
    )
    cleanup.callback(inlet.close)
    return outlet, inlet


def _check_one_end(args: argparse.Namespace) -> None:
    if not (args.to and args.source):
        raise ValueError("a station needs both --to and --from; with neither, both are simulated")
    if args.id is None:
        raise ValueError("a station needs --id: 0 at one end, and 1 at the other")
    if device.is_radio(args.to) != device.is_radio(args.source):
        raise ValueError("--to and --from must both be radios, or neither")
    options.refuse_given(args, _OF_SIMULATION, "is for the simulation: leave out --to and --from")
    if args.address and not args.tun:
        raise ValueError("--address is for a network interface: add --tun NAME")
    for name in filter(None, (args.input, args.output)):
        udp.resolve(name)


def _run_one_end(
    args: argparse.Namespace, profile: Profile, stop: Callable[[], bool]
) -> dict[str, Any]:
    _check_one_end(args)
    with contextlib.ExitStack() as cleanup, console.logs_to_stderr():
        clients = Clients(args.tun, args.address or (), args.input, args.output, args.kiss)
        cleanup.callback(clients.close)
        radios = _open_radios(args, profile) if device.is_radio(args.to) else None
        station = Station(
            *(profile, args.id, clients.deliver, args.link or 0, args.mode, args.channels),
            rates=radios.rates if radios else None,
            workers=automatic_workers() if radios else 0,
        )
        clients.send = station.send
        streams = None if radios else _open_streams(args, profile, cleanup)
        duration, line = math.inf if args.duration is None else args.duration, StatusLine()

        def status() -> str:
            line.update(station.report())
            return line.text

        def done() -> bool:
            return stop() or station.time >= duration

        print("ready", f"ddwave: {WARNING}", sep="\n", file=sys.stderr, flush=True)
        with console.status_line(status, radios.console_filter if radios else None):
            if radios:
                radios.run(station, clients, done)
            elif streams:
                sample_loop.SampleLoop(station, clients, *streams, args.channels).run(done)
    faults = radios.faults() if radios else {}
    return station.report() | faults | {"packets_unclaimed": clients.unclaimed}


def _notes(summary: dict[str, Any]) -> list[str]:
    notes = []
    if not summary["frames_ok"]:
        notes.append(
            "the other station was not heard: it needs the other --id, and the same --profile "
            "and --link"
        )
    if count := summary.get("packets_unclaimed"):
        notes.append(f"{count} packets came for a client that this end lacks: give both the same")
    if summary["frames_dropped"]:
        notes.append("the receiver could not keep up, and dropped frames: lower the symbol rate")
    if summary.get("underruns") or summary.get("overflows"):
        notes.append("the host did not keep up with the radio: lower the symbol rate")
    return notes


def _print(profile: Profile, s: dict[str, Any]) -> None:
    rows = [
        ("profile", report.describe(profile, [s["mode"]])),
        (
            "frames",
            f"{s['frames_ok']} good, {s['frames_lost']} lost, {s['retransmissions']} resent",
        ),
        ("sent", f"{s['packets_sent']:,} packets, of which {s['packets_dropped']:,} were dropped"),
        ("received", f"{s['packets_received']:,} packets, {s['payload_bytes']:,} bytes"),
    ]
    console.print_rows(rows + [("note", note) for note in s["notes"]])


def run(args: argparse.Namespace) -> int:
    with _until_interrupted() as stop:
        profile = station_profile(options.chosen_profile(args, framing="signalled"))
        work = _run_one_end if args.to or args.source else _simulate
        summary = work(args, profile, stop)
        summary["notes"] = _notes(summary)
        if args.json:
            console.print_json(summary, summary["notes"])
        else:
            _print(profile, summary)
    return 0

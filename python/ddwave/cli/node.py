# SPDX-License-Identifier: GPL-3.0-or-later
"""ddwave node: one end of a two-way link, or both ends over a simulated channel."""

import argparse
import contextlib
import dataclasses
import functools
import math
import signal
import statistics
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from ..blocks.receive import automatic_workers
from ..link import udp
from ..link.flowgraph import Flowgraph
from ..link.port import PortSettings, filtered_by_all
from ..link.sinks import open_sink
from ..link.sources import open_source
from ..profiles.profile import Profile
from ..profiles.signalling import is_signalled
from ..radio import device
from ..support import units
from ..support.records import MERGED, UNLISTED
from ..support.text import bare
from ..two_way.clients import Clients
from ..two_way.simulation import SimulatedPair
from ..two_way.station import MAX_LINK, Station, station_profile
from ..two_way.status import StationReport, StatusLine
from ..two_way.streams import run_between
from ..two_way.tun import interface_address
from . import console, options
from .options import typed
from .report import Report, Rows, describe, render

WARNING = (
    "the link has no authentication: anyone in range can read and forge its packets, "
    "so run WireGuard or ssh over it"
)
_NOT_HEARD = (
    "the other station was not heard: it needs the other --id, and the same --profile and --link"
)
_NOTHING_CROSSED = (
    "no packet crossed the simulated channel: raise --snr or --duration, or see whether "
    "`ddwave link` names a limit of the profile on this channel"
)
_OF_RADIOS = ("tx_frequency", "rx_frequency", "tx_gain", "rx_gain", "tx_antenna", "rx_antenna")
_OF_RADIOS_TOO = ("clock_source", "time_source", "lo_offset", "sample_rate")
_OF_ONE_END = ("id", "link", "tun", "address", "input", "output", "kiss")
_OF_SIMULATION = ("channel", "speed", "snr", "seed")
_SHOWN_SNRS_DB = (25, 25, 20, 15, 10, 5, 0, 5, 15, 25)  # one for each line of the simulation
_FRAMES_IN_A_LINE = 100
_AT_THE_HEARER = (
    "snr_db",
    "frames_ok",
    "frames_lost",
    "frames_combined",
    "packets_received",
    "payload_bytes",
)
_SERVING_SECONDS = 0.02


@dataclass
class OneEnd:
    faults: device.Faults = field(metadata=MERGED)
    packets_unclaimed: int
    packets_unsent: int  # that arrived, but that their client could not pass on

    def notes(self, cause: str) -> Iterator[str]:
        if count := self.packets_unclaimed:
            yield f"{count} packets came for a client that this end lacks: give both the same"
        if self.packets_unsent:
            yield f"{self.packets_unsent} packets could not be sent on: {cause}"
        if self.faults.get("underruns") or self.faults.get("overflows"):
            yield "the host did not keep up with the radio: lower the symbol rate"


@dataclass(kw_only=True)
class NodeReport(Report):
    profile: Profile = field(metadata=UNLISTED)
    station: StationReport = field(metadata=MERGED)
    extra: OneEnd | dict[str, float | None] = field(metadata=MERGED)

    def rows(self) -> Rows:
        s = self.station
        fates = f"{s.packets_dropped:,} were dropped"
        fates += f" and {s.packets_waiting:,} still wait" if s.packets_waiting else ""
        return [
            ("profile", describe(self.profile, [s.mode])),
            ("frames", f"{s.frames_ok} good, {s.frames_lost} lost, {s.retransmissions} resent"),
            ("sent", f"{s.packets_sent:,} packets, of which {fates}"),
            ("received", f"{s.packets_received:,} packets, {s.payload_bytes:,} bytes"),
        ]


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
        "--channels",
        type=typed(whole, 1, 8),
        metavar="N",
        help="receive antennas (default: one for each stream)",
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
    options.add_references(add)
    add("--lo-offset", type=typed(units.hertz), metavar="HZ", help="as for tx and rx")
    add("--sample-rate", type=hertz, metavar="HZ", help="if not the profile's")
    add = parser.add_argument_group("simulation").add_argument
    options.add_channel_and_speed(add)
    options.add_snr(add, "default: it falls and rises")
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


def _simulate(args: argparse.Namespace, profile: Profile, stop: Callable[[], bool]) -> NodeReport:
    reason = "is for one end of a link: add --to and --from"
    options.refuse_given(args, _OF_ONE_END + _OF_RADIOS + _OF_RADIOS_TOO, reason)
    speed = profile.speed if args.speed is None else args.speed
    pair = SimulatedPair(
        profile,
        seed=1 if args.seed is None else args.seed,
        mode=args.mode,
        antennas=args.channels,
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
        status.update(dataclasses.replace(sender, snr_db=hearer.snr_db))
        line = status.text
        if pair.round_trips:
            line += f" | ping {units.pretty(statistics.median(pair.round_trips), 's', 2)}"
        print(f"{pair.time:7.2f} s  {line}", file=output, flush=True)
        pings = (pings + pair.round_trips)[-1000:]
        pair.round_trips.clear()
    sender, hearer = (station.report() for station in pair.stations)
    both = dataclasses.replace(sender, **{name: getattr(hearer, name) for name in _AT_THE_HEARER})
    ping = statistics.median(pings) if pings else None
    notes = [] if both.payload_bytes else [_NOTHING_CROSSED]
    return NodeReport(profile=profile, station=both, extra={"ping_s": ping}, notes=notes)


def _port_settings(args: argparse.Namespace, profile: Profile) -> tuple[PortSettings, PortSettings]:
    """Of the source, and of the sink."""
    if not device.is_radio(args.to):
        options.refuse_given(args, _OF_RADIOS + _OF_RADIOS_TOO, "is for radios: leave it out")
        if args.to == args.source:
            raise ValueError("--to and --from must differ, or the station would hear only itself")
    else:
        for way, address in (("rx", args.source), ("tx", args.to)):
            if getattr(args, f"{way}_frequency") is None and not device.is_sound_card(address):
                raise ValueError(f"a radio needs --{way}-frequency; the other end swaps the two")
        device.check_duplex(args.source, args.to, args.channels, profile.antennas)
    apart = args.tx_frequency and args.rx_frequency and abs(args.tx_frequency - args.rx_frequency)
    if apart is not None and apart < profile.bandwidth:
        raise ValueError(
            "--tx-frequency and --rx-frequency must lie at least "
            f"{units.pretty(profile.bandwidth, 'Hz', 5)} apart, since both are in use at once"
        )
    shared = functools.partial(
        options.port_settings, args, live=True, lasting=True, **options.UNFADED
    )
    return (
        shared(frequency=args.rx_frequency, gain=args.rx_gain, antenna=args.rx_antenna),
        shared(frequency=args.tx_frequency, gain=args.tx_gain, antenna=args.tx_antenna),
    )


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
) -> NodeReport:
    _check_one_end(args)
    hearing, sending = _port_settings(args, profile)
    with contextlib.ExitStack() as cleanup, console.logs_to_stderr():
        clients = Clients(
            tun=args.tun,
            addresses=args.address or (),
            udp_input=args.input,
            udp_output=args.output,
            kiss=args.kiss,
        )
        cleanup.callback(clients.close)
        source = cleanup.enter_context(open_source(args.source, profile, hearing))
        sink = cleanup.enter_context(open_sink(args.to, profile, sending))
        top = Flowgraph("ddwave node")
        heard = source.signal(top)
        station = Station(
            profile,
            args.id,
            clients.deliver,
            link=args.link or 0,
            mode=args.mode,
            antennas=args.channels,
            rates=(sink.sample_rate, heard.sample_rate),
            workers=automatic_workers() if source.realtime else 0,
        )
        cleanup.callback(station.close)
        duration, line = math.inf if args.duration is None else args.duration, StatusLine()

        def status() -> str:
            line.update(station.report())
            return "no samples come from --from" if source.has_stopped else line.text

        def tick() -> bool:
            clients.serve(station, _SERVING_SECONDS)
            return stop() or station.time >= duration

        print("ready", f"ddwave: {WARNING}", sep="\n", file=sys.stderr, flush=True)
        with console.status_line(status, filtered_by_all([sink, source])):
            run_between(top, station, source, heard, sink, tick)
        if source.realtime and source.has_stopped:
            raise OSError(source.notes[-1])
        ends = OneEnd(sink.faults() | source.faults(), clients.unclaimed, clients.unsent)
        notes = list(dict.fromkeys(source.notes + sink.notes)) + list(ends.notes(clients.cause))
    state = station.report()  # its time stands still while no samples come
    state = dataclasses.replace(state, up=state.up and not source.has_stopped)
    notes = notes if state.frames_ok else [_NOT_HEARD, *notes]
    return NodeReport(profile=profile, station=state, extra=ends, notes=notes)


def run(args: argparse.Namespace) -> int:
    if {bare(each.partition("=")[0]) for each in args.set} & {"constellation", bare("code_rate")}:
        warnings.warn("--set constellation and code_rate have no effect: give --mode", stacklevel=1)
    with _until_interrupted() as stop:
        profile = options.chosen_profile(args, not (args.to or args.source), framing="signalled")
        if not is_signalled(profile):
            raise ValueError(
                "a station names each frame's mode in its header, which fixed frames lack: "
                "leave out --set framing, and give --mode to hold one mode"
            )
        profile = station_profile(profile)
        args.channels = args.channels or profile.streams
        report = (_run_one_end if args.to or args.source else _simulate)(args, profile, stop)
        if report.station.frames_dropped:
            report.notes.append(
                "the receiver could not keep up, and dropped frames: lower the symbol rate"
            )
        return render(report, args.json)

# SPDX-License-Identifier: GPL-3.0-or-later
"""The streams of `ddwave sense`: a scene, recordings or radios."""

import argparse
import contextlib
import dataclasses
import random
from collections.abc import Callable
from pathlib import Path
from typing import Any

from gnuradio import blocks, gr

from ..link import front_end, on_radios
from ..link.flowgraph import Flowgraph
from ..link.front_end import Signal
from ..link.payload import open_payload
from ..link.sending import FileFeed, send
from ..profiles.profile import Profile
from ..radio import device, pipes
from ..radio.recording import open_recording
from ..radio.sigmf_files import files_of
from ..radio.stream_watch import Watchdog
from ..sensing import scene, settings
from . import options

_USUAL_INTERVALS = 3
_DISTINCT_FRAMES = 512  # of made-up bytes, after which they repeat
_FOR_EVER = 1 << 50  # bytes


@dataclasses.dataclass
class Inputs:
    source: Signal
    reference: Signal | None
    carrier_hz: float
    live: bool = False  # the reference comes from a running transmitter
    radios: list[device.Radio] = dataclasses.field(default_factory=list)
    watchdog: Watchdog | None = None
    echoes: list[scene.Echo] | None = None  # of a simulated scene
    notes: list[str] = dataclasses.field(default_factory=list)

    @property
    def realtime(self) -> bool:
        return bool(self.radios)

    @property
    def console_filter(self) -> Callable[[bytes], bytes] | None:
        return (lambda text: device.filtered_by_all(self.radios, text)) if self.radios else None

    def stalled(self) -> bool:
        return bool(self.watchdog and self.watchdog.check())


def _source_path(args: argparse.Namespace) -> Path:
    return pipes.STDIN if args.source == "-" else Path(args.source)


def written(args: argparse.Namespace) -> list[Path]:
    return list(filter(None, [args.output, args.csv, args.plot]))


def read(args: argparse.Namespace) -> list[Path]:
    recordings = filter(None, [args.source and _source_path(args), args.reference])
    others = [*filter(None, [args.input]), *options.profile_files(args)]
    return [file for path in recordings for file in files_of(path)] + others


def _feed(
    profile: Profile, path: Path | None, frames: int | None, cleanup: contextlib.ExitStack
) -> FileFeed:
    """For at least so many frames; None never ends."""
    distinct = frames if frames and frames <= 4 * _DISTINCT_FRAMES else _DISTINCT_FRAMES
    made_up = random.Random(0).randbytes(0 if path else distinct * profile._piece_bytes)
    payload = cleanup.enter_context(open_payload(path or made_up))
    if not payload.size:
        raise ValueError(f"{path} is empty: give --input a file with some bytes")
    repeats = -(-frames // distinct) if frames else _FOR_EVER // payload.size
    return FileFeed(profile, payload, repeats)


def _simulated(
    args: argparse.Namespace,
    top: Flowgraph,
    profile: Profile,
    search: dict[str, Any],
    cleanup: contextlib.ExitStack,
) -> Inputs:
    limits = settings.sensing_limits(profile, **search)
    intervals = args.intervals or (None if args.gui else _USUAL_INTERVALS)
    frames = intervals and intervals * search.get("frames", settings.FRAMES)
    sent = send(top, profile, _feed(profile, None, frames, cleanup))[0]
    if args.gui:
        throttle = top._keep(blocks.throttle(gr.sizeof_gr_complex, profile.sample_rate))
        top.connect(sent, throttle)
        sent = throttle, 0
    air = scene.echo_scene(
        profile,
        scene.scene_echoes(profile, args.targets, limits.max_speed_kmh),
        args.carrier_hz,
        30 if args.snr is None else args.snr,
        *(args.carrier_offset_hz or 0, args.clock_offset_ppm or 0, args.seed),
    )
    top.connect(sent, top._keep(air))
    inputs = Inputs(
        Signal([(air, 0)], profile.sample_rate),
        None if args.distant else Signal([sent], profile.sample_rate),
        args.carrier_hz or profile.carrier_frequency,
        live=True,
        echoes=air.echoes,
    )
    if any(e.range > limits.max_range_m or abs(e.speed) > limits.max_speed_kmh for e in air.echoes):
        inputs.notes.append("an echo lies beyond the search: raise --delay-cells or --max-speed")
    return inputs


def _from_recording(
    args: argparse.Namespace,
    top: Flowgraph,
    profile: Profile,
    deadline: float,
    cleanup: contextlib.ExitStack,
) -> Inputs:
    options.refuse_radio_options(args)
    options.refuse_given(args, ["to"], "needs a radio as --from too")
    found = cleanup.enter_context(
        open_recording(_source_path(args), args.format, args.sample_rate, args.channels, deadline)
    )
    recording = front_end.tuned(found, profile, args.frequency, args.offset)
    first = recording.sections[0]
    stated = args.frequency if first.centre is None else first.centre + first.offset
    carrier = args.carrier_hz or stated or profile.carrier_frequency
    signal = front_end.recorded_signal(top, recording, profile, args.swap_iq, True)
    inputs = Inputs(signal, None, carrier, notes=list(recording.notes))
    if not (args.carrier_hz or stated or profile._is_sound):
        inputs.notes.append("speeds are for the profile's carrier: --carrier gives the true one")
    return inputs


def _from_radio(
    args: argparse.Namespace, top: Flowgraph, profile: Profile, cleanup: contextlib.ExitStack
) -> Inputs:
    options.refuse_given(args, ["offset"], "is for recordings: tune a radio by --frequency")
    tuning, antennas = options.radio_settings(args, args.source), args.channels or 1
    radio = on_radios.open_radio(profile, args.source, transmit=False, channels=antennas, **tuning)
    heard = on_radios.radio_signal(top, radio, antennas)
    inputs = Inputs(
        front_end.centred(top, heard, profile, args.swap_iq, True, radio.offsets),
        None,
        args.carrier_hz or radio.frequency,
        radios=[radio],
        watchdog=Watchdog(lambda: radio.block.nitems_written(0)),
    )
    if args.to:
        feed = _feed(profile, args.input, None, cleanup)
        tuning |= {"gain": args.tx_gain, "antenna": args.tx_antenna}
        modem = on_radios.radio_transmitter(
            profile, args.to, sample_output=True, **tuning, **feed.modem_options
        )
        feed.connect(top, modem)
        inputs.reference, inputs.live = Signal([(modem, 0)], profile.sample_rate), True
        inputs.radios.append(modem._radio)
    return inputs


def open_inputs(
    args: argparse.Namespace,
    top: Flowgraph,
    profile: Profile,
    search: dict[str, Any],
    deadline: float,
    cleanup: contextlib.ExitStack,
) -> Inputs:
    if args.source is None:
        return _simulated(args, top, profile, search, cleanup)
    if device.is_radio(args.source):
        # A radio must not be opened for settings that will be refused.
        settings.sensing_limits(profile, **{"carrier_hz": args.frequency} | search)
        inputs = _from_radio(args, top, profile, cleanup)
    else:
        inputs = _from_recording(args, top, profile, deadline, cleanup)
    if args.reference:
        sent = cleanup.enter_context(open_recording(args.reference, deadline=deadline))
        if sent.channels > 1 or sent.samples == 0:
            fault = "is empty" if sent.channels == 1 else f"has {sent.channels} channels"
            raise ValueError(f"the reference {args.reference} {fault}: give one antenna's samples")
        sent = front_end.tuned(sent, profile, None, None)
        inputs.reference = front_end.recorded_signal(top, sent, profile, False, True)
        inputs.notes += sent.notes
    return inputs

# SPDX-License-Identifier: GPL-3.0-or-later
"""ddwave plan: from the channel to a profile."""

import argparse
import dataclasses
import json
import math
from pathlib import Path

from ..profiles import planning
from ..profiles.antenna_steps import write_steps
from ..profiles.profile import Profile
from ..propagation.fading import doppler_hz
from ..schemes import cdds
from ..support import units
from . import options
from .options import typed


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--carrier", type=typed(units.hertz, 1e3, 1e12), required=True, metavar="HZ"
    )
    parser.add_argument(
        "--bandwidth",
        type=typed(units.hertz, 2e3, 1e9),
        required=True,
        metavar="HZ",
        help="occupied, roll-off included",
    )
    parser.add_argument(
        "--speed", type=typed(units.speed, 0, 1e6), required=True, metavar="KMH", help="the highest"
    )
    parser.add_argument(
        "--delay-spread",
        type=typed(units.seconds, 0, 1),
        required=True,
        metavar="S",
        help="from the first path to the last that matters, such as 2.5us",
    )
    parser.add_argument(
        "--max-latency",
        type=typed(units.seconds, 0),
        default=math.inf,
        metavar="S",
        help="the longest that a frame may last",
    )
    parser.add_argument(
        "--output", type=Path, metavar="F", help="write the profile to this file too"
    )
    options.add_profile(parser)


def _figures(profile: Profile) -> dict[str, float]:
    period = profile.air.frame_samples / profile.samples_per_symbol
    prefixes = profile.wave.blocks * profile.prefix_length
    data = profile._modem.data_cells(profile)
    return {
        "bit_rate": profile.bit_rate,
        "bits_per_symbol": profile.bit_rate / profile.symbol_rate,
        "payload_bytes_per_frame": profile.code.payload_size,
        "latency_s": profile.frame_duration,
        "bandwidth_hz": profile.bandwidth,
        "sample_rate": profile.sample_rate,
        "max_doppler_hz": profile.max_doppler_hz,
        "max_speed_kmh": profile.max_doppler_hz / doppler_hz(1, profile.carrier_frequency),
        "pilot_overhead": (profile.size - data) / period,
        "prefix_overhead": prefixes / period,
        "preamble_overhead": (period - profile.size - prefixes) / period,
    }


def _comment(figures: dict[str, float]) -> str:
    def show(key: str, unit: str) -> str:
        return units.pretty(figures[key], unit)

    return (
        f"# rate      {show('bit_rate', 'bit/s')}, "
        f"{figures['bits_per_symbol']:.2f} bit per symbol, "
        f"{figures['payload_bytes_per_frame']} bytes per frame\n"
        f"# latency   {show('latency_s', 's')} for a frame on the air\n"
        f"# band      {show('bandwidth_hz', 'Hz')}, sampled at {show('sample_rate', 'S/s')}\n"
        f"# Doppler   up to {show('max_doppler_hz', 'Hz')}, "
        f"or {figures['max_speed_kmh']:.0f} km/h\n"
        f"# overheads pilot {figures['pilot_overhead']:.1%}, "
        f"prefix {figures['prefix_overhead']:.1%}, "
        f"preamble and gap {figures['preamble_overhead']:.1%}\n"
    )


def _antenna_comment(profile: Profile) -> str:
    if profile.antennas == 1:
        return ""
    text = f"# steps     {write_steps(profile.cdds_steps)} (Doppler/delay)\n"
    if profile.waveform in cdds.TABULATED_WAVEFORMS:
        delay, doppler = map(math.ceil, profile.spread)
        plan = cdds.plan_steps(profile.antennas, profile.waveform, None, delay, doppler)
        text += (
            f"#           an impulse pilot would take {write_steps(plan.steps)}"
            f" and a guard of {plan.overhead} symbols\n"
        )
    return text


def run(args: argparse.Namespace) -> int:
    base = options.chosen_profile(args)
    profile = planning.plan(
        args.carrier, args.bandwidth, args.speed, args.delay_spread, args.max_latency, base
    )
    # Keys given with --set outrank the plan's.
    profile = options.chosen_profile(argparse.Namespace(profile=profile, set=args.set))
    profile.check_for_link()
    figures = _figures(profile)
    text = _comment(figures) + _antenna_comment(profile) + profile.to_yaml()
    if args.output:
        options.check_outputs([args.output], options.profile_files(args))
        args.output.write_text(text, encoding="utf-8")
    if args.json:
        print(
            json.dumps(
                figures | {"steps": profile.cdds_steps, "profile": dataclasses.asdict(profile)}
            )
        )
    else:
        print(text, end="")
    return 0

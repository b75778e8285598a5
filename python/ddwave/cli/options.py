# SPDX-License-Identifier: GPL-3.0-or-later
"""Options and checks that several commands share."""

import argparse
import dataclasses
import errno
import os
import warnings
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TypeVar

from ..link.fountain import MAX_SHARE
from ..link.port import PortSettings
from ..link.reassembly import DEFAULT_MAX_SIZE
from ..link.sources import path_of
from ..link.stored_profile import stored_profile_of
from ..profiles.built_in import BUILT_IN
from ..profiles.loading import load_profile
from ..profiles.profile import Profile
from ..profiles.settings import idle_keys
from ..propagation.models import FAMILIES
from ..radio import containers, pipes
from ..radio.formats import SampleFormat
from ..radio.recording import files_read
from ..schemes import catalogue
from ..support import units
from ..support.text import bare

Value = TypeVar("Value")
UNFADED = {"channel": None, "speed": None, "seed": None}


def typed(
    parse: Callable[[str], Value], low: float | None = None, high: float = 1e18
) -> Callable[[str], Value]:
    """An argparse type that keeps the parser's own message."""

    def convert(text: str) -> Value:
        try:
            value = parse(text)
        except ValueError as error:
            raise argparse.ArgumentTypeError(str(error)) from None
        if low is not None and isinstance(value, int | float) and not low <= value <= high:
            limit = f"at least {low:g}" if value < low else f"at most {high:g}"
            raise argparse.ArgumentTypeError(f"must be {limit}, not {text}")
        return value

    return convert


def catalogue_choices() -> str:
    shelves: dict[str, Iterable[str]] = {
        "waveform": catalogue.WAVEFORMS,
        "pilot": catalogue.PILOTS,
        "estimation": catalogue.ESTIMATORS,
        "detection": catalogue.DETECTORS,
    }
    return "; ".join(f"{key} ({', '.join(names)})" for key, names in shelves.items())


def add_plugin(parser: argparse._ActionsContainer) -> None:
    parser.add_argument(
        "--plugin",
        action="append",
        default=[],
        type=Path,
        metavar="FILE.py",
        help="first run this file, which registers algorithms of your own; may be repeated",
    )


def add_profile(parser: argparse.ArgumentParser, reads_recordings: bool = False) -> None:
    usual = "that which a recording has stored, or otfs" if reads_recordings else "otfs"
    parser.add_argument(
        "--profile",
        metavar="P",
        help=f"a YAML file, or one of {', '.join(BUILT_IN)} (default: {usual})",
    )
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help=f"override one key of the profile, such as {catalogue_choices()}",
    )
    add_plugin(parser)
    parser.add_argument("--json", action="store_true", help="print the report as one JSON object")


def settings_of(args: argparse.Namespace) -> dict[str, str]:
    """What --set gives."""
    given = {}
    for setting in args.set:
        key, equals, value = setting.partition("=")
        if not equals:
            raise ValueError(f"--set takes KEY=VALUE, not {setting!r}")
        given[key.strip()] = value
    return given


def chosen_profile(args: argparse.Namespace, simulates: bool = True, **overrides: str) -> Profile:
    """With no --profile, a recording of ours is read with the profile that it has stored."""
    given = settings_of(args)
    if not simulates and "channel" in map(bare, given):
        raise ValueError(
            "--set channel is for a simulated channel, and this call has none: see `ddwave link`"
        )
    base = args.profile or stored_profile_of(getattr(args, "source", None)) or "otfs"
    profile = load_profile(base, **overrides | given)
    for key, cause in idle_keys(profile).items():
        if bare(key) in map(bare, given):
            warnings.warn(f"--set {key} has no effect {cause}", stacklevel=1)
    return profile


def profile_files(args: argparse.Namespace) -> list[Path]:
    return args.plugin + ([] if args.profile in (None, *BUILT_IN) else [Path(args.profile)])


def check_table(path: Path | None) -> None:
    if path and (container := containers.by_name(path)) and container != containers.TEXT:
        raise ValueError(
            f"{path} would be {container.name}, but --csv writes text: name a .csv file"
        )


def add_channel(add_argument: Callable[..., argparse.Action]) -> None:
    add_argument(
        "--channel",
        metavar="MODEL[,KEY=VALUE...]",
        help=f"{FAMILIES}; or the file of a tap table or of impulse responses "
        "(default: the profile's, which is eva for most)",
    )


def add_channel_and_speed(add_argument: Callable[..., argparse.Action]) -> None:
    add_channel(add_argument)
    add_argument(
        "--speed", type=typed(units.speed, 0, 1e5), metavar="KMH", help="default: the profile's"
    )


def add_snr(add_argument: Callable[..., argparse.Action], meaning: str, **more: object) -> None:
    add_argument("--snr", type=typed(units.decibels, -100, 200), metavar="DB", help=meaning, **more)


def add_max_size(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--max-size",
        type=typed(units.byte_count, 0),
        default=DEFAULT_MAX_SIZE,
        metavar="BYTES",
        help="refuse frames of a larger file (default: 1GiB)",
    )


def _share(text: str) -> float:
    share = units.ratio(text)
    if not 0 <= share <= MAX_SHARE:
        raise ValueError(f"give a share from 0 to {MAX_SHARE:.0%}, such as 25% or 0.25, not {text}")
    return share


def add_repair(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--repair",
        type=typed(_share),
        default=0,
        metavar="SHARE",
        help="add this share of repair frames, such as 25%%, which stand in for any that are "
        "lost; needs framing=signalled",
    )


def add_canceller(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--no-canceller",
        dest="cancel_interference",
        action="store_false",
        help="leave out the interference canceller, to see what it is worth",
    )


def add_tuning(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--channels",
        type=typed(units.whole, 1, 8),
        metavar="N",
        help="receive antennas of a radio or a raw file",
    )
    parser.add_argument(
        "--offset",
        type=typed(units.hertz),
        metavar="HZ",
        help="how far above a recording's centre the signal lies",
    )
    parser.add_argument(
        "--swap-iq", action="store_true", help="for a source whose spectrum is mirrored"
    )


def add_references(add_argument: Callable[..., argparse.Action]) -> None:
    add_argument("--clock-source", metavar="NAME", help="such as external or gpsdo")
    add_argument(
        "--time-source",
        metavar="NAME",
        help="UHD: external or gpsdo, whose PPS sets the device's time and times the start",
    )


def add_radio(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    parser.add_argument(
        "--sample-rate",
        type=typed(units.hertz, 1),
        metavar="HZ",
        help="of the radio or recording, if not the profile's",
    )
    parser.add_argument(
        "--format",
        type=typed(SampleFormat.named),
        metavar="F",
        help="of a recording: cf32, ci16, ci8 or cu8, or rf32 or ri16 for real samples "
        "(default: by metadata or extension, else cf32)",
    )
    group = parser.add_argument_group("radios")
    group.add_argument(
        "--frequency",
        type=typed(units.hertz, 1),
        metavar="HZ",
        help="the carrier. A radio needs it; rx tunes a recording to it; "
        "for sound, the default is the profile's",
    )
    group.add_argument(
        "--gain",
        type=typed(units.decibels),
        metavar="DB",
        help="default: the lowest to transmit, the middle to receive",
    )
    group.add_argument("--antenna", metavar="NAME", help="the port, such as TX/RX")
    add_references(group.add_argument)
    group.add_argument(
        "--lo-offset",
        type=typed(units.hertz),
        metavar="HZ",
        help="moves the oscillator's leakage away from the carrier",
    )
    return group


def port_settings(args: argparse.Namespace, **others: object) -> PortSettings:
    """From those of the command's options that a port takes.

    A command whose --channel, --speed or --seed are for a simulation passes UNFADED.
    """
    given = argparse.Namespace(**vars(args) | others)
    names = (field.name for field in dataclasses.fields(PortSettings))
    return PortSettings(**{name: getattr(given, name) for name in names if name in given})


def refuse_given(args: argparse.Namespace, names: Iterable[str], reason: str) -> None:
    """For options that would have no effect."""
    for name in names:
        if (value := getattr(args, name)) is not None and value is not False:
            raise ValueError(f"--{name.replace('_', '-')} {reason}")


def source_files(address: str | Path) -> list[Path]:
    """Every file that a source of this name may read. A SigMF pair may be named by its stem."""
    return files_read(path_of(str(address)))


def _same(first: Path, second: Path) -> bool:
    if first.exists() and second.exists():
        return first.samefile(second) and not (first.is_char_device() or first.is_socket())
    return os.path.realpath(first) == os.path.realpath(second)


def check_outputs(outputs: Iterable[Path], inputs: Iterable[Path]) -> None:
    """Refuses, before anything is written, an output that cannot be written or is in use."""
    taken = list(inputs)
    for path in outputs:
        if any(_same(path, other) for other in taken):
            raise ValueError(
                f"{path} would overwrite another file of this call: choose another name"
            )
        if path.is_dir():
            raise ValueError(f"{path} is a folder: name a file")
        if not path.parent.is_dir():
            raise ValueError(f"there is no folder {path.parent} to write {path.name} in")
        if not pipes.is_stream(path) and not os.access(
            path if path.exists() else path.parent, os.W_OK
        ):
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), os.fspath(path))
        taken.append(path)

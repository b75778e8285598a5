# SPDX-License-Identifier: GPL-3.0-or-later
"""Brings a radio's or a recording's streams to the receiver."""

import dataclasses
from collections.abc import Sequence
from typing import Any

from gnuradio import blocks

from .. import _native
from ..link import units
from ..link.profile import Profile
from . import playback
from .playback import Port
from .sample_layout import Recording

MAX_RATIO = 256
RATE_TOLERANCE = 1e-7  # far below any clock's error
# Up to this multiple of the profile's rate, the matched filter is cheaper than a tuner before it.
_WIDEST_UNTUNED = 1.5


@dataclasses.dataclass(frozen=True)
class Signal:
    """A stream for each antenna, with the wanted signal at its centre."""

    ports: list[Port]
    sample_rate: float
    tuner: Any = None  # it sees clipping, which its filter hides from the receiver
    player: Any = None


def same_rate(first: float, second: float) -> bool:
    return abs(first / second - 1) < RATE_TOLERANCE


def check_rate(profile: Profile, rate: float) -> None:
    highest = MAX_RATIO * profile.sample_rate
    if not profile.bandwidth * (1 - RATE_TOLERANCE) <= rate <= highest:
        raise ValueError(
            f"a sample rate of {units.pretty(rate, 'S/s', 5)} does not suit this profile, "
            "which needs "
            f"{units.pretty(profile.bandwidth, 'S/s', 5)} to {units.pretty(highest, 'S/s')}: "
            "check --profile and --sample-rate"
        )


def centred(
    top: Any,
    signal: Signal,
    profile: Profile,
    swap_iq: bool = False,
    at_profile_rate: bool = False,
    offsets: Sequence[tuple[int, float]] = (),
) -> Signal:
    """`offsets` say from which sample on the signal lies how many Hz above the centre."""
    ports, rate = signal.ports, signal.sample_rate
    check_rate(profile, rate)
    if swap_iq:
        ports = playback.through(top, ports, blocks.conjugate_cc)
    if not (
        any(offset for _, offset in offsets)
        or rate >= _WIDEST_UNTUNED * profile.sample_rate
        or (at_profile_rate and not same_rate(rate, profile.sample_rate))
    ):
        return dataclasses.replace(signal, ports=ports)
    tuner = playback.buffered(_native.tuner_block(profile.air, rate, offsets, len(ports)))
    playback.feed(top, ports, tuner)
    outputs = [(tuner, antenna) for antenna in range(len(ports))]
    return Signal(outputs, profile.sample_rate, tuner, signal.player)


def recorded_signal(
    top: Any, recording: Recording, profile: Profile, swap_iq: bool, at_profile_rate: bool = False
) -> Signal:
    player = top.keep(playback.player(recording))
    ports = [(player, channel) for channel in range(recording.channels)]
    played = Signal(ports, recording.sample_rate or profile.sample_rate, player=player)
    offsets = [
        (start // recording.stride, section.offset)
        for start, section in zip(recording.starts(), recording.sections, strict=True)
    ]
    return centred(top, played, profile, swap_iq, at_profile_rate, offsets)

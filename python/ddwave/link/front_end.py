# SPDX-License-Identifier: GPL-3.0-or-later
"""Brings a radio's or a recording's streams to the receiver."""

import dataclasses
import os
from collections.abc import Sequence
from typing import Any

from gnuradio import blocks

from .. import _native
from ..profiles.profile import Profile
from ..radio import playback
from ..radio.device import RATE_TOLERANCE, same_rate
from ..radio.playback import Port
from ..radio.sample_layout import Recording
from ..support import units

MAX_RATIO = 256
_SOUND_CARD_RATE = 96e3  # serves the narrowest profile too
# Up to this multiple of the profile's rate, the matched filter is cheaper than a tuner before it.
_WIDEST_UNTUNED = 1.5


@dataclasses.dataclass(frozen=True)
class Signal:
    """A stream for each antenna, with the wanted signal at its centre."""

    ports: list[Port]
    sample_rate: float
    tuner: Any = None  # it sees clipping, which its filter hides from the receiver
    player: Any = None

    def check_player(self) -> None:
        """After a run."""
        if self.player and (error := self.player.error):
            raise OSError(error, f"cannot read the recording: {os.strerror(error)}")


def check_rate(profile: Profile, rate: float) -> None:
    highest = max(MAX_RATIO * profile.sample_rate, _SOUND_CARD_RATE)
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
    player = top._keep(playback.player(recording))
    ports = [(player, channel) for channel in range(recording.channels)]
    played = Signal(ports, recording.sample_rate or profile.sample_rate, player=player)
    offsets = [
        (start // recording.stride, section.offset)
        for start, section in zip(recording.starts(), recording.sections, strict=True)
    ]
    return centred(top, played, profile, swap_iq, at_profile_rate, offsets)


def _by_frequency(recording: Recording, frequency: float, reach: float) -> Recording:
    centres = [section.centre for section in recording.sections if section.centre is not None]
    if not centres:
        return recording.noting(
            "the recording does not state its centre, so --frequency was taken for the centre: "
            "use --offset for a signal away from it"
        )
    sections, centre = [], centres[0]
    for section in recording.sections:
        centre = centre if section.centre is None else section.centre
        if abs(frequency - centre) <= reach:
            sections.append(dataclasses.replace(section, offset=frequency - centre))
    if not sections:
        centre = min(centres, key=lambda centre: abs(centre - frequency))
        low, high = (units.pretty(centre + side, "Hz", 9) for side in (-reach, reach))
        raise ValueError(
            f"--frequency {units.pretty(frequency, 'Hz', 9)} is outside the recording, "
            f"which covers {low} to {high}"
        )
    return dataclasses.replace(recording, sections=tuple(sections))


def tuned(
    recording: Recording, profile: Profile, frequency: float | None, offset: float | None
) -> Recording:
    """With the signal's offset in each section. Sections that cannot hold it are left out."""
    if frequency is not None and offset is not None:
        raise ValueError("--frequency and --offset both say where the signal is: give one")
    reach = (recording.sample_rate or profile.sample_rate) / 2
    if recording.format.real:
        carrier = frequency or offset or profile.carrier_frequency
        if not 0 < carrier < reach:
            raise ValueError(
                f"{recording.path} is a WAV file with one channel, so it is sound below "
                f"{units.pretty(reach, 'Hz')}, with no carrier at {units.pretty(carrier, 'Hz')}: "
                "give --frequency, or record I and Q (baseband)"
            )
        return recording.with_sections(offset=carrier)
    if frequency is not None:
        return _by_frequency(recording, frequency, reach)
    if offset is not None and abs(offset) > reach:
        raise ValueError(
            f"--offset {units.pretty(offset, 'Hz', 9)} is outside the recording, which reaches "
            f"{units.pretty(reach, 'Hz', 6)} from its centre"
        )
    return recording.with_sections(offset=offset) if offset else recording

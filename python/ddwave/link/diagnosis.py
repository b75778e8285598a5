# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds out why a recording gave no frame, by decoding a short piece of it in other ways."""

import contextlib
import dataclasses
from collections.abc import Iterator

import numpy as np
from gnuradio import blocks

from ..radio import playback, resampling
from ..radio.formats import SampleFormat
from ..radio.recording import Recording
from . import catalogue, units
from .flowgraph import Flowgraph
from .profile import Profile, load_profile
from .receiving import Reception

_FORMATS = ("cf32", "ci16", "ci8", "cu8", "cf64")
_CODE_RATES = ("1/2", "1/3", "2/3", "3/4", "5/6")
_FRAMES_TRIED = 3.2
_PASSES = 2
_WIDEST_OFFSET = 10  # times the profile's
_LARGEST_FRAME = 1 << 16  # symbols; beyond this, trying every setting would take too long


@dataclasses.dataclass(frozen=True)
class _Guess:
    cause: str
    recording: Recording
    profile: Profile
    swap_iq: bool


def recorded_signal(
    top: Flowgraph, recording: Recording, profile: Profile, swap_iq: bool
) -> list[playback.Port]:
    """The recording's streams at the profile's rate."""
    rate = recording.sample_rate or profile.sample_rate
    resampling.check_rate(profile, rate)
    ports = playback.play(top, recording)
    if swap_iq:
        ports = playback.through(top, ports, blocks.conjugate_cc)
    return resampling.resample(top, ports, profile, rate, profile.sample_rate)


def _snr(guess: _Guess, position: float) -> float | None:
    """In dB, if a frame decodes. `position` is a share of the recording's length."""
    recording, top = guess.recording, Flowgraph("diagnosis")
    try:
        rate = recording.sample_rate or guess.profile.sample_rate
        length = int(_FRAMES_TRIED * guess.profile.frame_duration * rate)
        start = max(0, int(position * (recording.samples or 0)) - length // 30)
        ports = recorded_signal(top, recording.excerpt(start, length), guess.profile, guess.swap_iq)
        reception = Reception(top, ports, guess.profile, max_passes=_PASSES, workers=1)
        reception.run()
    except ValueError:  # the guess does not suit the recording
        return None
    if top.interrupted:
        raise KeyboardInterrupt
    return reception.means()["snr_db"]


def _other_readings(recording: Recording, profile: Profile, swap_iq: bool) -> Iterator[_Guess]:
    cure = "leave out" if swap_iq else "add"
    yield _Guess(f"I and Q are swapped: {cure} --swap-iq", recording, profile, not swap_iq)
    for name in _FORMATS:
        other = dataclasses.replace(recording, format=SampleFormat.named(name))
        if other.format != recording.format:
            cause = f"the sample format is {name}, not {recording.format.name}: add --format {name}"
            yield _Guess(cause, other, profile, swap_iq)
    if recording.sample_rate not in (None, profile.sample_rate):
        cause = f"the sample rate is the profile's: add --sample-rate {profile.sample_rate:.10g}"
        yield _Guess(cause, dataclasses.replace(recording, sample_rate=None), profile, swap_iq)


def _other_receivers(recording: Recording, profile: Profile, swap_iq: bool) -> Iterator[_Guess]:
    """Settings that need not match the transmitter's."""
    if profile.antennas > 1 and recording.channels == 1:
        cause = f"it holds a channel for each antenna: add --channels {profile.antennas}"
        yield _Guess(
            cause, dataclasses.replace(recording, channels=profile.antennas), profile, swap_iq
        )
    if (best := load_profile(profile, detection="turbo", estimation="auto")) != profile:
        cause = "this channel needs the default receiver: use detection turbo and estimation auto"
        yield _Guess(cause, recording, best, swap_iq)
    widest = min(_WIDEST_OFFSET * profile.max_carrier_offset, profile.symbol_rate / 4)
    if widest > profile.max_carrier_offset:
        cause = (
            f"the carrier is over {units.pretty(profile.max_carrier_offset, 'Hz')} off: "
            f"retune, or add --set max_carrier_offset={widest:.10g}"
        )
        yield _Guess(cause, recording, load_profile(profile, max_carrier_offset=widest), swap_iq)


def _other_profiles(profile: Profile, preambles_seen: bool) -> Iterator[tuple[str, Profile]]:
    for name in catalogue.BUILT_IN:
        other = load_profile(name)
        same_preamble = (other.symbol_rate, other.preamble_length) == (
            profile.symbol_rate,
            profile.preamble_length,
        )
        if other != profile and (preambles_seen or not same_preamble):
            yield f"--profile {name}", other
    if not preambles_seen or profile.size > _LARGEST_FRAME:
        return
    changes = [{"pilot": name} for name in catalogue.PILOTS] + [
        {"prefix": name} for name in catalogue.PREFIXES
    ]
    changes += [{"constellation": name} for name in catalogue.CONSTELLATIONS]
    changes += [{"code_rate": rate} for rate in _CODE_RATES]
    for change in changes:
        with contextlib.suppress(ValueError):
            if (other := load_profile(profile, **change)) != profile:
                yield " ".join(f"--set {key}={value}" for key, value in change.items()), other


def _loudest(recording: Recording) -> float | None:
    """Where, as a share of the file, a signal seems to start; None if all seems zero."""
    places, length = 256, 4096
    size, step = recording.byte_count or 0, 16 * recording.channels
    activity = []
    with recording.path.open("rb") as file:
        for place in range(places):
            offset = size * place // places // step * step
            file.seek(recording.first_byte + offset)
            raw = np.frombuffer(file.read(min(length, size - offset)), np.uint8)
            samples = np.empty(len(raw) // recording.format.size, np.complex64)
            recording.format.decode(raw[: len(samples) * recording.format.size], samples)
            with np.errstate(all="ignore"):
                activity.append(np.nan_to_num(np.abs(samples).sum()) + 1e-30 * raw.any())
    levels = np.array(activity, float)
    return int(np.argmax(levels >= levels.max() / 1.5)) / places if levels.any() else None


def diagnose(recording: Recording, reception: Reception, swap_iq: bool) -> str | None:
    """The likely cause and its cure, if one is found."""
    profile, failure = reception.profile, reception.first_failure
    if recording.samples is None:
        return None
    if recording.samples == 0:
        return "the recording is empty"
    position = _loudest(recording)
    if position is None:
        return "the recording holds only zeros"
    duration = recording.samples / (recording.sample_rate or profile.sample_rate)
    if failure:
        position = failure["first_sample"] / profile.sample_rate / duration
    for place in dict.fromkeys([position] if failure else [position, 0.0]):
        # A near miss, such as ci8 for cu8, may decode too.
        readings = [
            (_snr(guess, place), guess.cause)
            for guess in _other_readings(recording, profile, swap_iq)
        ]
        if decoded := [(snr, cause) for snr, cause in readings if snr is not None]:
            return max(decoded)[1]
        for guess in _other_receivers(recording, profile, swap_iq):
            if _snr(guess, place) is not None:
                return guess.cause
        for cure, other in _other_profiles(profile, failure is not None):
            guess = _Guess(
                f"it was sent with another profile: use {cure}", recording, other, swap_iq
            )
            if _snr(guess, place) is not None:
                return guess.cause
    if duration < profile.frame_duration:
        return f"the recording lasts {units.pretty(duration, 's')}, less than one frame"
    return None

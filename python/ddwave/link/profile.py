# SPDX-License-Identifier: GPL-3.0-or-later
"""A profile: everything that both ends of a link agree on, and the objects made from it."""

import dataclasses
import difflib
import math
import os
import re
import unicodedata
from collections.abc import Callable, Collection, Iterable
from functools import cached_property
from pathlib import Path
from typing import Any

from .. import _native
from ..fading import doppler_hz
from . import antenna_steps, catalogue, classic, dsk, units

VERSION = 1
MAX_FRAME_SIZE: int = _native.max_frame_size
PULSE_TAIL_TAPS = 12
MIN_BINS_PER_TAP = 4  # delay bins for each channel tap: the pilot and its guard take half at most
BINS_PER_CYCLE = 5  # Doppler bins for each cycle per frame that the estimator can follow

_SYNONYMS = {"4qam": "qpsk", "qam4": "qpsk", "qam16": "16qam", "qam64": "64qam"}

Parser = Callable[[object], Any]


def _bare(word: object) -> str:
    return re.sub(r"[\s_\-\u2010-\u2015]", "", unicodedata.normalize("NFKC", str(word)).lower())


def _nearest(word: object, known: Iterable[str]) -> str:
    return difflib.get_close_matches(str(word).lower()[:40], list(known), 1, 0)[0]


def _one_of(names: Collection[str]) -> Parser:
    def parse(value: object) -> str:
        word = _SYNONYMS.get(_bare(value), _bare(value))
        for name in names:
            if _bare(name) == word:
                return name
        raise ValueError(f"{str(value)[:40]!r} is not one of {', '.join(names)}")

    return parse


def _within(parse: Parser, low: float, high: float, unit: str = "") -> Parser:
    def checked(value: object) -> Any:
        number = parse(value)
        if not low <= number <= high:
            raise ValueError(f"{number:.10g} is outside {low:.7g} to {high:.7g} {unit}".strip())
        return number

    return checked


def _or_auto(parse: Parser) -> Parser:
    return lambda value: None if _bare(value) in ("auto", "none", "null", "~") else parse(value)


def _code_rate(value: object) -> float:
    # Both ends must agree to the bit, so 0.667 means 2/3.
    rate = units.ratio(value)
    return next((exact for exact in (1 / 3, 2 / 3, 5 / 6) if abs(rate - exact) < 0.004), rate)


def _version(value: object) -> int:
    if units.ratio(value) != VERSION:
        raise ValueError(f"this ddwave reads version {VERSION}, not {value}; update it")
    return VERSION


def _key(default: Any, parse: Parser) -> Any:
    return dataclasses.field(default=default, metadata={"parse": parse})


@dataclasses.dataclass(frozen=True)
class Profile:
    """The fields are the YAML keys of docs/profiles.md. Make one with load_profile()."""

    version: int = _key(VERSION, _version)
    waveform: str = _key("otfs", _one_of(catalogue.WAVEFORMS))
    symbol_rate: float = _key(7.68e6, _within(units.hertz, 1e3, 1e9, "Bd"))
    samples_per_symbol: int = _key(2, _within(units.whole, 2, 16))
    rolloff: float = _key(0.1, _within(units.ratio, 0.05, 1))
    amplitude: float = _key(0.25, _within(units.ratio, 0.001, 0.5))
    carrier_frequency: float = _key(5e9, _within(units.hertz, 1e3, 1e12, "Hz"))
    speed: float = _key(500.0, _within(units.speed, 0, 1e6, "km/h"))
    max_carrier_offset: float = _key(100e3, _within(units.hertz, 0, 1e8, "Hz"))
    max_delay: float = _key(2.51e-6, _within(units.seconds, 0, 1, "s"))
    delay_bins: int = _key(512, _within(units.whole, 1, MAX_FRAME_SIZE))
    doppler_bins: int = _key(32, _within(units.whole, 1, MAX_FRAME_SIZE))
    preamble_length: int = _key(512, _within(units.whole, 64, 1 << 14))
    prefix: str = _key("frame", _one_of(catalogue.PREFIXES))
    pilot: str = _key("embedded", _one_of(catalogue.PILOTS))
    pilot_share: float = _key(0.15, _within(units.ratio, 0.01, 0.9))
    pilot_length: int | None = _key(None, _or_auto(_within(units.whole, 1, MAX_FRAME_SIZE)))
    pilot_count: int = _key(2, _within(units.whole, 2, MAX_FRAME_SIZE))
    pilot_spacing: int | None = _key(None, _or_auto(_within(units.whole, 1, MAX_FRAME_SIZE)))
    window: str = _key("none", _one_of(classic.WINDOWS))
    window_overlap: int = _key(64, _within(units.whole, 0, MAX_FRAME_SIZE))
    constellation: str = _key("qpsk", _one_of(catalogue.CONSTELLATIONS))
    code_rate: float = _key(1 / 2, _within(_code_rate, 1 / 3, 5 / 6))
    afdm_c1: float | None = _key(None, _or_auto(units.ratio))
    afdm_c2: float | None = _key(None, _or_auto(units.ratio))
    cddm_chirps: str = _key("fresnel", _one_of(("fresnel", "daft")))
    chirp_rate: int = _key(7, _within(units.whole, 1, MAX_FRAME_SIZE))
    antennas: int = _key(1, _within(units.whole, 1, 8))
    steps: str | None = _key(None, _or_auto(antenna_steps.parse_steps))
    users: int = _key(1, _within(units.whole, 1, 64))
    estimation: str = _key("auto", _one_of(catalogue.ESTIMATORS))
    threshold: float = _key(3.0, _within(units.ratio, 0, 100))
    window_beta: float = _key(4.0, _within(units.ratio, 0, 12))
    detection: str = _key("turbo", _one_of(catalogue.DETECTORS))
    max_passes: int = _key(8, _within(units.whole, 1, 64))

    def __post_init__(self) -> None:
        if self.size > MAX_FRAME_SIZE:
            raise ValueError(
                f"a frame of {self.size} symbols is over the limit of {MAX_FRAME_SIZE}: "
                "lower delay_bins or doppler_bins"
            )
        if self.steps is not None:
            antenna_steps.check_link_steps(
                self.cdds_steps, self.antennas, *self.spread, self.doppler_bins
            )
        if self._delay_step and self.delay_bins < MIN_BINS_PER_TAP * self.channel_taps:
            raise ValueError(
                f"a delay step of {self._delay_step} does not fit the pilot's guard: "
                f"raise delay_bins to {MIN_BINS_PER_TAP * self.channel_taps}, "
                "or use fewer antennas or smaller steps"
            )
        if self.pilot != "none" and self.delay_bins < MIN_BINS_PER_TAP * self.channel_taps:
            raise ValueError(
                f"a max_delay of {units.pretty(self.max_delay, 's')} spans "
                f"{self.channel_taps} taps with the pulse's tails: "
                f"raise delay_bins to {MIN_BINS_PER_TAP * self.channel_taps}, or lower max_delay"
            )
        if self.prefix != "frame" and self.waveform != "otfs":
            raise ValueError(
                f"prefix {self.prefix} is for otfs: use prefix frame with {self.waveform}"
            )
        if self.prefix == "zero-padding" and self.pilot != "embedded":
            raise ValueError(
                "prefix zero-padding holds its pilot in the padding: use pilot embedded"
            )
        if self.users > 1 and self.waveform not in catalogue.MULTI_USER:
            raise ValueError(
                f"{self.waveform} carries one user: set users to 1, or use profile dsk-uplink"
            )
        if self.antennas > 1 and self.waveform not in catalogue.MULTI_ANTENNA:
            raise ValueError(
                f"{self.waveform} uses one antenna: set antennas to 1, or use profile otfs-cdds"
            )

    @property
    def size(self) -> int:
        """Symbols in a frame, without prefix and preamble."""
        return self.delay_bins * self.doppler_bins

    @property
    def sample_rate(self) -> float:
        return self.symbol_rate * self.samples_per_symbol

    @property
    def bandwidth(self) -> float:
        """Hz that the signal occupies."""
        return self.symbol_rate * (1 + self.rolloff)

    @property
    def channel_taps(self) -> int:
        return taps_for(self.max_delay + self._delay_step / self.symbol_rate, self.symbol_rate)

    @property
    def spread(self) -> tuple[float, float]:
        """The longest delay in symbols, and the largest Doppler shift in cycles per frame."""
        doppler = doppler_hz(self.speed, self.carrier_frequency)
        return self.max_delay * self.symbol_rate, doppler * self.size / self.symbol_rate

    @property
    def cdds_steps(self) -> tuple[tuple[int, int], ...]:
        """Each antenna's cyclic shift, as (Doppler, delay)."""
        if self.steps is not None:
            return antenna_steps.read_steps(self.steps)
        return antenna_steps.planned_steps(self.antennas, *self.spread, self.doppler_bins)

    @property
    def _delay_step(self) -> int:
        return max(delay for _, delay in self.cdds_steps)

    @property
    def prefix_length(self) -> int:
        """Symbols before each of the waveform's blocks."""
        if self.window != "none":
            return self.channel_taps + self.window_overlap
        return 0 if self.prefix == "zero-padding" else self.channel_taps

    @property
    def signal_power(self) -> float:
        """Mean power of the samples sent, over all antennas."""
        return self.amplitude**2

    @property
    def frame_duration(self) -> float:
        """Seconds from one frame to the next."""
        return float(self.air.frame_samples / self.sample_rate)

    @property
    def bit_rate(self) -> float:
        """Payload bits per second, every overhead counted."""
        return float(8 * self.code.payload_size / self.frame_duration)

    @property
    def max_doppler_hz(self) -> float:
        """The largest Doppler shift that the pilots can follow."""
        period = (self.size + (self.wave.blocks - 1) * self.prefix_length) / self.symbol_rate
        return float(self.doppler_bins / BINS_PER_CYCLE / period)

    @property
    def max_doppler_bins(self) -> int:
        """The whole Doppler shifts, of either sign, that guards and path searches allow for."""
        step = max(abs(doppler) for doppler, _ in self.cdds_steps)
        reach = math.ceil(self.doppler_bins / BINS_PER_CYCLE) + step
        return min(reach, (self.doppler_bins - 1) // 2)

    @cached_property
    def wave(self) -> Any:
        return catalogue.WAVEFORMS[self.waveform](self)

    @cached_property
    def dsk(self) -> Any:
        return dsk.scheme(self)

    @cached_property
    def layout(self) -> Any:
        if self.waveform == "dsk":
            raise ValueError(
                "dsk carries no constellation points: use the DSK blocks, with profile.dsk"
            )
        return catalogue.PILOTS[self.pilot](self)

    @cached_property
    def alphabet(self) -> Any:
        return _native.alphabet.qam(catalogue.CONSTELLATIONS[self.constellation])

    @cached_property
    def code(self) -> Any:
        if self.waveform == "dsk":
            return _native.frame_code(self.dsk.frame_bits, self.code_rate, 1)
        bits = self.alphabet.bits_per_symbol
        return _native.frame_code(self.layout.data_size * bits, self.code_rate, bits)

    @cached_property
    def antenna_code(self) -> Any:
        return _native.cdds_time_domain(self.wave, self.cdds_steps, self.prefix_length)

    @cached_property
    def air(self) -> Any:
        return _native.air_format(
            body_length=self.size + self.wave.blocks * self.prefix_length,
            preamble_length=self.preamble_length,
            channel_taps=self.channel_taps,
            samples_per_symbol=self.samples_per_symbol,
            rolloff=self.rolloff,
            symbol_rate=self.symbol_rate,
            max_carrier_offset=self.max_carrier_offset,
            amplitude=self.amplitude,
        )

    @cached_property
    def estimator(self) -> Any:
        return catalogue.ESTIMATORS[self.estimation](self)

    @cached_property
    def detector(self) -> Any:
        """None for turbo detection, which `receiver` does."""
        return classic.behind_window(self, catalogue.DETECTORS[self.detection](self))

    @cached_property
    def receive_window(self) -> Any:
        """None if there is no window."""
        return classic.window(self)

    @cached_property
    def receiver(self) -> Any:
        if self.waveform == "dsk":
            return _native.dsk_frame_receiver(self.dsk, self.code, self.prefix_length)
        return _native.frame_receiver(self.estimator, self.alphabet, self.code)

    def check_for_link(self) -> None:
        """Refuses what only a study can use."""
        if self.pilot == "none":
            raise ValueError(
                "pilot none is for studies that know the channel: a link needs a pilot"
            )
        if self.pilot == "superimposed" and catalogue.CONSTELLATIONS[self.constellation] > 2:
            raise ValueError(
                f"a superimposed pilot's estimate is too rough for {self.constellation}: "
                "use qpsk, or pilot embedded"
            )

    def __getstate__(self) -> dict[str, Any]:
        # The cached objects cannot be pickled, and are made again on demand.
        return dataclasses.asdict(self)

    def to_yaml(self) -> str:
        """Text that load_profile() reads back as an equal profile."""
        values = dataclasses.asdict(self).items()
        return "".join(f"{key}: {'auto' if value is None else value}\n" for key, value in values)


def taps_for(max_delay: float, symbol_rate: float) -> int:
    """The taps that the receiver models: the delays and the pulse's tails, made even."""
    taps = math.ceil(max_delay * symbol_rate - 1e-9) + PULSE_TAIL_TAPS
    return taps + taps % 2


_FIELDS = {field.name: field for field in dataclasses.fields(Profile)}


def _parse(entries: Iterable[tuple[str, object, str]]) -> dict[str, Any]:
    """Typed values from (key, value, where it stands)."""
    values: dict[str, Any] = {}
    # A newer file's version is the cause of its unknown keys, so it goes first.
    for key, value, place in sorted(entries, key=lambda entry: _bare(entry[0]) != "version"):
        name = next((name for name in _FIELDS if _bare(name) == _bare(key)), None)
        if name is None:
            raise ValueError(
                f"{place}: unknown key {key[:40]!r}; the nearest is {_nearest(key, _FIELDS)}"
            )
        if name in values:
            raise ValueError(f"{place}: {name} is given twice; keep one")
        try:
            values[name] = _FIELDS[name].metadata["parse"](value)
        except ValueError as error:
            raise ValueError(f"{place}: {name}: {error}") from None
    return values


def _base_values(source: "str | os.PathLike[str] | Profile") -> dict[str, Any]:
    if isinstance(source, Profile):
        return dataclasses.asdict(source)
    for name, values in catalogue.BUILT_IN.items():
        if isinstance(source, str) and _bare(source) == _bare(name):
            return values
    path = Path(source).expanduser()
    if not path.exists():
        raise ValueError(
            f"profile {str(source)!r} is neither a file nor one of {', '.join(catalogue.BUILT_IN)}"
        )
    from .profile_file import read_entries  # built-in profiles start faster without YAML

    return _parse(read_entries(path))


def load_profile(
    source: "str | os.PathLike[str] | Profile" = "otfs", /, **overrides: object
) -> Profile:
    """A built-in profile, a YAML file or a Profile, with some keys changed."""
    if isinstance(source, Profile) and not overrides:
        return source
    changes = _parse((key, value, "profile") for key, value in overrides.items())
    return Profile(**(_base_values(source) | changes))

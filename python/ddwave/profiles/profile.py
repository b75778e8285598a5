# SPDX-License-Identifier: GPL-3.0-or-later
"""A profile: everything that both ends of a link agree on, and the objects made from it."""

import dataclasses
import math
from functools import cached_property
from typing import TYPE_CHECKING, Any

from .. import _native
from ..propagation import models, scene
from ..propagation.scene import SPEED_OF_LIGHT, doppler_hz
from ..schemes import catalogue, windows
from ..schemes.qam import QamModem
from ..support import units
from ..support.constellations import CONSTELLATIONS
from ..support.keys import Parser, one_of, or_auto, within
from . import antenna_steps, signalling

VERSION = 1
MAX_FRAME_SIZE: int = _native.max_frame_size
PULSE_TAIL_TAPS, MAX_TAPS = 12, 1024
MIN_BINS_PER_TAP = 4  # delay bins for each channel tap: the pilot and its guard take half at most
BINS_PER_CYCLE = 5  # Doppler bins for each cycle per frame that the estimator can follow
MIN_SYMBOL_RATE = 25
USUAL_CLOCK_ERROR, MAX_CLOCK_ERROR = 150.0, 5000.0  # ppm
# Of the carrier, each second: a satellite overhead at 500 km.
USUAL_DOPPLER_RATE = 0.36e-6

_OR_PLUGIN = "; a name of your own needs --plugin FILE"


def _code_rate(value: object) -> float:
    # Both ends must agree to the bit, so 0.667 means 2/3.
    rate = units.ratio(value)
    return next(
        (exact for exact in (1 / 12, 1 / 6, 1 / 3, 2 / 3, 5 / 6) if abs(rate - exact) < 0.004), rate
    )


def _version(value: object) -> int:
    if units.ratio(value) != VERSION:
        raise ValueError(f"this ddwave reads version {VERSION}, not {value}; update it")
    return VERSION


def _key(default: Any, parse: Parser) -> Any:
    return dataclasses.field(default=default, metadata={"parse": parse})


@dataclasses.dataclass(frozen=True, repr=False)
class _CommonKeys:
    version: int = _key(VERSION, _version)
    waveform: str = _key("otfs", one_of(catalogue.WAVEFORMS, _OR_PLUGIN))
    symbol_rate: float = _key(7.68e6, within(units.hertz, MIN_SYMBOL_RATE, 1e9, "Bd"))
    samples_per_symbol: int = _key(2, within(units.whole, 2, 16))
    rolloff: float = _key(0.1, within(units.ratio, 0.05, 1))
    amplitude: float = _key(0.25, within(units.ratio, 0.001, 0.5))
    carrier_frequency: float = _key(5e9, within(units.hertz, 100, 1e12, "Hz"))
    speed: float = _key(500.0, within(units.speed, 0, 1e6, "km/h"))
    max_carrier_offset: float = _key(100e3, within(units.hertz, 0, 1e8, "Hz"))
    max_delay: float = _key(2.51e-6, within(units.seconds, 0, 1, "s"))
    delay_bins: int = _key(512, within(units.whole, 1, MAX_FRAME_SIZE))
    doppler_bins: int = _key(32, within(units.whole, 1, MAX_FRAME_SIZE))
    preamble_length: int = _key(512, within(units.whole, 64, 1 << 14))
    prefix: str = _key("frame", one_of(catalogue.PREFIXES))
    pilot: str = _key("embedded", one_of(catalogue.PILOTS, _OR_PLUGIN))
    pilot_share: float = _key(0.15, within(units.ratio, 0.01, 0.9))
    window: str = _key("none", one_of(windows.WINDOWS))
    window_overlap: int = _key(64, within(units.whole, 0, MAX_FRAME_SIZE))
    constellation: str = _key("qpsk", one_of(CONSTELLATIONS))
    code_rate: float = _key(1 / 2, within(_code_rate, 1 / 12, 5 / 6))
    antennas: int = _key(1, within(units.whole, 1, 8))
    steps: str | None = _key(None, or_auto(antenna_steps.parse_steps))
    cdds_domain: str = _key("time", one_of(("time", "modulation")))
    cdds_prefix: str = _key("extended", one_of(("extended", "unchanged")))
    users: int = _key(1, within(units.whole, 1, 64))
    estimation: str = _key("auto", one_of(catalogue.ESTIMATORS, _OR_PLUGIN))
    window_beta: float = _key(4.0, within(units.ratio, 0, 12))
    detection: str = _key("turbo", one_of(catalogue.DETECTORS, _OR_PLUGIN))
    max_passes: int = _key(8, within(units.whole, 1, 64))
    peak_limit: float | None = _key(None, or_auto(within(units.decibels, 2, 20, "dB")))
    max_doppler_rate: float | None = _key(
        None, or_auto(within(units.hertz_per_second, 0, 1e9, "Hz/s"))
    )
    max_clock_error: float = _key(USUAL_CLOCK_ERROR, within(units.ppm, 1, MAX_CLOCK_ERROR, "ppm"))
    wave_speed: float = _key(SPEED_OF_LIGHT, within(units.metres_per_second, 10, 3.1e8, "m/s"))
    doppler_spread: float | None = _key(None, or_auto(within(units.hertz, 0, 1e9, "Hz")))
    channel: str = _key("eva", models.built_in)
    framing: str = _key("fixed", one_of(signalling.FRAMINGS))
    header_length: int | None = _key(
        None, or_auto(within(units.whole, signalling.HEADER_CODED_BITS, 1 << 14))
    )


if TYPE_CHECKING:

    @dataclasses.dataclass(frozen=True)
    class _AllKeys(_CommonKeys):
        def __getattr__(self, key: str) -> Any: ...

else:
    _AllKeys = dataclasses.make_dataclass(
        "_AllKeys",
        [(name, Any, _key(*key)) for name, key in catalogue.profile_keys().items()],
        bases=(_CommonKeys,),
        frozen=True,
    )


@dataclasses.dataclass(frozen=True, repr=False)
class Profile(_AllKeys):
    """The fields are the YAML keys of docs/reference/profiles.md. Make one with load_profile()."""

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
        if self.prefix not in catalogue.WAVEFORMS[self.waveform].prefixes:
            suited = [name for name, w in catalogue.WAVEFORMS.items() if self.prefix in w.prefixes]
            raise ValueError(
                f"prefix {self.prefix} is for {', '.join(suited)}: "
                f"use prefix frame with {self.waveform}"
            )
        if self.prefix == "zero-padding" and self.pilot != "embedded":
            raise ValueError(
                "prefix zero-padding holds its pilot in the padding: use pilot embedded"
            )
        if self.users > 1 and not self._modem.several_users:
            raise ValueError(
                f"{self.waveform} carries one user: set users to 1, or use profile dsk-uplink"
            )
        if self.antennas > 1 and not self._modem.several_antennas:
            raise ValueError(
                f"{self.waveform} uses one antenna: set antennas to 1, or use profile otfs-cdds"
            )
        self._check_framing()

    def _check_framing(self) -> None:
        if not self._signalled:
            if self.code_rate < 1 / 3:
                raise ValueError(
                    f"code_rate: {self.code_rate:.10g} is outside 0.3333333 to 0.8333333; "
                    "lower rates are for bpsk with framing signalled"
                )
        elif not self._modem.has_constellation:
            raise ValueError(f"{self.waveform} has one mode and one length: use framing fixed")
        else:
            signalling.mode_name(self.constellation, self.code_rate)

    @property
    def _signalled(self) -> bool:
        return self.framing == "signalled"

    def _require_signalled(self, wanted: str) -> None:
        if not self._signalled:
            raise ValueError(
                f"{wanted} needs signalled frames: set framing=signalled at both ends, "
                "as with --set framing=signalled"
            )

    @property
    def _piece_bytes(self) -> int:
        """Of a file, in each of the longest frames."""
        room = int(self.code.payload_size)
        return signalling.piece_bytes(room) if self._signalled else room

    @property
    def size(self) -> int:
        """Symbols in a frame, without prefix and preamble."""
        return self.delay_bins * self.doppler_bins

    @property
    def sample_rate(self) -> float:
        """In Hz."""
        return self.symbol_rate * self.samples_per_symbol

    @property
    def bandwidth(self) -> float:
        """Hz that the signal occupies."""
        return self.symbol_rate * (1 + self.rolloff)

    @property
    def channel_taps(self) -> int:
        """The delays that the receiver models, in symbols."""
        return taps_for(self.max_delay + self._delay_step / self.symbol_rate, self.symbol_rate)

    @property
    def spread(self) -> tuple[float, float]:
        """The longest delay in symbols, and the largest Doppler shift in cycles per frame."""
        return self.max_delay * self.symbol_rate, self._spread_hz * self.size / self.symbol_rate

    @property
    def _spread_hz(self) -> float:
        if self.doppler_spread is not None:
            return self.doppler_spread
        return doppler_hz(self.speed, self.carrier_frequency, self.wave_speed)

    @property
    def _doppler_rate(self) -> float:
        """Hz/s that the receiver follows, if the pilots come often enough."""
        usual = USUAL_DOPPLER_RATE * self.carrier_frequency
        return usual if self.max_doppler_rate is None else self.max_doppler_rate

    @property
    def _is_sound(self) -> bool:
        return self.wave_speed < scene.FASTEST_SOUND

    @property
    def cdds_steps(self) -> tuple[tuple[int, int], ...]:
        """Each antenna's cyclic shift, as (Doppler, delay)."""
        if self.steps is not None:
            return antenna_steps.read_steps(self.steps)
        return antenna_steps.planned_steps(self.antennas, *self.spread, self.doppler_bins)

    @property
    def _doppler_step(self) -> float:
        """The largest, in Hz."""
        return max(abs(doppler) for doppler, _ in self.cdds_steps) * self.symbol_rate / self.size

    @property
    def _delay_step(self) -> int:
        return max(delay for _, delay in self.cdds_steps)

    @property
    def prefix_length(self) -> int:
        """Symbols before each of the waveform's blocks."""
        # A step in delay is cyclic, so the prefix need not cover it.
        unchanged = self.cdds_prefix == "unchanged"
        taps = taps_for(self.max_delay, self.symbol_rate) if unchanged else self.channel_taps
        if self.window != "none":
            return taps + self.window_overlap
        return 0 if self.prefix == "zero-padding" else taps

    @property
    def signal_power(self) -> float:
        """Mean power of the samples sent, over all antennas."""
        return self.amplitude**2

    @property
    def frame_duration(self) -> float:
        """Seconds from one frame to the next; of the longest, if they are signalled."""
        return float(self.air.frame_samples / self.sample_rate)

    @property
    def bit_rate(self) -> float:
        """Payload bits per second, every overhead counted."""
        return float(8 * self._piece_bytes / self.frame_duration)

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

    @property
    def _modem(self) -> catalogue.Modem:
        return catalogue.WAVEFORMS[self.waveform].modem or QamModem()

    @cached_property
    def wave(self) -> _native.waveform:
        """The waveform."""
        return catalogue.WAVEFORMS[self.waveform].make(self)

    @cached_property
    def dsk(self) -> _native.dsk:
        """The scheme of a DSK profile."""
        return self._modem.dsk(self)

    @cached_property
    def layout(self) -> _native.pilot_layout:
        """Where the data and the pilots lie."""
        return self._modem.layout(self)

    @cached_property
    def alphabet(self) -> _native.alphabet:
        """The constellation."""
        return _native.alphabet.qam(CONSTELLATIONS[self.constellation])

    @cached_property
    def code(self) -> _native.frame_code:
        """Header, CRC and LDPC code."""
        if self._signalled:
            return self.frames.code(signalling.mode_name(self.constellation, self.code_rate))
        return self._modem.code(self)

    @cached_property
    def frames(self) -> _native.frame_set:
        """Every mode and length of a signalled profile. Blocks take it in place of one object."""
        self._require_signalled("a profile's `frames`")
        return signalling.frame_set(self)

    @cached_property
    def antenna_code(self) -> _native.antenna_code:
        """What each transmit antenna makes of a frame: of its samples with their prefix, or, with
        cdds_domain modulation, of its symbols."""
        if self.cdds_domain == "modulation":
            return _native.cdds_modulation_domain(self.wave, self.cdds_steps)
        return _native.cdds_time_domain(self.wave, self.cdds_steps, self.prefix_length)

    @cached_property
    def air(self) -> _native.air_format:
        """Preamble, pulse and rates."""
        return _native.air_format(
            body_length=self.size + self.wave.blocks * self.prefix_length,
            preamble_length=self.preamble_length,
            channel_taps=self.channel_taps,
            samples_per_symbol=self.samples_per_symbol,
            rolloff=self.rolloff,
            symbol_rate=self.symbol_rate,
            max_carrier_offset=self.max_carrier_offset,
            amplitude=self.amplitude,
            peak_limit=self.peak_limit,
            max_clock_error=self.max_clock_error,
            pilots=self.layout if self._modem.has_constellation else None,
            max_doppler_rate=self._doppler_rate,
            doppler_spread=self._spread_hz + self._doppler_step,
            stretch_per_hz=1 / self.carrier_frequency if self._is_sound else 0,
            header_length=signalling.header_length(self),
            header_doppler=self._spread_hz,
            frames=self.frames if self._signalled else None,
        )

    @cached_property
    def estimator(self) -> _native.estimator:
        """The one that `estimation` names."""
        return catalogue.ESTIMATORS[self.estimation].make(self)

    @cached_property
    def detector(self) -> _native.detector | None:
        """None for turbo detection, which `receiver` does."""
        return windows.detector_behind_window(self)

    @cached_property
    def receive_window(self) -> _native.receive_window | None:
        """None if there is no window."""
        return windows.window(self)

    @cached_property
    def chosen_receiver(self) -> Any:
        """The frame receiver around `detector`, which links and studies use."""
        return self._modem.receiver(self, self.detector)

    @cached_property
    def receiver(self) -> Any:
        """The frame receiver that iterates: around `detector` only if that takes priors."""
        iterates = self.detector is None or self.detector.takes_priors
        return self.chosen_receiver if iterates else self._modem.receiver(self, None)

    def check_for_link(self) -> None:
        """Refuses what only a study can use."""
        catalogue.PILOTS[self.pilot].check_for_link(self)

    def _changed(self, *always: str) -> dict[str, Any]:
        """The keys that differ from their defaults, and those named."""
        return {
            field.name: getattr(self, field.name)
            for field in dataclasses.fields(self)
            if field.name in always or getattr(self, field.name) != field.default
        }

    def __repr__(self) -> str:
        changed = (f"{key}={value!r}" for key, value in self._changed("waveform").items())
        return f"Profile({', '.join(changed)})"

    def __getstate__(self) -> dict[str, Any]:
        # The cached objects cannot be pickled, and are made again on demand.
        return dataclasses.asdict(self)

    def to_yaml(self) -> str:
        """Text that load_profile() reads back as an equal profile."""
        return as_yaml(dataclasses.asdict(self))


def as_yaml(values: dict[str, Any]) -> str:
    def written(key: str, value: object) -> object:
        return value if value is not None else "none" if key == "peak_limit" else "auto"

    return "".join(f"{key}: {written(key, value)}\n" for key, value in values.items())


def taps_for(max_delay: float, symbol_rate: float) -> int:
    """The taps that the receiver models: the delays and the pulse's tails, made even."""
    taps = math.ceil(max_delay * symbol_rate - 1e-9) + PULSE_TAIL_TAPS
    return taps + taps % 2

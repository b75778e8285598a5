# SPDX-License-Identifier: GPL-3.0-or-later
"""A profile's settings: the figures that follow from its keys, and the keys that cannot go
together. Nothing here builds an object."""

import dataclasses
import math

from ..propagation.scene import FASTEST_SOUND, doppler_hz
from ..schemes import catalogue
from ..schemes.qam import QamModem
from ..support import units
from . import antenna_steps, signalling
from .keys import MAX_FRAME_SIZE, USUAL_CLOCK_ERROR, ProfileKeys

PULSE_TAIL_TAPS, MAX_TAPS = 12, 1024
MIN_BINS_PER_TAP = 4  # delay bins for each channel tap: the pilot and its guard take half at most
BINS_PER_CYCLE = 5  # Doppler bins for each cycle per frame that the estimator can follow
FEWEST_BINS_PER_CYCLE, _FEWEST_TIGHT_PERIODS = 3, 48  # in a long frame, with one antenna
_SHARED_CYCLES, _FEWEST_SHARED_PERIODS = 1 / 6, 24  # of a Doppler shift, in a period
# Of the carrier, each second: a satellite overhead at 500 km.
USUAL_DOPPLER_RATE = 0.36e-6


@dataclasses.dataclass(frozen=True, repr=False)
class ProfileSettings(ProfileKeys):
    def __post_init__(self) -> None:
        object.__setattr__(self, "antennas", max(self.antennas, self.streams))
        if self.size > MAX_FRAME_SIZE:
            raise ValueError(
                f"a frame of {self.size} symbols is over the limit of {MAX_FRAME_SIZE}: "
                "lower delay_bins or doppler_bins"
            )
        if self.steps is not None:
            antenna_steps.check_link_steps(
                self.cdds_steps, self.antennas, *self.spread, self.doppler_bins, self.streams
            )
        if self.streams > 1:
            self._check_streams()
        if delay_step(self) and self.delay_bins < MIN_BINS_PER_TAP * self.channel_taps:
            raise ValueError(
                f"a delay step of {delay_step(self)} does not fit the pilot's guard: "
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
        if self.users > 1 and not modem_of(self).several_users:
            raise ValueError(
                f"{self.waveform} carries one user: set users to 1, or use profile dsk-uplink"
            )
        if self.antennas > 1 and not modem_of(self).several_antennas:
            raise ValueError(
                f"{self.waveform} uses one antenna: set antennas to 1, or use profile otfs-cdds"
            )
        self._check_framing()

    def _check_streams(self) -> None:
        if not modem_of(self).several_antennas:
            raise ValueError(f"{self.waveform} sends one stream: set streams to 1, or use otfs")
        if self.window != "none":
            raise ValueError("a receive window takes one stream: set window to none")
        if doppler_step(self):
            raise ValueError("the streams' pilots need the Doppler band: give steps in delay alone")
        if self.pilot != "none" and self.delay_bins < (
            needed := MIN_BINS_PER_TAP * self.pilot_taps
        ):
            raise ValueError(
                f"the pilots of {self.streams} streams take {self.pilot_taps} taps here: "
                f"raise delay_bins to {needed}, or use fewer streams"
            )

    def _check_framing(self) -> None:
        if not signalling.is_signalled(self):
            if self.code_rate < 1 / 3:
                raise ValueError(
                    f"code_rate: {self.code_rate:.10g} is outside 0.3333333 to 0.9; "
                    "lower rates are for bpsk with framing signalled"
                )
        elif not modem_of(self).has_constellation:
            raise ValueError(f"{self.waveform} has one mode and one length: use framing fixed")
        else:
            signalling.mode_name(self.constellation, self.code_rate)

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
        return taps_for(self.max_delay + delay_step(self) / self.symbol_rate, self.symbol_rate)

    @property
    def pilots_alternate(self) -> bool:
        """True if pairs of streams share a place in delay. The synchroniser then cannot follow a
        drift within the frame."""
        fits = self.spread[1] <= _SHARED_CYCLES * self.doppler_bins
        even = self.doppler_bins >= _FEWEST_SHARED_PERIODS and self.doppler_bins % 4 == 0
        return self.streams > 1 and fits and even and not drifts(self)

    @property
    def pilot_taps(self) -> int:
        """The delays that the pilot sounds, for all streams."""
        return self.channel_taps * -(-self.streams // (2 if self.pilots_alternate else 1))

    @property
    def spread(self) -> tuple[float, float]:
        """The longest delay in symbols, and the largest Doppler shift in cycles per frame."""
        return self.max_delay * self.symbol_rate, spread_hz(self) * self.size / self.symbol_rate

    @property
    def cdds_steps(self) -> tuple[tuple[int, int], ...]:
        """Each antenna's cyclic shift, as (Doppler, delay)."""
        if self.steps is not None:
            return antenna_steps.read_steps(self.steps)
        # Several streams leave no room in Doppler.
        copies, bins = -(-self.antennas // self.streams), self.doppler_bins * (self.streams == 1)
        steps = antenna_steps.planned_steps(copies, *self.spread, bins)
        return tuple(steps[antenna // self.streams] for antenna in range(self.antennas))

    @property
    def prefix_length(self) -> int:
        """Symbols before each of the waveform's blocks."""
        # A step in delay is cyclic, so the prefix need not cover it.
        unchanged = self.cdds_prefix == "unchanged" or self.streams > 1
        taps = taps_for(self.max_delay, self.symbol_rate) if unchanged else self.channel_taps
        if self.window != "none":
            return taps + self.window_overlap
        return 0 if self.prefix == "zero-padding" else taps + signature_length(self)

    @property
    def signal_power(self) -> float:
        """Mean power of the samples sent, over all antennas."""
        return self.amplitude**2

    @property
    def max_doppler_bins(self) -> int:
        """The whole Doppler shifts, of either sign, that guards and path searches allow for."""
        step = max(abs(doppler) for doppler, _ in self.cdds_steps)
        reach = math.ceil(self.doppler_bins / BINS_PER_CYCLE) + step
        return min(reach, (self.doppler_bins - 1) // 2)


def modem_of(p: ProfileSettings) -> catalogue.Modem:
    return catalogue.WAVEFORMS[p.waveform].modem or QamModem()


def signature_length(p: ProfileSettings) -> int:
    """Symbols of the prefix that name the user. With any, users need not be in step."""
    return int(p.signature_length) if modem_of(p).several_users else 0


def spread_hz(p: ProfileSettings) -> float:
    """The largest Doppler shift of a path."""
    if p.doppler_spread is not None:
        return p.doppler_spread
    return doppler_hz(p.speed, p.carrier_frequency, p.wave_speed)


def doppler_rate(p: ProfileSettings) -> float:
    """Hz/s that the receiver follows, if the pilots come often enough."""
    usual = USUAL_DOPPLER_RATE * p.carrier_frequency
    return usual if p.max_doppler_rate is None else p.max_doppler_rate


def is_sound(p: ProfileSettings) -> bool:
    return p.wave_speed < FASTEST_SOUND


def drifts(p: ProfileSettings) -> bool:
    """True if the synchroniser needs the pilots to follow the carrier or the clock in a frame."""
    return bool(p.max_doppler_rate) or p.max_clock_error > USUAL_CLOCK_ERROR or is_sound(p)


def can_outrun_guards(p: ProfileSettings) -> bool:
    """True if the pilots follow up to FEWEST_BINS_PER_CYCLE. The frame's ends, where the channel is
    guessed from one side, must then be a small part of it."""
    plain = p.pilot in ("embedded", "inset") and p.estimation in ("auto", "wiener")
    long = p.doppler_bins >= _FEWEST_TIGHT_PERIODS
    return plain and long and p.antennas == 1 and modem_of(p).has_constellation and not drifts(p)


def doppler_step(p: ProfileSettings) -> float:
    """The largest of the antennas', in Hz."""
    return max(abs(doppler) for doppler, _ in p.cdds_steps) * p.symbol_rate / p.size


def delay_step(p: ProfileSettings) -> int:
    return max(delay for _, delay in p.cdds_steps)


def idle_keys(p: ProfileSettings) -> dict[str, str]:
    """The keys that these settings leave without effect, each with the reason."""
    estimation = catalogue.PILOTS[p.pilot].estimator(p) if p.estimation == "auto" else p.estimation
    chosen = [
        catalogue.WAVEFORMS[p.waveform],
        catalogue.PILOTS[p.pilot],
        catalogue.ESTIMATORS[estimation],
        catalogue.DETECTORS[p.detection],
    ]
    used = {key for entry in chosen for key in entry.keys}
    idle = dict.fromkeys(
        catalogue.profile_keys().keys() - used, "with this waveform, pilot and estimator"
    )
    if estimation != "wiener":  # the estimators of paths share it
        idle.pop("threshold", None)
    if p.pilot in ("embedded", "inset", "none") and modem_of(p).has_constellation:
        idle["pilot_share"] = "with this pilot"
    if p.window != "kaiser":
        idle["window_beta"] = "without window kaiser"
    if p.window == "none":
        idle["window_overlap"] = "without a window"
    if p.cdds_steps == ((0, 0),):
        idle |= dict.fromkeys(("cdds_domain", "cdds_prefix"), "with one antenna")
    elif p.streams > 1:
        idle["cdds_prefix"] = "with several streams"
    return idle


def taps_for(max_delay: float, symbol_rate: float) -> int:
    """The taps that the receiver models: the delays and the pulse's tails, made even."""
    taps = math.ceil(max_delay * symbol_rate - 1e-9) + PULSE_TAIL_TAPS
    return taps + taps % 2

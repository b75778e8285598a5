# SPDX-License-Identifier: GPL-3.0-or-later
"""What USRPs, SoapySDR devices and sound cards have in common."""

import dataclasses
import importlib
import re
from collections.abc import Callable, Iterable
from typing import Any

from ..support import units

DRIVERS = {"uhd": "Usrp", "soapy": "SoapyRadio", "audio": "SoundCard"}
# A synthesiser's steps are finer than this.
_TUNING_TOLERANCE_HZ, _TUNING_TOLERANCE = 1e3, 1e-6
RATE_TOLERANCE = 1e-7  # far below any clock's error

Faults = dict[str, int | None]  # None is a count that the driver does not give


@dataclasses.dataclass(frozen=True)
class Tuning:
    frequency: float  # Hz
    sample_rate: float  # asked for; the device may give another
    bandwidth: float  # Hz that the signal occupies
    channels: int = 1
    gain: float | None = None  # dB
    antenna: str | None = None
    clock_source: str | None = None
    lo_offset: float = 0  # Hz
    rate_is_free: bool = False  # the user named no rate, so a better one nearby may be taken


class Radio:
    """A tuned device. It streams only once its block runs in a flowgraph."""

    block: Any
    sample_rate: float
    frequency: float
    # From which sample on the signal lies how many Hz above the stream's centre.
    offsets: tuple[tuple[int, float], ...] = ()
    buffered = True  # its flowgraph should hold many samples
    timed = False  # it honours burst tags
    # Sees what the drivers print, and returns what the user should see of it.
    console_filter: Callable[[bytes], bytes] | None = None

    def watch(self, top: Any) -> None:
        """Adds to the flowgraph whatever else the device needs, such as what counts faults."""

    def faults(self) -> Faults:
        """Overflows of a receiver; underruns and late bursts of a transmitter."""
        raise NotImplementedError

    def now(self) -> float:
        """Seconds on the clock of a timed device."""
        raise NotImplementedError


class MarkCountingRadio(Radio):
    """One whose blocks report a fault only by printing a mark of two letters."""

    def __init__(self, marks: re.Pattern[bytes], transmit: bool) -> None:
        self._marks, self._transmit, self._faults = marks, transmit, 0
        self.console_filter = self._count_marks

    def _count_marks(self, text: bytes) -> bytes:
        letter = b"U" if self._transmit else b"O"
        self._faults += sum(run.count(letter) for run in self._marks.findall(text))
        return self._marks.sub(b"", text)

    def faults(self) -> Faults:
        # Many drivers and sound servers never report one, so to have seen none proves nothing.
        if self._transmit:
            return {"underruns": self._faults or None, "late_bursts": None}
        return {"overflows": self._faults or None}


def filtered_by_all(radios: Iterable[Radio], text: bytes) -> bytes:
    """Each radio counts its own marks in what the drivers print."""
    kept = [radio.console_filter(text) for radio in radios if radio.console_filter]
    return min(kept, key=len, default=text)


def same_rate(first: float, second: float) -> bool:
    return abs(first / second - 1) < RATE_TOLERANCE


def require_within(name: str, value: float, spans: list[tuple[float, float]], unit: str) -> None:
    """Drivers clip a setting quietly, and would then transmit where nobody asked."""
    if spans and not any(low <= value <= high for low, high in spans):
        show = (lambda x: f"{x:g} dB") if unit == "dB" else (lambda x: units.pretty(x, unit, 6))
        known = ", ".join(f"{show(low)} to {show(high)}" for low, high in spans)
        raise ValueError(f"{name} {show(value)} is outside the device's range: {known}")


def require_among(name: str, value: str, known: list[str]) -> None:
    if value not in known:
        raise ValueError(
            f"the device has no {name} {value!r}; it has {', '.join(known) or 'no choice'}"
        )


def require_tuned(tuning: Tuning, centre: float, oscillator: float | None) -> None:
    """Drivers wrap, clip or ignore an oscillator offset, and say nothing."""
    wanted = units.pretty(tuning.frequency, "Hz", 9)
    if not abs(centre - tuning.frequency) <= max(
        _TUNING_TOLERANCE_HZ, _TUNING_TOLERANCE * tuning.frequency
    ):
        cure = "use a smaller --lo-offset" if tuning.lo_offset else "choose another --frequency"
        raise ValueError(
            f"the device tuned to {units.pretty(centre, 'Hz', 9)}, not {wanted}: {cure}"
        )
    if tuning.lo_offset and (
        oscillator is None or abs(oscillator - tuning.frequency) < abs(tuning.lo_offset) / 2
    ):
        raise ValueError(
            f"this device or its driver does not move its oscillator away from {wanted}: "
            "leave out --lo-offset"
        )


def require_passed(tuning: Tuning, width: float, what: str) -> None:
    """The offset signal must fit `width` Hz around the oscillator; 0 is a width not known."""
    if tuning.lo_offset and 0 < width < tuning.bandwidth + 2 * abs(tuning.lo_offset):
        most = units.pretty(max(width - tuning.bandwidth, 0) / 2, "Hz")
        raise ValueError(
            f"--lo-offset puts the signal outside the device's {what}, "
            f"{units.pretty(width, 'Hz', 5)} wide: use at most {most}"
        )


def chosen_gain(tuning: Tuning, low: float, high: float, transmit: bool) -> float:
    """The gain asked for; or else the lowest to transmit, and the middle to receive."""
    if tuning.gain is None:
        return low if transmit else (low + high) / 2
    require_within("gain", tuning.gain, [(low, high)], "dB")
    return tuning.gain


def is_radio(address: str) -> bool:
    driver, colon, _ = address.partition(":")
    return bool(colon) and driver.lower() in DRIVERS


def is_sound_card(address: str) -> bool:
    return address.lower().startswith("audio:")


def open_radio(address: str, tuning: Tuning, transmit: bool) -> Radio:
    """`address` is uhd:ARGS, soapy:ARGS or audio:DEVICE."""
    driver, _, arguments = address.partition(":")
    driver = driver.lower()
    if not is_radio(address):
        raise ValueError(
            f"{address!r} is no radio: name one as uhd:ARGS, soapy:ARGS or audio:DEVICE"
        )
    if not tuning.frequency > 0:
        raise ValueError("a radio needs a frequency, in Hz")
    if is_sound_card(address):
        if transmit and not arguments.strip():
            raise ValueError("to transmit, name the sound card, as in audio:default")
    elif transmit and not any(pair.partition("=")[2].strip() for pair in arguments.split(",")):
        raise ValueError("to transmit, name the device, as in uhd:type=b200 or soapy:driver=hackrf")
    try:
        module = importlib.import_module(f".{driver}", __package__)
    except ImportError as error:
        raise ValueError(f"this GNU Radio has no {driver} support: {error}") from None
    try:
        radio: Radio = getattr(module, DRIVERS[driver])(arguments, tuning, transmit)
    except (RuntimeError, LookupError) as error:
        cause = " ".join(str(error).split())
        raise ValueError(
            f"cannot open {address}: {cause}; check its cable, driver and address"
        ) from None
    radio.frequency = tuning.frequency
    return radio

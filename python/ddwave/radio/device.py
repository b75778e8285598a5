# SPDX-License-Identifier: GPL-3.0-or-later
"""What USRPs and SoapySDR devices have in common."""

import dataclasses
import importlib
import time
from collections.abc import Callable
from typing import Any

from ..link import units

DRIVERS = {"uhd": "Usrp", "soapy": "SoapyRadio"}


@dataclasses.dataclass(frozen=True)
class Tuning:
    frequency: float  # Hz
    sample_rate: float  # asked for; the device may give another
    channels: int = 1
    gain: float | None = None  # dB
    antenna: str | None = None
    clock_source: str | None = None
    lo_offset: float = 0  # Hz


class Radio:
    """A tuned device. It streams only once its block runs in a flowgraph."""

    block: Any
    sample_rate: float
    timed = False  # it honours burst tags
    # Sees what the drivers print, and returns what the user should see of it.
    console_filter: Callable[[bytes], bytes] | None = None

    def watch(self, top: Any) -> None:
        """Adds to the flowgraph whatever counts faults."""

    def faults(self) -> dict[str, int]:
        """Overflows of a receiver; underruns and late bursts of a transmitter."""
        raise NotImplementedError

    def now(self) -> float:
        """Seconds on the clock of a timed device."""
        raise NotImplementedError


class Watchdog:
    """Notices a device that is unplugged: GNU Radio's blocks would wait for it for ever."""

    PATIENCE = 3.0  # seconds

    def __init__(self, samples_moved: Callable[[], int], pause: float = 0) -> None:
        """`pause` is the longest, in seconds, that the stream is meant to stand still."""
        self._samples_moved, self._limit = samples_moved, self.PATIENCE + pause
        self._count, self._since = -1, 0.0
        self.tripped = False

    def check(self) -> bool:
        count, now = self._samples_moved(), time.monotonic()
        if count != self._count:
            self._count, self._since = count, now
        self.tripped = now - self._since > self._limit
        return self.tripped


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


def chosen_gain(tuning: Tuning, low: float, high: float, transmit: bool) -> float:
    """The gain asked for; or else the lowest to transmit, and the middle to receive."""
    if tuning.gain is None:
        return low if transmit else (low + high) / 2
    require_within("gain", tuning.gain, [(low, high)], "dB")
    return tuning.gain


def is_radio(address: str) -> bool:
    driver, colon, _ = address.partition(":")
    return bool(colon) and driver.lower() in DRIVERS


def open_radio(address: str, tuning: Tuning, transmit: bool) -> Radio:
    """`address` is uhd:ARGS or soapy:ARGS."""
    driver, _, arguments = address.partition(":")
    driver = driver.lower()
    if transmit and not any(pair.partition("=")[2].strip() for pair in arguments.split(",")):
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
    return radio

# SPDX-License-Identifier: GPL-3.0-or-later
"""SoapySDR devices, through GNU Radio's Soapy blocks."""

import re
from typing import Any

from gnuradio import soapy

from .device import Radio, Tuning, chosen_gain, require_among, require_within

# The blocks report a fault only by printing one of these.
_FAULT_MARK = re.compile(rb"s[OU](?![a-rt-z])")


def _spans(ranges: Any) -> list[tuple[float, float]]:
    return [(span.minimum(), span.maximum()) for span in ranges]


def _nearest_rate(wanted: float, spans: list[tuple[float, float]]) -> float:
    """The lowest rate at or above the one wanted; failing that, the highest."""
    rates = [min(max(wanted, low), high) for low, high in spans] or [wanted]
    return min((rate for rate in rates if rate >= wanted), default=max(rates))


class SoapyRadio(Radio):
    def __init__(self, arguments: str, tuning: Tuning, transmit: bool) -> None:
        self._transmit, self._faults = transmit, 0
        self.console_filter = self._count_marks
        make = soapy.sink if transmit else soapy.source
        offset = f"OFFSET={tuning.lo_offset}" if tuning.lo_offset else ""
        count = tuning.channels
        self.block = device = make(arguments, "fc32", count, "", "", [offset] * count, [""] * count)
        if tuning.clock_source:
            require_among("clock source", tuning.clock_source, device.list_clock_sources())
            device.set_clock_source(tuning.clock_source)
        for channel in range(count):
            self._tune(tuning, channel)
        self.sample_rate = device.get_sample_rate(0)

    def _tune(self, tuning: Tuning, channel: int) -> None:
        device = self.block
        device.set_sample_rate(
            channel,
            _nearest_rate(tuning.sample_rate, _spans(device.get_sample_rate_range(channel))),
        )
        require_within(
            "frequency", tuning.frequency, _spans(device.get_frequency_range(channel)), "Hz"
        )
        device.set_frequency(channel, tuning.frequency)
        if tuning.antenna:
            require_among("antenna", tuning.antenna, device.list_antennas(channel))
            device.set_antenna(channel, tuning.antenna)
        span = device.get_gain_range(channel)
        device.set_gain(
            channel, chosen_gain(tuning, span.minimum(), span.maximum(), self._transmit)
        )

    def _count_marks(self, text: bytes) -> bytes:
        rest, marks = _FAULT_MARK.subn(b"", text)
        self._faults += marks
        return rest

    def faults(self) -> dict[str, int]:
        return {"underruns" if self._transmit else "overflows": self._faults}

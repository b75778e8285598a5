# SPDX-License-Identifier: GPL-3.0-or-later
"""A station's state in one line."""

from typing import Any

from ..support import units

_WAITING = "waiting for the other station"
_COUNTED = ("air_seconds", "bytes_acknowledged", "payload_bytes")


class StatusLine:
    """The goodput is taken over `period` seconds of signal, or more."""

    def __init__(self, period: float = 0.25) -> None:
        self.text, self._period = _WAITING, period
        self._before = [0.0, 0, 0]

    def update(self, report: dict[str, Any]) -> bool:
        """From a station's report. True if it was time for a new line."""
        now = [report[key] for key in _COUNTED]
        elapsed, *sizes = (value - before for value, before in zip(now, self._before, strict=True))
        if elapsed <= self._period:
            return False
        self._before, self.text = now, _WAITING
        if report["up"]:
            sent, received = (units.pretty(8 * size / elapsed, "bit/s") for size in sizes)
            self.text = (
                f"{report['mode']} | SNR {report['snr_db']:.1f} dB | goodput {sent} out, "
                f"{received} in | {report['retransmissions']} resends"
            )
        return True

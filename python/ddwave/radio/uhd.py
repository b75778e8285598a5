# SPDX-License-Identifier: GPL-3.0-or-later
"""USRPs, through GNU Radio's UHD blocks."""

import contextlib
from typing import Any

import pmt
from gnuradio import blocks, gr, uhd

from . import device
from .device import Faults, Radio, Tuning, same_rate

# The other master clocks of a device, by its default one. A B2xx chooses its own.
_OTHER_CLOCKS = {
    200e6: (184.32e6,),  # X3x0
    125e6: (122.88e6, 153.6e6),  # N3x0
    250e6: (245.76e6, 200e6),  # N32x, X410
    245.76e6: (250e6, 200e6),
}


class _Events(gr.basic_block):
    """Counts what the sink reports on its message port."""

    def __init__(self) -> None:
        super().__init__("usrp events", None, None)
        self.counts: dict[str, int] = {"underruns": 0, "late_bursts": 0}
        self.message_port_register_in(pmt.intern("in"))
        self.set_msg_handler(pmt.intern("in"), self.count)

    def count(self, message: Any) -> None:
        codes = str(pmt.dict_ref(pmt.cdr(message), pmt.intern("event_code"), pmt.PMT_NIL))
        self.counts["underruns"] += "underflow" in codes
        self.counts["late_bursts"] += "time_error" in codes


class Usrp(Radio):
    timed = True

    def __init__(self, arguments: str, tuning: Tuning, transmit: bool) -> None:
        self._transmit = transmit
        self._open(arguments, tuning)
        if not same_rate(self.sample_rate, tuning.sample_rate):
            if "master_clock_rate" not in arguments:
                self._change_clock(arguments, tuning)
            if tuning.rate_is_free and not same_rate(self.sample_rate, tuning.sample_rate):
                self._divide_evenly(tuning)
        for channel in range(tuning.channels):
            self._tune(tuning, channel)

    def _open(self, arguments: str, tuning: Tuning) -> None:
        self.block = None  # UHD would hand out the device that is open, with its old clock
        stream = uhd.stream_args(cpu_format="fc32", channels=list(range(tuning.channels)))
        if self._transmit:
            self.block = uhd.usrp_sink(arguments, stream, "")
        else:
            self.block = uhd.usrp_source(arguments, stream)
        if tuning.clock_source:
            sources = self.block.get_clock_sources(0)
            device.require_among("clock source", tuning.clock_source, sources)
            self.block.set_clock_source(tuning.clock_source, 0)
        self._set_rate(tuning.sample_rate)

    def _set_rate(self, rate: float) -> None:
        self.block.set_samp_rate(rate)
        self.sample_rate = self.block.get_samp_rate()

    def _change_clock(self, arguments: str, tuning: Tuning) -> None:
        rate = tuning.sample_rate
        for clock in _OTHER_CLOCKS.get(round(self.block.get_clock_rate(0), -3), ()):
            if same_rate(clock, max(round(clock / rate), 1) * rate):
                # These devices take a clock only as they open.
                with contextlib.suppress(RuntimeError, LookupError, ValueError):
                    self._open(f"{arguments},master_clock_rate={clock:.0f}".lstrip(","), tuning)
                    return
                self._open(arguments, tuning)

    def _divide_evenly(self, tuning: Tuning) -> None:
        """An odd divisor bypasses the half-band filters, and the band's edges droop by 4 dB."""
        clock = self.block.get_clock_rate(0)
        divisor = round(clock / self.sample_rate)
        if divisor > 2 and divisor % 2 and same_rate(clock, divisor * self.sample_rate):
            self._set_rate(clock / (2 * max(clock / tuning.sample_rate // 2, 1)))

    def _tune(self, tuning: Tuning, channel: int) -> None:
        usrp = self.block
        span = usrp.get_freq_range(channel)
        device.require_within("frequency", tuning.frequency, [(span.start(), span.stop())], "Hz")
        device.require_passed(tuning, usrp.get_clock_rate(0), "digital tuner")
        device.require_passed(tuning, usrp.get_bandwidth(channel), "filter")
        request = (tuning.frequency, tuning.lo_offset) if tuning.lo_offset else (tuning.frequency,)
        result = usrp.set_center_freq(uhd.tune_request(*request), channel)
        device.require_tuned(tuning, usrp.get_center_freq(channel), result.actual_rf_freq)
        if tuning.antenna:
            device.require_among("antenna", tuning.antenna, usrp.get_antennas(channel))
            usrp.set_antenna(tuning.antenna, channel)
        span = usrp.get_gain_range(channel)
        usrp.set_gain(
            device.chosen_gain(tuning, span.start(), span.stop(), self._transmit), channel
        )

    def now(self) -> float:
        return float(self.block.get_time_now().get_real_secs())

    def watch(self, top: Any) -> None:
        if self._transmit:
            self._events = _Events()
            top.msg_connect(self.block, "async_msgs", self._events, "in")
            return
        # The source tags its first sample, and the first after each overflow, with the time.
        self._tags = blocks.tag_debug(gr.sizeof_gr_complex, "overflows", "rx_time")
        self._tags.set_display(False)
        self._tags.set_save_all(True)
        top.connect(self.block, self._tags)

    def faults(self) -> Faults:
        if self._transmit:
            return {**self._events.counts}
        return {"overflows": max(0, len(self._tags.current_tags()) - 1)}

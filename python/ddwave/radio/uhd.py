# SPDX-License-Identifier: GPL-3.0-or-later
"""USRPs, through GNU Radio's UHD blocks."""

from typing import Any

import pmt
from gnuradio import blocks, gr, uhd

from .device import Radio, Tuning, chosen_gain, require_among, require_within


class _Events(gr.basic_block):
    """Counts what the sink reports on its message port."""

    def __init__(self) -> None:
        super().__init__("usrp events", None, None)
        self.counts = {"underruns": 0, "late_bursts": 0}
        self.message_port_register_in(pmt.intern("in"))
        self.set_msg_handler(pmt.intern("in"), self.count)

    def count(self, message: Any) -> None:
        codes = str(pmt.dict_ref(pmt.cdr(message), pmt.intern("event_code"), pmt.PMT_NIL))
        self.counts["underruns"] += "underflow" in codes
        self.counts["late_bursts"] += "time_error" in codes


class Usrp(Radio):
    timed = True

    def __init__(self, arguments: str, tuning: Tuning, transmit: bool) -> None:
        stream = uhd.stream_args(cpu_format="fc32", channels=list(range(tuning.channels)))
        self._transmit = transmit
        self.block = usrp = (
            uhd.usrp_sink(arguments, stream, "") if transmit else uhd.usrp_source(arguments, stream)
        )
        if tuning.clock_source:
            require_among("clock source", tuning.clock_source, usrp.get_clock_sources(0))
            usrp.set_clock_source(tuning.clock_source, 0)
        usrp.set_samp_rate(tuning.sample_rate)
        self.sample_rate = usrp.get_samp_rate()
        for channel in range(tuning.channels):
            self._tune(tuning, channel)

    def _tune(self, tuning: Tuning, channel: int) -> None:
        usrp = self.block
        span = usrp.get_freq_range(channel)
        require_within("frequency", tuning.frequency, [(span.start(), span.stop())], "Hz")
        request = (tuning.frequency, tuning.lo_offset) if tuning.lo_offset else (tuning.frequency,)
        usrp.set_center_freq(uhd.tune_request(*request), channel)
        if tuning.antenna:
            require_among("antenna", tuning.antenna, usrp.get_antennas(channel))
            usrp.set_antenna(tuning.antenna, channel)
        span = usrp.get_gain_range(channel)
        gain = chosen_gain(tuning, span.start(), span.stop(), self._transmit)
        usrp.set_gain(gain, channel)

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

    def faults(self) -> dict[str, int]:
        if self._transmit:
            return self._events.counts
        return {"overflows": max(0, len(self._tags.current_tags()) - 1)}

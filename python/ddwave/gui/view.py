# SPDX-License-Identifier: GPL-3.0-or-later
"""The live view as a block."""

import math
import os
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, gr

from .picture import PANELS, Picture
from .state import SPECTRUM_BINS, LinkState

PROBE_SAMPLES = 16 * SPECTRUM_BINS
REDRAW_MS = 400


class _listener(gr.basic_block):
    def __init__(self, handler: Callable[[Any], None]) -> None:
        super().__init__("monitor_listener", None, None)
        self._handler = handler
        self.message_port_register_in(pmt.intern("monitor"))
        self.set_msg_handler(pmt.intern("monitor"), self.handle)

    def handle(self, message: Any) -> None:
        self._handler(message)


class live_view(gr.hier_block2):
    """Shows the messages on port "monitor" and, for the spectrum, a stream at `sample_rate` Hz.

    `panels` are some of "channel", "constellation", "spectrum" and "errors". qwidget() gives a Qt
    widget that keeps itself up to date; save() writes the same picture, and needs no screen.
    """

    def __init__(self, sample_rate: float, panels: Sequence[str] = PANELS, title: str = "") -> None:
        if not panels or not set(panels) <= set(PANELS):
            raise ValueError(f"panels must be one or more of {', '.join(PANELS)}, not {panels}")
        if not 0 < sample_rate < math.inf:
            raise ValueError(f"sample_rate must be above 0 Hz, not {sample_rate}")
        inputs = int("spectrum" in panels)
        super().__init__(
            "ddwave_live_view",
            gr.io_signature(inputs, inputs, inputs * gr.sizeof_gr_complex),
            gr.io_signature(0, 0, 0),
        )
        self._layout = (tuple(dict.fromkeys(panels)), sample_rate, title)
        self._state = LinkState()
        self._canvas: Any = None
        self._listener = _listener(self._handle)
        self.message_port_register_hier_in("monitor")
        self.msg_connect(self, "monitor", self._listener, "monitor")
        self._probe = blocks.probe_signal_vc(PROBE_SAMPLES) if inputs else None
        if self._probe:
            self.connect(
                self, blocks.stream_to_vector(gr.sizeof_gr_complex, PROBE_SAMPLES), self._probe
            )

    def _handle(self, message: Any) -> None:
        self._state.add_message(message)
        self._take_samples()

    def _take_samples(self) -> None:
        if self._probe:
            self._state.add_samples(np.array(self._probe.level()))

    def _catch_up(self) -> None:
        # The listener ends with the first of its senders; what the others say later waits here.
        while (message := self._listener.delete_head_nowait(pmt.intern("monitor"))) is not None:
            self._state.add_message(message)
        self._take_samples()

    def _update(self, picture: Picture) -> None:
        self._catch_up()
        picture.update(self._state)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the picture as it stands, in the format that the file's ending names."""
        picture = Picture(*self._layout)
        self._update(picture)
        picture.figure.savefig(path, dpi=100)

    def qwidget(self) -> Any:
        """The Qt widget. A QApplication must exist."""
        if self._canvas is None:
            from PyQt5 import QtCore  # before Matplotlib, which then takes GNU Radio's Qt

            # isort: split
            from matplotlib.backends.backend_qt5agg import FigureCanvasQTAgg

            picture = Picture(*self._layout)
            self._canvas = FigureCanvasQTAgg(picture.figure)
            self._canvas.setMinimumSize(
                *(int(80 * inches) for inches in picture.figure.get_size_inches())
            )
            timer = QtCore.QTimer(self._canvas)
            timer.setSingleShot(True)

            def redraw() -> None:
                self._update(picture)
                self._canvas.draw()
                timer.start(REDRAW_MS)  # counted from here, so that a slow machine is not swamped

            timer.timeout.connect(redraw)
            timer.start(0)
            QtCore.QTimer.singleShot(0, self._make_room)
        return self._canvas

    def _make_room(self) -> None:
        """A window from GRC opens small, and would hide panels behind scroll bars."""
        window, holder = self._canvas.window(), self._canvas.parentWidget()
        if holder is not None:
            wanted = holder.minimumSizeHint() * 1.1
            window.resize(
                window.size().expandedTo(wanted.boundedTo(window.screen().availableSize()))
            )

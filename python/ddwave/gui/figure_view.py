# SPDX-License-Identifier: GPL-3.0-or-later
"""What the live views share: a Matplotlib picture of messages, in a Qt widget or in a file."""

import os
import time
from collections.abc import Callable
from typing import Any

import pmt
from gnuradio import gr

REDRAW_MS = 400
_PAUSE_RATIO = 4  # to the time that a drawing takes, so that the flowgraph keeps the processor


class _listener(gr.basic_block):
    def __init__(self, port: str, handler: Callable[[Any], None]) -> None:
        super().__init__(f"{port}_listener", None, None)
        self._handler = handler
        self.message_port_register_in(pmt.intern(port))
        self.set_msg_handler(pmt.intern(port), self.handle)

    def handle(self, message: Any) -> None:
        self._handler(message)


class FigureView(gr.hier_block2):
    def __init__(self, name: str, port: str, inputs: int = 0) -> None:
        super().__init__(
            name,
            gr.io_signature(inputs, inputs, inputs * gr.sizeof_gr_complex),
            gr.io_signature(0, 0, 0),
        )
        self._canvas: Any = None
        self._port, self._listener = port, _listener(port, self._handle)
        self.message_port_register_hier_in(port)
        self.msg_connect(self, port, self._listener, port)

    def _handle(self, message: Any) -> None:
        raise NotImplementedError

    def _new_picture(self) -> Any:
        """An object with a Matplotlib `figure`."""
        raise NotImplementedError

    def _draw(self, picture: Any) -> None:
        raise NotImplementedError

    def _catch_up(self) -> None:
        # The listener ends with the first of its senders; what the others say later waits here.
        while (message := self._listener.delete_head_nowait(pmt.intern(self._port))) is not None:
            self._handle(message)

    def _update(self, picture: Any) -> None:
        self._catch_up()
        self._draw(picture)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the picture as it stands, in the format that the file's ending names."""
        picture = self._new_picture()
        self._update(picture)
        picture.figure.savefig(path, dpi=100)

    def qwidget(self) -> Any:
        """The Qt widget. A QApplication must exist."""
        if self._canvas is None:
            from PyQt5 import QtCore  # before Matplotlib, which then takes GNU Radio's Qt

            # isort: split
            from matplotlib.backends.backend_qt5agg import FigureCanvasQTAgg

            picture = self._new_picture()
            self._canvas = FigureCanvasQTAgg(picture.figure)
            self._canvas.setMinimumSize(
                *(int(80 * inches) for inches in picture.figure.get_size_inches())
            )
            timer = QtCore.QTimer(self._canvas)
            timer.setSingleShot(True)

            def redraw() -> None:
                began = time.thread_time()
                self._update(picture)
                self._canvas.draw()
                spent_ms = 1000 * (time.thread_time() - began)
                timer.start(round(min(max(REDRAW_MS, _PAUSE_RATIO * spent_ms), 3 * REDRAW_MS)))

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

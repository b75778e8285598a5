# SPDX-License-Identifier: GPL-3.0-or-later
"""The live view as a block."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from gnuradio import blocks, gr

from .figure_view import FigureView
from .picture import PANELS, Picture
from .state import SPECTRUM_BINS, LinkState

PROBE_SAMPLES = 16 * SPECTRUM_BINS


class live_view(FigureView):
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
        super().__init__("ddwave_live_view", "monitor", inputs)
        self._layout = (tuple(dict.fromkeys(panels)), sample_rate, title)
        self._state = LinkState()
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

    def _new_picture(self) -> Picture:
        return Picture(*self._layout)

    def _draw(self, picture: Picture) -> None:
        self._take_samples()
        picture.update(self._state)

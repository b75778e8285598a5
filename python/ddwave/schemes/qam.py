# SPDX-License-Identifier: GPL-3.0-or-later
"""The usual modem: constellation points among pilots, from one user."""

from gnuradio import gr

from .. import _native
from ..blocks.receive import iterative_receiver
from ..propagation.fading import Model
from .catalogue import PILOTS
from .settings import Settings


class QamModem:
    several_users = False
    several_antennas = True
    has_constellation = True

    def layout(self, p: Settings) -> _native.pilot_layout:
        return PILOTS[p.pilot].make(p)

    def dsk(self, p: Settings) -> _native.dsk:
        raise ValueError(f"this profile's waveform is {p.waveform}: use profile dsk or dsk-uplink")

    def code(self, p: Settings) -> _native.frame_code:
        bits = p.alphabet.bits_per_symbol
        return _native.frame_code(p.layout.data_size * bits, p.code_rate, bits)

    def data_cells(self, p: Settings) -> int:
        return p.layout.data_size

    def receiver(self, p: Settings, detector: _native.detector | None) -> _native.frame_receiver:
        return _native.frame_receiver(p.estimator, p.alphabet, p.code, detector)

    def body_blocks(self, p: Settings, user: int) -> list[gr.basic_block]:
        if p._signalled:
            return [_native.body_builder(p.frames)]
        return [_native.body_builder(p.alphabet, p.layout, p.prefix_length)]

    def rebuilder(self, p: Settings) -> _native.frame_rebuilder:
        return _native.frame_rebuilder(p.air, p.code, p.alphabet, p.layout)

    def receiver_block(
        self, p: Settings, antennas: int, workers: int | None, realtime: bool
    ) -> _native.frame_decoder:
        receiver = p.frames if p._signalled else p.chosen_receiver
        return iterative_receiver(
            receiver, p.prefix_length, antennas, p.max_passes, workers, realtime
        )

    def check_channel(self, p: Settings, model: Model) -> None:
        """A channel that outlasts the prefix only degrades it."""

# SPDX-License-Identifier: GPL-3.0-or-later
"""Doppler shift keying, which brings its own transmitter and receiver."""

import math

from gnuradio import gr

from ... import _native
from ...blocks.dsk import dsk_mapper, dsk_receiver
from ...blocks.transmit import modulator
from ...propagation.models import Model, chosen
from ..catalogue import WAVEFORMS, Waveform
from ..settings import Settings

# DSK has its own symbols, pilots and receiver, so these keys cannot be changed.
_FIXED = ("constellation", "pilot", "estimation", "detection", "window")


class _DskModem:
    several_users = True
    several_antennas = False
    has_constellation = False

    def layout(self, p: Settings) -> _native.pilot_layout:
        raise ValueError(
            "dsk carries no constellation points: use the DSK blocks, with profile.dsk"
        )

    def dsk(self, p: Settings) -> _native.dsk:
        """The padding spans the channel's taps, and the frame has unit mean power."""
        for key in _FIXED:
            if getattr(p, key) != (value := getattr(type(p), key)):
                raise ValueError(f"{key} does not apply to dsk: leave it at {value}")
        active_bins = p.delay_bins - p.channel_taps
        return _native.dsk(
            p.delay_bins,
            p.doppler_bins,
            p.channel_taps,
            p.users,
            pilot_bins=math.ceil(p.pilot_share * active_bins),
            scramble=True,
            amplitude=math.sqrt(p.size / active_bins),
        )

    def code(self, p: Settings) -> _native.frame_code:
        return _native.frame_code(p.dsk.frame_bits, p.code_rate, 1)

    def data_cells(self, p: Settings) -> int:
        return p.dsk.data_bins * p.doppler_bins

    def receiver(
        self, p: Settings, detector: _native.detector | None
    ) -> _native.dsk_frame_receiver:
        return _native.dsk_frame_receiver(p.dsk, p.code, p.prefix_length)

    def body_blocks(self, p: Settings, user: int) -> list[gr.basic_block]:
        return [dsk_mapper(p.dsk, user), modulator(p.wave, p.prefix_length)]

    def rebuilder(self, p: Settings) -> _native.frame_rebuilder:
        return _native.frame_rebuilder(p.air, p.code, p.dsk)

    def receiver_block(
        self, p: Settings, antennas: int, workers: int | None, realtime: bool
    ) -> _native.frame_decoder:
        return dsk_receiver(p.receiver, p.max_passes, workers, realtime, antennas)

    def check_channel(self, p: Settings, model: Model) -> None:
        taps = chosen(model).taps
        delay_spread = taps.delays[-1] - taps.delays[0] if taps else 0
        if math.ceil(delay_spread * p.symbol_rate - 1e-9) > math.ceil(p.max_delay * p.symbol_rate):
            raise ValueError(
                f"the channel's delay of {delay_spread * 1e6:.3g} us is beyond the zero padding, "
                f"made for {p.max_delay * 1e6:.3g} us: raise max_delay"
            )


WAVEFORMS.add(
    Waveform(
        "dsk",
        lambda p: p.dsk.waveform,
        profile={
            "symbol_rate": 3.84e6,
            "delay_bins": 256,
            "doppler_bins": 64,
            "speed": 360.0,
            "code_rate": 2 / 3,
        },
        modem=_DskModem(),
        rank=8,
    )
)

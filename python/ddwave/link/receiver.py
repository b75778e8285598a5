# SPDX-License-Identifier: GPL-3.0-or-later
"""The whole receiver as one block."""

import functools
import warnings
from typing import Any

import pmt
from gnuradio import gr

from .. import _native
from ..blocks import receive
from ..profiles.loading import load_profile
from ..profiles.profile import Profile

PORTS = ("pdus", "frames", "failures", "monitor", "interference")


def _front_stages(profile: Profile, air: Any, antennas: int, cancel: bool) -> list[Any]:
    """The blocks before the decoder, where it cannot find its frames itself."""
    synchroniser = _native.cancelling_synchroniser if cancel else receive.frame_synchroniser
    stages = [synchroniser(air, antennas)]
    if not profile.receive_window:
        return stages
    if profile.wave.blocks > 1:
        warnings.warn(
            "a window on each block changes the channel faster than the pilots follow, "
            "which limits the SNR to 9 to 17 dB: use window none",
            stacklevel=3,
        )
    if profile._signalled:
        return [*stages, _native.windower(profile.frames, antennas)]
    return [*stages, _native.windower(profile.receive_window, profile.prefix_length, antennas)]


class receiver(gr.hier_block2):
    """A stream for each antenna to messages "pdus", "frames", "failures" and "monitor".

    `profile` is a built-in name, a YAML file or a Profile. `byte_output` adds a stream of the good
    frames' bytes. `max_passes`, `workers` and `realtime` are those of iterative_receiver(). With
    `cancel_interference` an interference_canceller() comes first, and speaks on "interference".
    `sample_rate` is the streams', in Hz, if it is not the profile's.

    With a signalled profile each PDU is a whole packet, and "frames" has the frames' own bytes.
    """

    def __init__(
        self,
        profile: str | Profile = "otfs",
        antennas: int = 1,
        max_passes: int | None = None,
        workers: int | None = None,
        realtime: bool = False,
        byte_output: bool = False,
        cancel_interference: bool = True,
        sample_rate: float | None = None,
    ) -> None:
        profile = (
            load_profile(profile)
            if max_passes is None
            else load_profile(profile, max_passes=max_passes)
        )
        profile.check_for_link()
        air = profile.air if sample_rate is None else profile.air.at_rate(sample_rate)
        self._decoder = profile._modem.receiver_block(profile, antennas, workers, realtime)
        # A lone worker has no thread of its own, and would leave a second core idle.
        lone = workers == 1 and not realtime and receive.automatic_workers() > 1
        if profile.receive_window or lone:
            stages = _front_stages(profile, air, antennas, cancel_interference)
            self._report = stages[0].report if cancel_interference else None
        else:
            stages = []
            _native.join_synchroniser(self._decoder, air, cancel_interference)
            report = functools.partial(_native.interference_of, self._decoder)
            self._report = report if cancel_interference else None
        stages.append(self._decoder)
        outputs = 1 if byte_output else 0
        super().__init__(
            "ddwave_receiver",
            gr.io_signature(antennas, antennas, gr.sizeof_gr_complex),
            gr.io_signature(outputs, outputs, outputs * gr.sizeof_char),
        )
        self.profile = profile
        self._forwarded = [(stages[0], "interference")] if cancel_interference else []
        for port in PORTS:
            self.message_port_register_hier_out(port)

        for antenna in range(antennas):
            self.connect(*((block, antenna) for block in (self, *stages)))
        self._forwarded += [(self._decoder, port) for port in PORTS[:-1]]
        for block, port in self._forwarded:
            self.msg_connect(block, port, self, port)
        if byte_output:
            self.connect(self._decoder, self)
        self._stages = stages

    def _release(self) -> None:
        """After the last run. A connection to its own message port would keep this block, and its
        buffers, alive for ever."""
        for block, port in self._forwarded:
            self.msg_disconnect(block, port, self, port)
        self.disconnect_all()

    def counts(self) -> Any:
        """Frames so far: the fields of frame_decoder()'s counts, and `hurried`, the frames that
        got a single pass so that the receiver could keep up."""
        return self._decoder.counts()

    def interference(self) -> dict[str, Any] | None:
        """The canceller's report() of the stream so far; None if there is no canceller."""
        return pmt.to_python(self._report()) if self._report else None

    def error(self) -> str:
        """Why the receiver ended its stream early; empty if it did not."""
        return next(filter(None, map(_native.stop_reason, self._stages)), "")

    def __repr__(self) -> str:
        return f"<receiver block of {self.profile!r}>"

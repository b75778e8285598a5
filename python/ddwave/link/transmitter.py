# SPDX-License-Identifier: GPL-3.0-or-later
"""The whole transmitter as one block."""

import itertools
from typing import Any

import pmt
from gnuradio import gr

from .. import _native
from ..blocks import transmit
from ..profiles.loading import load_profile
from ..profiles.profile import Profile

_FEWEST_WINDOW_FRAMES = 4  # of a slow profile


def _stages(p: Profile, user: int) -> tuple[list[gr.basic_block], list[list[gr.basic_block]]]:
    """From coded bits to samples with their prefix: what the antennas share, and each one's own."""
    if p.cdds_steps == ((0, 0),):
        return p._modem.body_blocks(p, user), [[]]
    precoder = _native.antenna_precoder(p.frames if p._signalled else p.antenna_code)
    if p.cdds_domain == "time":
        return [*p._modem.body_blocks(p, user), precoder], [[]] * p.antennas
    alphabet, layout, wave = [p.frames] * 3 if p._signalled else [p.alphabet, p.layout, p.wave]
    symbols = [transmit.mapper(alphabet, p.layout.data_size), transmit.pilot_inserter(layout)]
    modulators = [[transmit.modulator(wave, p.prefix_length)] for _ in range(p.antennas)]
    return [*symbols, precoder], modulators


class transmitter(gr.hier_block2):
    """Bytes, or with `pdus` the PDUs on port "pdus", to a stream for each antenna.

    `profile` is a built-in name, a YAML file or a Profile. The other arguments, and the counters,
    are those of frame_encoder(). `user` counts from 0, for a profile with several. `sample_rate`
    is the streams', in Hz, if it is not the profile's.

    A signalled profile packs the PDUs that wait into frames, and takes `repair` and port "mode".
    """

    def __init__(
        self,
        profile: str | Profile = "otfs",
        pdus: bool = False,
        total_size: int | None = None,
        transfer_id: int = 0,
        start_time: float | None = None,
        queue_size: int = 256,
        burst_tags: bool = True,
        user: int = 0,
        sample_rate: float | None = None,
        repair: float = 0,
    ) -> None:
        profile = load_profile(profile)
        profile.check_for_link()
        if not 0 <= user < profile.users:
            raise ValueError(
                f"this profile has no user {user}: choose from 0 to {profile.users - 1}"
            )
        inputs = 0 if pdus else 1
        super().__init__(
            "ddwave_transmitter",
            gr.io_signature(inputs, inputs, inputs * gr.sizeof_char),
            gr.io_signature(profile.antennas, profile.antennas, gr.sizeof_gr_complex),
        )
        self.profile = profile
        self.antennas = profile.antennas
        self._encoder = transmit.frame_encoder(
            profile.frames if profile._signalled else profile.code,
            *(pdus, total_size, transfer_id, start_time, queue_size, burst_tags, repair),
            max(transmit.WINDOW_SECONDS, _FEWEST_WINDOW_FRAMES * profile.frame_duration),
        )
        self._takes_pdus = pdus
        if profile._signalled:
            self.message_port_register_hier_in("mode")
            self.msg_connect(self, "mode", self._encoder, "mode")
        if pdus:
            self.message_port_register_hier_in("pdus")
            self.msg_connect(self, "pdus", self._encoder, "pdus")
        else:
            self.connect(self, self._encoder)

        shared, own = _stages(profile, user)
        self._stages = [*shared, *itertools.chain(*own)]
        self.connect(self._encoder, *shared)
        air = profile.air if sample_rate is None else profile.air.at_rate(sample_rate)
        for antenna in range(profile.antennas):
            self.connect(
                (shared[-1], antenna),
                *own[antenna],
                transmit.preamble_inserter(profile.air, antenna, profile.antennas),
                transmit.pulse_shaper(air),
                (self, antenna),
            )

    def send(self, packet: bytes, **metadata: Any) -> None:
        """Queues a PDU, as port "pdus" does. Any thread may call it, even before the start."""
        if not self._takes_pdus:
            raise ValueError("this transmitter takes a stream: make it with pdus=True")
        self._encoder.send(pmt.to_pmt(metadata) if metadata else pmt.PMT_NIL, bytes(packet))

    def end(self) -> None:
        """Ends the streams of a transmitter of PDUs, once those that are queued have left."""
        self._encoder.post_now("pdus", pmt.PMT_EOF)

    def set_mode(self, mode: str | None = None, periods: int | None = None) -> None:
        """For the signalled frames to come, as port "mode" does: a name such as "16qam-3/4", and a
        length, or 0 for the shortest that serves. None leaves either as it is."""
        self.profile._require_signalled("a change of mode")
        wish = {"mode": mode, "periods": periods}
        self._encoder.choose(pmt.to_pmt({k: v for k, v in wish.items() if v is not None}))

    def frames_sent(self) -> int:
        """So far."""
        return self._encoder.frames_sent()

    def bytes_sent(self) -> int:
        """Of payload, so far."""
        return self._encoder.bytes_sent()

    def pdus_dropped(self) -> int:
        """Because the queue was full, or they were no PDUs."""
        return self._encoder.pdus_dropped()

    def error(self) -> str:
        """Why the transmitter ended its stream early; empty if it did not."""
        return next(filter(None, map(_native.stop_reason, self._stages)), "")

    def __repr__(self) -> str:
        return f"<transmitter block of {self.profile!r}>"

# SPDX-License-Identifier: GPL-3.0-or-later
"""GNU Radio's own OFDM receiver and fading channel, and our channel beside the latter."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from gnuradio import blocks, channels, digital, gr

from ..link.flowgraph import Flowgraph
from ..profiles.loading import load_profile
from ..propagation.channel_block import channel
from ..propagation.fading import delay_profile, doppler_hz
from .row import SAMPLES, Effort, Row

_PACKET_BYTES = 500
_PACKETS = 20
_GAP = 400  # samples: digital.ofdm_rx is faster with a gap than with packets back to back


def _samples_per_cpu_second(samples: np.ndarray, count: int, *chain: Any) -> float:
    top = Flowgraph("baseline")
    top.connect(
        blocks.vector_source_c(samples, True), blocks.head(gr.sizeof_gr_complex, count), *chain
    )
    top.run_until()
    return count / top.cpu_seconds


def ofdm_receiver(effort: Effort) -> Row:
    """64 subcarriers, QPSK, 500-byte packets, at 30 dB."""
    rng = np.random.default_rng(0)
    top, sink = Flowgraph("packets"), blocks.vector_sink_c()
    top.connect(
        blocks.vector_source_b(rng.integers(0, 256, _PACKETS * _PACKET_BYTES).tolist()),
        blocks.stream_to_tagged_stream(1, 1, _PACKET_BYTES, "length"),
        digital.ofdm_tx(64, 16, "length", bps_payload=2),
        sink,
    )
    top.run_until()
    packets = np.array(sink.data()).reshape(_PACKETS, -1)
    samples = np.pad(packets / packets.std(), ((0, 0), (_GAP, 0))).ravel()
    samples += rng.standard_normal(2 * samples.size).view(complex) * (1e-3 / 2) ** 0.5
    rounds, received = effort.frames // 5, blocks.vector_sink_b()
    receiver = digital.ofdm_rx(64, 16, bps_payload=2)
    speed = _samples_per_cpu_second(samples, rounds * samples.size, receiver, received)
    share = len(received.data()) / (rounds * _PACKETS * _PACKET_BYTES)
    return Row("digital.ofdm_rx", speed, SAMPLES, note=f"{share:.0%} of packets")


def channel_rows(effort: Effort) -> Iterator[Row]:
    """The nine taps of EVA at 500 km/h on 5 GHz."""
    profile = load_profile()
    rate, (delays, powers) = profile.sample_rate, delay_profile("eva")
    samples = np.exp(2j * np.pi * np.random.default_rng(0).random(1 << 14))
    taps = int(delays[-1] * rate) + 2
    theirs = channels.selective_fading_model(
        8, doppler_hz(500, 5e9) / rate, False, 4, 0, list(delays * rate), list(powers**0.5), taps
    )
    ours = channel(rate, profile.symbol_rate, "eva", 500, 5e9)
    speeds = [
        _samples_per_cpu_second(
            samples, count * effort.frames, block, blocks.null_sink(gr.sizeof_gr_complex)
        )
        for block, count in ((theirs, 500), (ours, 30_000))
    ]
    baseline = Row(
        "channels.selective_fading_model", speeds[0], SAMPLES, note=f"a filter of {taps} taps"
    )
    yield baseline
    yield Row("channel, nine taps", speeds[1], SAMPLES).against(baseline)

# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws the share of frames delivered, against each interferer's level."""

import sys
from pathlib import Path

from gnuradio import blocks, ddwave, gr
from gnuradio.ddwave.study import Stop, sweep

FRAMES = 100
SNR_DB = 15
CURVES = {
    "tone": ("tone", True),
    "200 kHz neighbour": ("band", True),
    "100 us bursts, 5% of the time": ("bursts", True),
    "1 us clicks, 0.5% of the time": ("bursts,length=1us,share=0.5%", True),
    "1 MHz hopper, 59% of the time": ("hopper", True),
    "tone, with no canceller": ("tone", False),
    "bursts, with no canceller": ("bursts", False),
}


class Link:
    """A trial of the whole link: transmitter, channel, synchroniser and receiver."""

    def __init__(self, interferer: str, cancel: bool) -> None:
        self.interferer, self.cancel = interferer, cancel

    def __call__(self, seed: int, point: dict[str, float]) -> dict[str, tuple[list[int], int]]:
        gr.logging().set_default_level(gr.log_levels.warn)
        profile = ddwave.load_profile("otfs")
        channel = ddwave.channel(
            profile.sample_rate,
            profile.symbol_rate,
            snr_db=SNR_DB,
            signal_power=profile.signal_power,
            interferers=ddwave.interferer(self.interferer, level=point["interference_db"]),
            seed=seed,
        )
        receiver = ddwave.receiver(profile, workers=1, cancel_interference=self.cancel)
        file = blocks.vector_source_b([0] * FRAMES * profile.code.payload_size)
        top = gr.top_block()
        top.connect(file, ddwave.transmitter(profile), channel, receiver)
        top.run()
        return {"delivered": ([int(frame < receiver.counts().ok) for frame in range(FRAMES)], 1)}


if __name__ == "__main__":
    trials = {label: Link(*settings) for label, settings in CURVES.items()}
    levels = [-10, 0, 5, 10, 15, 20, 30, 35, 40, 50, 55, 60, 70, 80]
    result = sweep(trials, "interference_db", levels, Stop(max_frames=FRAMES), progress=True)
    for curve in result.curves:
        print(curve.label, dict(zip(curve.x, curve.values, strict=True)))
    result.plot(
        sys.argv[1] if len(sys.argv) > 1 else Path(__file__).with_suffix(".png"),
        title=f"OTFS on EVA at 500 km/h and {SNR_DB} dB",
        panels={"Share of frames delivered": ["delivered"]},
        log_y=False,
    )

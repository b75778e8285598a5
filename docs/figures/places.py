# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws docs/figures/places.png: ./run python docs/figures/places.py"""

import json
import subprocess
import sys
from pathlib import Path

from matplotlib.figure import Figure

# The channel of each profile at its worst, the SNRs in dB, and the seeds, each of 200 frames.
PLACES = {
    "train": ("hst-sfn,start=45%", range(0, 9), (1,)),
    "v2x": ("v2x-highway-nlos,start=49%", range(0, 11), (1, 2)),
    "leo": ("ntn-tdl-d,start=49.8%", range(-2, 11), (1, 2)),
    "leo-narrow": ("ntn-tdl-d,start=45%", range(-2, 11), (1, 2)),
    "hf": ("hf-mid-disturbed", range(-1, 8), (1, 2)),
    "underwater": ("underwater", range(1, 10), (1, 2)),
    "room": ("room", range(-1, 7), (1,)),
}
WAVEFORMS = {"otfs": "o-", "afdm": "s--", "ofdm": "^:"}


def link(*words: object) -> dict:
    command = [sys.executable, "-m", "gnuradio.ddwave.cli.main", "link", "--json", *map(str, words)]
    return json.loads(subprocess.run(command, capture_output=True, check=False).stdout)


figure = Figure(figsize=(13, 6.4), layout="constrained")
*panels, spare = figure.subplots(2, 4, sharey=True).flat
spare.set_axis_off()
for axes, (place, (channel, snrs, seeds)) in zip(panels, PLACES.items(), strict=True):
    for waveform, style in WAVEFORMS.items():
        words = ["--profile", place, "--set", f"waveform={waveform}", "--channel", channel]
        shares = []
        for snr in snrs:
            runs = [link(*words, f"--snr={snr}", "--seed", seed) for seed in seeds]
            good, lost = (sum(run[key] for run in runs) for key in ("frames_ok", "frames_lost"))
            shares.append(100 * good / (good + lost))
        rate = runs[0]["bit_rate"]
        shown = f"{rate / 1e6:.2f} Mbit/s" if rate > 1e6 else f"{rate / 1e3:.3g} kbit/s"
        axes.plot(snrs, shares, style, markersize=4, label=f"{waveform.upper()}, {shown}")
        print(place, waveform, shown, dict(zip(snrs, shares, strict=True)), flush=True)
    axes.set(title=place, xlabel="SNR (dB)", ylim=(-2, 102))
    axes.grid(alpha=0.3)
    axes.legend(fontsize=8, loc="lower right")
for axes in panels[::4]:
    axes.set_ylabel("Frames delivered (%)")
figure.savefig(Path(__file__).parent / "places.png", dpi=90)

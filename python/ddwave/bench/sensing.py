# SPDX-License-Identifier: GPL-3.0-or-later
"""`ddwave sense` on recordings of the usual scene, against the time that they last."""

import functools
from collections.abc import Iterator
from pathlib import Path

from ..profiles.loading import load_profile
from ..sensing.scene import echo_scene
from ..sensing.settings import FRAMES
from ..study.sensing import sent_frames
from .commands import call
from .row import Effort, Row


def sensing_rows(effort: Effort, folder: Path) -> Iterator[Row]:
    """By the wall clock, on all cores: `otfs`, 15 frames in an interval, and 64 delay cells."""
    profile, frames = load_profile(), effort.frames // FRAMES * FRAMES
    reference, source = folder / "sent.cf32", folder / "heard.cf32"
    sent = sent_frames(profile, frames)
    sent.tofile(reference)
    echo_scene(profile, carrier_offset_hz=11e3, clock_offset_ppm=2).apply(sent).tofile(source)
    del sent

    def measure(name: str, *words: object) -> Row:
        report = call("sense", "--from", source, *words)
        note = (
            f"{report['cpu_seconds'] / report['seconds']:.1f} cores, "
            f"{report['peak_memory_bytes'] / 1e6:.0f} MB, "
            f"{len(report['targets']) / len(report['intervals']):.2f} targets in an interval"
        )
        symbols = frames * profile.frame_duration * profile.symbol_rate
        return Row(name, symbols / report["seconds"], "symbols/s", note=note)

    real_time = Row("real time", profile.symbol_rate, "symbols/s")
    rows = effort.medians(
        functools.partial(measure, "sense with a reference", "--reference", reference),
        functools.partial(measure, "sense by decoding"),
    )
    reference.unlink()
    source.unlink()
    yield from (real_time, *(row.against(real_time) for row in rows))

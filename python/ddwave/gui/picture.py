# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws a link's state on a Matplotlib figure, for the screen and for files alike."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..link.findings import Findings
from ..support import units
from .state import LinkState, channel_map

PANELS = ("channel", "constellation", "spectrum", "errors")
CHANNEL_RANGE_DB = 35
MOST_FINDINGS = 4  # lines
NARROW_RATE = 500e3  # below it, the axes are in kHz and ms


class Picture:
    def __init__(self, panels: Sequence[str], sample_rate: float, title: str) -> None:
        columns = min(len(panels), 2)
        rows = -(-len(panels) // columns)
        self.figure = Figure(figsize=(5 * columns, 3.3 * rows + 0.3), layout="constrained")
        self._sample_rate = sample_rate
        self._title = title
        # Narrow links have long echoes.
        self._narrow = sample_rate < NARROW_RATE
        self._hertz = self._per_second = 1e3 if self._narrow else 1e6
        self._heading = self.figure.suptitle(title, fontsize=11, parse_math=False)
        self._footing = self.figure.supxlabel("", fontsize=9, parse_math=False)
        self._shading: list[Any] = []
        # An odd panel out takes the whole of its row.
        ends = [*range(1, len(panels)), rows * columns]
        self._axes = {
            name: self.figure.add_subplot(rows, columns, (index + 1, ends[index]))
            for index, name in enumerate(panels)
        }
        self._artists = {
            name: getattr(self, f"_make_{name}")(axes) for name, axes in self._axes.items()
        }

    def _make_channel(self, axes: Any) -> Any:
        unit = "ms" if self._narrow else "µs"
        axes.set(title="Estimated channel", xlabel=f"Delay ({unit})", ylabel="Doppler (Hz)")
        empty = np.full((2, 2), -CHANNEL_RANGE_DB)
        image = axes.imshow(
            empty,
            vmin=-CHANNEL_RANGE_DB,
            vmax=0,
            origin="lower",
            aspect="auto",
            interpolation="bilinear",
        )
        self.figure.colorbar(image, ax=axes, label="Power (dB)")
        return image

    def _make_constellation(self, axes: Any) -> Any:
        axes.set(title="Equalised symbols", xlabel="I", ylabel="Q", xlim=(-2, 2), ylim=(-2, 2))
        axes.set_aspect("equal")
        axes.grid(alpha=0.3)
        return axes.plot([], [], ".", markersize=2, alpha=0.6)[0]

    def _make_spectrum(self, axes: Any) -> Any:
        edge = self._sample_rate / 2 / self._hertz
        axes.set(
            title="Spectrum",
            xlabel="Frequency (kHz)" if self._narrow else "Frequency (MHz)",
            ylabel="Power (dBFS per bin)",
            xlim=(-edge, edge),
        )
        axes.grid(alpha=0.3)
        return axes.plot([], [], linewidth=1)[0]

    def _make_errors(self, axes: Any) -> Any:
        axes.set(
            title="No frame yet",
            xlabel="Frames found",
            ylabel="Recent error rate",
        )
        axes.set_yscale("symlog", linthresh=0.02, linscale=0.5)
        axes.set_yticks([0, 0.02, 0.1, 0.3, 1], ["0", "2%", "10%", "30%", "100%"])
        axes.set_ylim(-0.004, 1.3)
        axes.grid(alpha=0.3)
        return axes.plot([], [], ".-", color="tab:red", markersize=3)[0]

    def update(self, state: LinkState) -> None:
        if estimate := state.estimate():
            self._show_frame(*estimate)
        self._show_findings(state.findings(estimate[0] if estimate else {}))
        if "spectrum" in self._axes and state.spectrum is not None:
            self._show_spectrum(state.spectrum)
        if "errors" in self._axes:
            self._show_errors(*state.errors())

    def _show_frame(self, description: dict[str, Any], symbols: np.ndarray) -> None:
        snr_db, offset = description.get("snr_db", np.nan), description["cfo_hz"]
        figures = f"SNR {snr_db:.1f} dB, carrier offset {units.pretty(round(offset), 'Hz')}"
        self._heading.set_text(f"{self._title}: {figures}" if self._title else figures)
        if "constellation" in self._axes:
            self._artists["constellation"].set_data(symbols.real, symbols.imag)
        if "channel" in self._axes:
            channel = channel_map(description)
            delays, dopplers = channel.delays * self._per_second, channel.dopplers
            half_tap = (delays[1] - delays[0]) / 2
            self._artists["channel"].set_data(np.maximum(channel.power_db, -CHANNEL_RANGE_DB))
            self._artists["channel"].set_extent(
                (delays[0] - half_tap, delays[-1] + half_tap, dopplers[0], dopplers[-1])
            )

    def _show_findings(self, findings: Findings) -> None:
        others = (findings.interference or {}).get("interferers", [])
        lines = findings.lines(1 + max((other["antenna"] for other in others), default=0))
        text = [f"{label.capitalize()}: {phrase}" for label, phrase in lines[:MOST_FINDINGS]]
        if len(lines) > MOST_FINDINGS:
            text[-1] += f" (and {len(lines) - MOST_FINDINGS} more)"
        self._footing.set(text="\n".join(text), color="tab:red" if findings.clipping else "black")
        while self._shading:
            self._shading.pop().remove()
        if "spectrum" not in self._axes:
            return
        least = self._sample_rate / 300  # so that a tone's mark can be seen
        for other in others:
            if other["kind"] != "bursts":
                edges = np.array([other["low_hz"] - least, other["high_hz"] + least]) / self._hertz
                self._shading.append(
                    self._axes["spectrum"].axvspan(*edges, color="tab:orange", alpha=0.25, lw=0)
                )

    def _show_spectrum(self, power: np.ndarray) -> None:
        frequencies = np.fft.fftshift(np.fft.fftfreq(len(power), self._hertz / self._sample_rate))
        level = 10 * np.log10(power + 1e-30)
        self._artists["spectrum"].set_data(frequencies, level)
        top = 10 * np.ceil(level.max() / 10 + 0.2)
        # A strong interferer must not push the wanted signal out of the picture.
        bottom = 10 * np.floor(np.median(level) / 10) - 20
        self._axes["spectrum"].set_ylim(max(min(top - 50, bottom), top - 100), top)

    def _show_errors(self, frames: np.ndarray, rates: np.ndarray, lost: int) -> None:
        if len(frames):
            self._artists["errors"].set_data(frames, rates)
            self._axes["errors"].set_xlim(frames[0] - 1, frames[-1] + 1)
            self._axes["errors"].set_title(
                f"Frame errors: {lost / frames[-1]:.1%} ({lost} of {frames[-1]})"
            )

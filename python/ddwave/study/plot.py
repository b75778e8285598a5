# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws results to a file, with no display."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from .curve import Curve

MARKERS = "osD^v<>Ph*X"
DASHES = ("-", "--", ":", "-.")
MAX_MARKED_POINTS = 30
AXIS_LABELS = {
    "snr_db": "SNR (dB)",
    "ebn0_db": "Eb/N0 (dB)",
    "rx_antennas": "Receive antennas",
    "speed_kmh": "Speed (km/h)",
    "interference_db": "Interference over the signal, while it is on (dB)",
    "carrier_offset_hz": "Carrier offset (Hz)",
    "clock_offset_ppm": "Clock offset (ppm)",
    "phase_noise_hz": "Linewidth (Hz)",
    "iq_gain_db": "IQ gain imbalance (dB)",
    "iq_phase_deg": "IQ phase imbalance (degrees)",
    "backoff_db": "Amplifier back-off (dB)",
    "rician_k_db": "Rician K (dB)",
    "papr_db": "PAPR (dB)",
    "ber": "Bit error rate",
    "fer": "Frame error rate",
    "nmse": "Channel NMSE",
    "ratio": "Ratio",
    "ccdf": "Share of frames above",
    "frequency": "Frequency / symbol rate",
    "psd": "Power density, relative to flat in band",
}


def _literal(text: object) -> str:
    return str(text).replace("$", r"\$")


def _draw_curve(axes: Any, curve: Curve, colour: int, dash: int, log_y: bool) -> Any:
    numeric = all(isinstance(x, int | float | np.number) for x in curve.x)
    x = list(curve.x) if numeric else [_literal(x) for x in curve.x]
    value, low, high = np.array([estimate[:3] for estimate in curve.estimates], float).T
    if log_y:
        value[value <= 0] = np.nan
    marker = (
        MARKERS[colour % len(MARKERS)]
        if len(x) <= MAX_MARKED_POINTS and (dash == 0 or len(x) == 1)
        else ""
    )
    style = DASHES[(dash + colour // 10) % len(DASHES)] if numeric else ""
    (line,) = axes.plot(
        x,
        value,
        color=f"C{colour % 10}",
        linestyle=style,
        marker=marker or ("" if numeric else "_"),
        markersize=4,
    )
    if dash == 0:
        shown = np.isfinite(value) & np.isfinite(high)
        floor = np.maximum(low, value / 30) if log_y else low
        if marker:
            axes.vlines(
                np.array(x)[shown], floor[shown], high[shown], color=line.get_color(), alpha=0.5
            )
        else:
            axes.fill_between(
                x, floor, high, where=shown, color=line.get_color(), alpha=0.15, linewidth=0
            )
    return line


def draw(
    parameter: str,
    all_curves: Sequence[Curve],
    path: str | os.PathLike[str],
    title: str = "",
    x_label: str = "",
    panels: Mapping[str, Sequence[str]] | None = None,
    log_y: bool = True,
) -> None:
    """`panels` maps each y label to the metrics drawn there; by default, one for each metric."""
    if panels is None:
        metrics = dict.fromkeys(curve.metric for curve in all_curves if curve.metric != "bound")
        panels = {
            AXIS_LABELS.get(name, name): (name, "bound") if name == "ber" else (name,)
            for name in metrics
        }
    labels = list(dict.fromkeys(curve.label for curve in all_curves))
    figure = Figure(figsize=(6.4 * max(len(panels), 1), 5), layout="constrained")
    figure.suptitle(_literal(title), fontsize=11)
    for column, (y_label, names) in enumerate(panels.items(), 1):
        axes = figure.add_subplot(1, len(panels), column)
        curves = [curve for curve in all_curves if curve.metric in names]
        lines = [
            _draw_curve(axes, c, labels.index(c.label), names.index(c.metric), log_y)
            for c in curves
        ]
        if log_y and any(value > 0 for curve in curves for value in curve.values):
            axes.set_yscale("log")
        axes.set_xlabel(_literal(x_label or AXIS_LABELS.get(parameter, parameter)))
        axes.set_ylabel(_literal(y_label))
        axes.grid(which="both", alpha=0.25)
        legend = [c.label if c.metric == names[0] else f"{c.label}, {c.metric}" for c in curves]
        axes.legend(lines, [" " + _literal(text) for text in legend], fontsize=8)
    figure.savefig(path, dpi=110)

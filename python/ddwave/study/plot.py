# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws a sweep's curves."""

import math
import os
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib import ticker

from .canvas import canvas, literal, save, style
from .curve import Curve

MAX_MARKED_POINTS = 16
IN_DECIBELS = ("nmse", "psd", "power")
LINEAR = ("ratio",)
LOWEST_RATE = 1e-9  # a bound may go on far below any simulation
# Thin lines in the colour of their curve, with one entry in the legend for all.
BOUNDS = {"bound": "matched-filter bound", "union": "union bound"}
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
    "papr_db": "Peak-to-average power ratio (dB)",
    "ber": "Bit error rate",
    "fer": "Frame error rate",
    "nmse": "Channel estimate's error, NMSE (dB)",
    "ratio": "Ratio",
    "ccdf": "Share of frames with a higher PAPR",
    "frequency": "Frequency (symbol rates)",
    "psd": "Power density, relative to a flat band (dB)",
    "power": "Power (dB)",
    "antennas": "Transmit antennas",
    "users": "Users",
    "paths": "Paths of each user",
    "iterations": "Iterations",
}


def _is_numeric(curve: Curve) -> bool:
    return all(isinstance(x, int | float | np.number) for x in curve.x)


def _heights(curve: Curve, log_y: bool) -> np.ndarray:
    """Rows of value, low and high. An interval that reaches zero is cut short."""
    heights = np.array([estimate[:3] for estimate in curve.estimates], float).T
    if log_y or curve.metric in IN_DECIBELS:
        heights[:, ~(heights[0] > 0)] = np.nan
        heights[1] = np.maximum(heights[1], heights[0] / 10)
    return 10 * np.log10(heights) if curve.metric in IN_DECIBELS else heights


def _draw_curve(axes: Any, curve: Curve, number: int, log_y: bool) -> Any:
    x = list(curve.x) if _is_numeric(curve) else [literal(x) for x in curve.x]
    value, low, high = _heights(curve, log_y)
    look = style(number) | ({} if _is_numeric(curve) else {"linestyle": ""})
    if curve.metric == "union":  # it says nothing above a guess, and runs on far below the axes
        telling = (value < 0.5) & (value > LOWEST_RATE / 30)
        x, value = list(np.array(x)[telling]), value[telling]
    if curve.metric in BOUNDS:
        look |= {"linewidth": 0.6, "alpha": 0.8, "marker": "_"}
        look |= {"linestyle": "-", "marker": ""} if _is_numeric(curve) and len(x) > 1 else {}
        return axes.plot(x, value, **look)[0]
    shown = np.isfinite(value) & np.isfinite(high)
    if len(x) <= MAX_MARKED_POINTS or not _is_numeric(curve):
        axes.vlines(np.array(x)[shown], low[shown], high[shown], color=look["color"], linewidth=0.7)
    else:
        look["markevery"] = (0.02 * number, 0.15)
        axes.fill_between(x, low, high, where=shown, color=look["color"], alpha=0.15, linewidth=0)
    return axes.plot(x, value, **look)[0]


def _set_ticks(axes: Any, curves: Sequence[Curve], log_y: bool) -> None:
    if all(isinstance(x, int) for curve in curves for x in curve.x):
        axes.xaxis.set_major_locator(ticker.MaxNLocator(integer=True, steps=[1, 2, 4, 5, 10]))
    if log_y and any(value > 0 for curve in curves for value in curve.values):
        axes.set_yscale("log")
        values = [value for curve in curves for value in curve.values if value > 0]
        low, high = max(min(values), LOWEST_RATE), max(*values, 10 * LOWEST_RATE)
        if min(values) < LOWEST_RATE and curves[0].metric in ("ber", *BOUNDS):
            axes.set_ylim(low, min(2 * high, 1))
        if high < 10 * low:  # or no power of ten might show
            top = math.ceil(math.log10(high))
            bottom = min(math.floor(math.log10(low)), top - 1)
            axes.set_ylim(10**bottom / 1.1, 10**top * 1.1)  # with room for a marker at each end
        axes.yaxis.set_minor_formatter(ticker.NullFormatter())
    axes.grid(alpha=0.3)


def _draw_panel(
    axes: Any, curves: Sequence[Curve], labels: Sequence[str], log_y: bool
) -> dict[str, Any]:
    """Gives its entries of the legend."""
    log_y = log_y and not any(curve.metric in IN_DECIBELS + LINEAR for curve in curves)
    entries: dict[str, Any] = {}
    bounds: dict[str, Any] = {}
    for curve in curves:
        line = _draw_curve(axes, curve, labels.index(curve.label), log_y)
        if curve.metric in BOUNDS:
            bounds.setdefault(f"thin lines: {BOUNDS[curve.metric]}", line)
        else:
            entries[curve.label] = line
    _set_ticks(axes, curves, log_y)
    return entries | bounds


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
        metrics = dict.fromkeys(c.metric for c in all_curves if c.metric not in BOUNDS)
        panels = {
            AXIS_LABELS.get(name, name): (name, *BOUNDS) if name == "ber" else (name,)
            for name in metrics
        }
    drawn = [c for c in all_curves if any(c.metric in names for names in panels.values())]
    labels = list(dict.fromkeys(curve.label for curve in drawn))
    longest = max(map(len, labels), default=0)
    columns = max(len(panels), 1) * (2 if longest < 44 else 1)
    figure, all_axes = canvas(max(len(panels), 1), height=4.4 + 0.22 * len(labels) / columns)
    figure.suptitle(literal(textwrap.fill(title, 75 * len(all_axes))), fontsize=10)
    legend: dict[str, Any] = {}
    for axes, (y_label, names) in zip(all_axes, panels.items(), strict=False):
        legend |= _draw_panel(axes, [c for c in drawn if c.metric in names], labels, log_y)
        axes.set_xlabel(literal(x_label or AXIS_LABELS.get(parameter, parameter)))
        axes.set_ylabel(literal(y_label))
    # Below the axes it hides no curve. An empty strip of the layout keeps room for it.
    rows = math.ceil(len(legend) / columns)
    strip = (0.1 + 0.21 * rows) / figure.get_figheight()
    figure.get_layout_engine().set(rect=(0, strip, 1, 1 - strip))
    texts = [" " + literal(text) for text in legend]  # a leading underscore would hide an entry
    options = {"loc": "lower center", "frameon": False, "handlelength": 4, "fontsize": 8.5}
    figure.legend(list(legend.values()), texts, ncol=columns, **options)
    save(figure, path)

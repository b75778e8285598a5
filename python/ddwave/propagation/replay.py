# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads impulse responses over time, measured or ray-traced, from a NumPy or MATLAB file."""

import functools
import math
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from .scene import Track
from .tap_table import MAX_DELAY

SUFFIXES = (".npy", ".npz", ".mat")
MAX_VALUES = 1 << 24
MAX_TAPS = 2048
_UPSAMPLING = 4  # lets a cubic follow gains that were barely sampled often enough
_GAINS, _DELAYS = ("gains", "h", "a", "cir"), ("delays", "tau")
_TIMES = ("times", "time", "t")
_KNOWN = (*_GAINS, *_DELAYS, *_TIMES, "interval", "dt", "fs_t", "spacing", "fs_tau")


def _require_size(values: int) -> None:
    if values > MAX_VALUES:
        raise OverflowError(f"it holds over {MAX_VALUES} values: keep fewer snapshots or taps")


def _variables(path: Path) -> dict[str, Any]:
    """Nothing in the file is ever run, and nothing too large is unpacked."""
    if path.suffix.lower() == ".mat":
        from scipy import io

        names = {name: shape for name, shape, _ in io.whosmat(path) if name.lower() in _KNOWN}
        _require_size(max(map(math.prod, names.values()), default=0))
        found = io.loadmat(path, variable_names=list(names))
    elif zipfile.is_zipfile(path):
        with np.load(path, allow_pickle=False) as archive:
            sizes = [item.file_size for item in archive.zip.infolist()]
            _require_size(max(sizes, default=0) // 17)  # a complex double, and room for a header
            found = {name: archive[name] for name in archive if name.lower() in _KNOWN}
    else:
        found = {"gains": np.load(path, mmap_mode="r", allow_pickle=False)}
    arrays = {name.lower(): found[name] for name in found if name.lower() in _KNOWN}
    _require_size(max((array.size for array in arrays.values()), default=0))
    return {name: np.squeeze(np.array(array, complex)) for name, array in arrays.items()}


def _first(variables: dict[str, Any], names: tuple[str, ...]) -> Any:
    return next((variables[name] for name in names if name in variables), None)


def _step(variables: dict[str, Any], names: tuple[str, ...], rate_name: str) -> float | None:
    """Seconds, given as such or as a rate."""
    step = _first(variables, (*names, rate_name))
    if step is None:
        return None
    if step.size != 1 or not step.real > 0:
        raise ValueError(f"{' or '.join(names)} and {rate_name} must each be one positive number")
    return float(step.real if variables.keys() & set(names) else 1 / step.real)


def _interval(variables: dict[str, Any]) -> float:
    if interval := _step(variables, ("interval", "dt"), "fs_t"):
        return interval
    if (times := _first(variables, _TIMES)) is None or times.ndim != 1 or len(times) < 2:
        raise ValueError(
            "it does not state the seconds between snapshots: "
            "store them as `interval`, or add ,interval=1ms to the name"
        )
    steps = np.diff(times.real)
    if not (steps.mean() > 0 and np.ptp(steps) <= 0.01 * steps.mean()):
        raise ValueError("its times do not rise in equal steps: resample the snapshots")
    return float(steps.mean())


def _tables(variables: dict[str, Any], spacing: float | None) -> tuple[np.ndarray, np.ndarray]:
    """Gains as [time, tap], and delays likewise or with one row."""
    gains, delays = _first(variables, _GAINS), _first(variables, _DELAYS)
    if gains is None or not 1 <= gains.ndim <= 2:
        raise ValueError("it needs `gains`, of one pair of antennas, as [time, tap]")
    gains = gains.reshape(len(gains), -1)
    if spacing := spacing or (delays is None and _step(variables, ("spacing",), "fs_tau")):
        delays = spacing * np.arange(gains.shape[1])
    elif delays is None and gains.shape[1] > 1:
        raise ValueError(
            "it does not state the taps' delays: "
            "store them as `delays`, in seconds, or add ,spacing=10ns to the name"
        )
    delays = np.atleast_2d(0.0 if delays is None else delays.real)
    if delays.shape == (1, len(gains)) and len(gains) != gains.shape[1]:
        gains = gains.T
    if delays.shape not in (gains.shape, (1, gains.shape[1])):
        raise ValueError(f"its gains have the shape {gains.shape}, but its delays {delays.shape}")
    return gains, delays


def _tracks(
    variables: dict[str, Any], interval: float | None, spacing: float | None
) -> tuple[Track, ...]:
    gains, delays = _tables(variables, spacing)
    interval = interval or _interval(variables)
    if not (np.isfinite(gains).all() and np.isfinite(delays).all()):
        raise ValueError("it holds a value that is not finite")
    used = gains.any(axis=0)  # ray tracers pad with empty paths, whose delay is -1
    gains, delays = gains[:, used], delays[:, used]
    if len(gains) < 4 or not 1 <= gains.shape[1] <= MAX_TAPS:
        raise ValueError(
            f"it has {len(gains)} snapshots of {gains.shape[1]} taps that are not zero: "
            f"give 4 or more snapshots of 1 to {MAX_TAPS} taps"
        )
    if len(delays) > 1:  # an empty path's delay means nothing
        rows = np.arange(len(gains))
        for tap, present in enumerate(gains.T != 0):
            delays[:, tap] = np.interp(rows, rows[present], delays[present, tap])
    delays = delays - delays.min()
    if delays.max() > MAX_DELAY:
        raise ValueError(f"its delays span {delays.max():g} s: give seconds, {MAX_DELAY:g} at most")
    gains = gains / np.abs(gains).max()
    gains /= math.sqrt(np.sum(np.abs(gains) ** 2) / len(gains))
    if gains.size * _UPSAMPLING <= MAX_VALUES:
        from scipy.interpolate import make_interp_spline

        rows = np.arange(len(gains))
        fine = np.linspace(0, rows[-1], _UPSAMPLING * rows[-1] + 1)
        gains = make_interp_spline(rows, gains, 7 if len(gains) > 7 else 3)(fine)
        if len(delays) > 1:
            delays = make_interp_spline(rows, delays, 1)(fine)
        interval /= _UPSAMPLING
    return tuple(
        Track(interval, gain, delay, np.zeros(1))
        for gain, delay in zip(gains.T, delays.T, strict=True)
    )


@functools.lru_cache(maxsize=2)
def _read(
    path: Path, interval: float | None, spacing: float | None, version: int
) -> tuple[Track, ...]:
    try:
        variables = _variables(path)
    except OverflowError as error:
        raise ValueError(f"{path}: {error}") from None
    except NotImplementedError:
        raise ValueError(f"{path} is in MATLAB's HDF5 format: save it with -v7") from None
    except PermissionError:
        raise
    except Exception:  # the readers raise many kinds for a damaged file
        raise ValueError(
            f"{path} is not a NumPy or MATLAB file of numbers: save it again"
        ) from None
    try:
        return _tracks(variables, interval, spacing)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def read_responses(path: Path, interval: float | None, spacing: float | None) -> tuple[Track, ...]:
    """At unit mean power. The seconds between snapshots and between taps override the file's."""
    return _read(path, interval, spacing, path.stat().st_mtime_ns)

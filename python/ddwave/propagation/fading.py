# SPDX-License-Identifier: GPL-3.0-or-later
"""Fading as a list of paths: each tap of a delay profile becomes a sum of sinusoids."""

import math
import os
from collections.abc import Sequence

import numpy as np

from .paths import physical_paths
from .tap_table import checked_taps, read_tap_table

SPEED_OF_LIGHT = 299_792_458.0
SINUSOIDS_PER_TAP = 32

Model = str | os.PathLike | Sequence[Sequence[float]] | np.ndarray
Seed = int | Sequence[int] | np.random.SeedSequence | np.random.Generator | None

# Delays in ns and powers in dB; the last three are from 3GPP TS 36.104, annex B.
MODELS: dict[str, tuple[Sequence[float], Sequence[float]]] = {
    "awgn": ((0,), (0,)),
    "flat": ((0,), (0,)),
    "epa": ((0, 30, 70, 90, 110, 190, 410), (0, -1, -2, -3, -8, -17.2, -20.8)),
    "eva": (
        (0, 30, 150, 310, 370, 710, 1090, 1730, 2510),
        (0, -1.5, -1.4, -3.6, -0.6, -9.1, -7, -12, -16.9),
    ),
    "etu": ((0, 50, 120, 200, 230, 500, 1600, 2300, 5000), (-1, -1, -1, 0, 0, 0, -3, -5, -7)),
}


def doppler_hz(speed_kmh: float, carrier_hz: float) -> float:
    """The largest Doppler shift at this speed."""
    if not 0 <= speed_kmh < math.inf:
        raise ValueError(f"the speed is {speed_kmh} km/h: give zero or more")
    if not 0 < carrier_hz < math.inf:
        raise ValueError(f"the carrier is {carrier_hz} Hz: give a positive frequency")
    return speed_kmh / 3.6 * carrier_hz / SPEED_OF_LIGHT


def delay_profile(model: Model) -> tuple[np.ndarray, np.ndarray]:
    """Rising delays in seconds, and powers that sum to one.

    `model` is a name in MODELS, a CSV or YAML file, or rows of (delay in seconds, power in dB).
    """
    if isinstance(model, str) and model.lower() in MODELS:
        delays_ns, powers_db = MODELS[model.lower()]
        taps = np.column_stack([np.array(delays_ns) * 1e-9, powers_db])
    elif isinstance(model, str | os.PathLike):
        if not os.path.isfile(model):
            raise ValueError(
                f"no channel model or file is called {str(model)!r}: "
                f"choose {', '.join(MODELS)}, or a tap table in CSV or YAML"
            )
        taps = read_tap_table(model)
    else:
        taps = checked_taps(model, "the tap table")
    taps = taps[np.argsort(taps[:, 0], kind="stable")]
    powers = 10 ** ((taps[:, 1] - taps[:, 1].max()) / 10)
    return taps[:, 0], powers / powers.sum()


def fading_paths(
    model: Model, max_doppler_hz: float, seed: Seed, rician_k_db: float | None = None
) -> physical_paths:
    """One draw of a channel of unit mean power: rows of (gain, delay in s, Doppler in Hz).

    Every tap has the Jakes spectrum. With `rician_k_db`, the first tap also has a line of sight,
    from a random direction, that many dB above its scattered part. "awgn" does not fade.
    """
    if not 0 <= max_doppler_hz < math.inf:
        raise ValueError(f"the largest Doppler shift is {max_doppler_hz} Hz: give zero or more")
    if rician_k_db is not None and not abs(rician_k_db) <= 100:
        raise ValueError(f"the Rician K factor is {rician_k_db} dB: choose -100 to 100")
    if isinstance(model, str) and model.lower() == "awgn":
        return physical_paths(1, 0, 0)
    delays, powers = delay_profile(model)
    random = np.random.default_rng(seed)

    # One arrival in each equal sector of a half circle: over the draws, the autocorrelation is J0.
    sectors = np.tile(np.arange(SINUSOIDS_PER_TAP), len(delays))
    angles = np.pi * (sectors + random.random(sectors.size)) / SINUSOIDS_PER_TAP
    path_delays = np.repeat(delays, SINUSOIDS_PER_TAP)
    path_powers = np.repeat(powers / SINUSOIDS_PER_TAP, SINUSOIDS_PER_TAP)
    if rician_k_db is not None:
        scattered_share = 1 / (1 + 10 ** (rician_k_db / 10))
        path_powers[:SINUSOIDS_PER_TAP] *= scattered_share
        path_powers = np.append(powers[0] * (1 - scattered_share), path_powers)
        path_delays = np.append(delays[0], path_delays)
        angles = np.append(np.pi * random.random(), angles)
    gains = np.sqrt(path_powers) * np.exp(2j * np.pi * random.random(angles.size))
    return physical_paths(gains, path_delays, max_doppler_hz * np.cos(angles))

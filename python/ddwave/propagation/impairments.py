# SPDX-License-Identifier: GPL-3.0-or-later
"""The channel's settings that `link` and `ber` offer beside model, speed and SNR."""

from collections.abc import Callable
from typing import NamedTuple

from ..support import units


class Impairment(NamedTuple):
    flag: str
    parse: Callable[[object], float]
    unit: str
    help: str


# By the name of channel()'s argument.
IMPAIRMENTS = {
    "rician_k_db": Impairment(
        "rician-k", units.decibels, "DB", "a line of sight, over the first tap's scattered power"
    ),
    "carrier_offset_hz": Impairment("carrier-offset", units.hertz, "HZ", "between the two radios"),
    "clock_offset_ppm": Impairment(
        "clock-offset", units.ppm, "PPM", "positive if the receiver's clock runs fast"
    ),
    "phase_noise_hz": Impairment(
        "phase-noise", units.hertz, "HZ", "the linewidth of the two oscillators together"
    ),
    "iq_gain_db": Impairment("iq-gain", units.decibels, "DB", "of the receiver's Q over its I"),
    "iq_phase_deg": Impairment(
        "iq-phase", units.degrees, "DEG", "of the receiver's Q, from a right angle to its I"
    ),
    "backoff_db": Impairment(
        "backoff", units.decibels, "DB", "the amplifier saturates this far above the mean power"
    ),
}

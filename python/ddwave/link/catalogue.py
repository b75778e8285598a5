# SPDX-License-Identifier: GPL-3.0-or-later
"""What a profile can name. A new waveform, pilot or built-in profile is one entry here."""

import functools
import itertools
import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from .. import _native, cddm, pilots
from ..detection import CONSTELLATIONS
from . import classic

if TYPE_CHECKING:
    from .profile import Profile

Maker = Callable[["Profile"], Any]


def _afdm(p: "Profile") -> Any:
    # This c1 moves each delay tap clear of the Doppler range of the one before.
    c1 = p.doppler_bins / (2 * p.size) if p.afdm_c1 is None else p.afdm_c1
    c2 = 1 / (2 * math.pi * p.size) if p.afdm_c2 is None else p.afdm_c2
    return _native.waveform_afdm(p.size, c1, c2)


def _cddm(p: "Profile", delay_bins: int) -> Any:
    max_doppler = p.max_doppler_bins if p.cddm_chirps == "daft" else None
    return _native.waveform_cddm(delay_bins, p.doppler_bins, max_doppler)


WAVEFORMS: dict[str, Maker] = {
    "otfs": lambda p: _native.waveform_otfs(p.delay_bins, p.doppler_bins, p.prefix == "block"),
    "afdm": _afdm,
    "cddm": lambda p: _cddm(p, p.delay_bins),
    "oddm": lambda p: _native.waveform_oddm(p.delay_bins, p.doppler_bins),
    "ocdm": lambda p: _native.waveform_ocdm(p.size),
    "precoded-ocdm": lambda p: _native.waveform_precoded_ocdm(p.size),
    "ccdt": lambda p: _native.waveform_ccdt(p.size, p.chirp_rate),
    "ofdm": lambda p: _native.waveform_ofdm(p.delay_bins, p.doppler_bins),
    "dsk": lambda p: p.dsk.waveform,
}
# The waveforms that allow `users` or `antennas` above 1.
MULTI_USER = {"dsk"}
MULTI_ANTENNA = set(WAVEFORMS) - {"dsk"}


# For each chirp waveform, the same with fewer delay bins.
_INSETS: dict[str, Callable[["Profile", int], Any]] = {
    "cddm": _cddm,
    "ocdm": lambda p, bins: _native.waveform_ocdm(bins * p.doppler_bins),
    "ccdt": lambda p, bins: _native.waveform_ccdt(
        bins * p.doppler_bins, _coprime_from(p.chirp_rate, bins * p.doppler_bins)
    ),
}


def _coprime_from(start: int, size: int) -> int:
    return next(rate for rate in itertools.count(start) if math.gcd(rate, size) == 1)


def _inset(p: "Profile") -> Any:
    if p.waveform not in _INSETS:
        raise ValueError(f"pilot inset is for {', '.join(_INSETS)}: use embedded for {p.waveform}")
    shorter = functools.partial(_INSETS[p.waveform], p)
    return pilots.pilots_inset(p.wave, p.channel_taps, p.doppler_bins, shorter)


def _embedded(p: "Profile") -> Any:
    if p.waveform in _INSETS and CONSTELLATIONS[p.constellation] > 2:
        return _inset(p)  # the guard's erasures would leave too little SINR
    make = pilots.pilots_zero_padded if p.prefix == "zero-padding" else pilots.pilots_embedded
    return make(p.wave, p.channel_taps, p.doppler_bins)


def _guarded(p: "Profile") -> Any:
    # In time the pilot is a pulse in every period, which must pass under the transmitter's limit.
    unclipped = p.doppler_bins * (classic.IMPULSE_PEAK / p.amplitude) ** 2
    guard = (2 * p.channel_taps - 1) * min(4 * p.max_doppler_bins + 1, p.doppler_bins)
    return cddm.pilots_guarded(
        p.wave, p.delay_bins, p.channel_taps, p.max_doppler_bins, min(guard, unclipped)
    )


PILOTS: dict[str, Maker] = {
    "embedded": _embedded,
    "inset": _inset,
    "impulse": classic.impulse,
    "tones": classic.tones,
    "guarded": _guarded,
    "sparse": lambda p: cddm.pilots_sparse(
        p.wave, p.delay_bins, p.channel_taps, p.max_doppler_bins, p.pilot_length, p.pilot_share
    ),
    "none": lambda p: pilots.pilots_none(p.wave),  # for studies that know the channel
    "superimposed": lambda p: pilots.pilots_superimposed(
        p.wave, p.channel_taps, p.doppler_bins, p.pilot_share
    ),
}
ESTIMATORS: dict[str, Maker] = {
    "auto": lambda p: ESTIMATORS[classic.natural_estimator(p)](p),
    "threshold": classic.threshold,
    "omp": classic.omp,
    "one-pilot": classic.one_pilot,
    "two-pilot": classic.two_pilot,
    "wiener": lambda p: _native.estimator_wiener(p.layout, p.channel_taps, p.prefix_length),
}
DETECTORS: dict[str, Maker] = {
    "turbo": lambda p: None,  # the frame receiver iterates with the decoder, and needs no detector
    "iterative": lambda p: _native.detector_iterative(p.layout, p.alphabet, p.max_passes),
    "lmmse": lambda p: _native.detector_lmmse(p.layout, p.alphabet),
    "correlation": lambda p: _native.detector_correlation(p.layout, p.alphabet, p.delay_bins),
    "zf": lambda p: _native.detector_zf(p.layout, p.alphabet),
    "ml": lambda p: _native.detector_ml(p.layout, p.alphabet),
    "mp": lambda p: _native.detector_mp(p.layout, p.alphabet),
}
PREFIXES = ("frame", "block", "zero-padding")

_DSK = {
    "waveform": "dsk",
    "symbol_rate": 3.84e6,
    "delay_bins": 256,
    "doppler_bins": 64,
    "speed": 360.0,
    "code_rate": 2 / 3,
}
# Each lists only the keys that differ from the defaults.
BUILT_IN: dict[str, dict[str, object]] = {
    "otfs": {},
    "afdm": {"waveform": "afdm"},
    "cddm": {"waveform": "cddm"},
    "oddm": {"waveform": "oddm"},
    "ocdm": {"waveform": "ocdm"},
    "precoded-ocdm": {"waveform": "precoded-ocdm"},
    "ccdt": {"waveform": "ccdt"},
    "ofdm": {"waveform": "ofdm"},
    "otfs-cdds": {"antennas": 2},
    "afdm-cdds": {"waveform": "afdm", "antennas": 2},
    "dsk": _DSK,
    # Half of this delay is for users who start late.
    "dsk-uplink": _DSK | {"users": 4, "max_delay": 5.2e-6},
    "low-rate": {
        "symbol_rate": 1e6,
        "delay_bins": 128,
        "doppler_bins": 64,
        "max_delay": 4e-6,
        "carrier_frequency": 915e6,
    },
}

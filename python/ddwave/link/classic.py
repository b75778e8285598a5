# SPDX-License-Identifier: GPL-3.0-or-later
"""The papers' pilots, estimators and windows, as a profile makes them."""

from typing import TYPE_CHECKING, Any

from .. import _native, guarded_pilots

if TYPE_CHECKING:
    from .profile import Profile

WINDOWS = ("none", "kaiser", "raised-cosine")
#: Of an estimated channel's noise, the part that a window has not coloured.
WHITE_SHARE = 0.3
IMPULSE_PEAK = 0.85  # of full scale


def _reach(p: "Profile") -> int:
    """Fractional Doppler leaks far, so a lone cell is given all the room there is."""
    return (p.doppler_bins - 1) // 2 if p.pilot in ("impulse", "tones") else p.max_doppler_bins


def impulse(p: "Profile") -> Any:
    gain = None
    if p.wave.delay_bins:
        # On a grid the pilot is a pulse in every period, which the transmitter must not clip.
        gain = p.doppler_bins * min((IMPULSE_PEAK / p.amplitude) ** 2, 2 * p.channel_taps - 1)
    return guarded_pilots.pilots_impulse(p.wave, p.channel_taps, _reach(p), gain)


def tones(p: "Profile") -> Any:
    return guarded_pilots.pilots_tones(
        p.wave, p.channel_taps, _reach(p), p.pilot_count, p.pilot_spacing
    )


def threshold(p: "Profile") -> Any:
    return _native.estimator_threshold(p.layout, p.channel_taps, _reach(p), p.threshold)


def omp(p: "Profile") -> Any:
    return _native.estimator_omp(p.layout, p.channel_taps, p.max_doppler_bins)


def one_pilot(p: "Profile") -> Any:
    if p.pilot != "impulse":
        raise ValueError("estimation one-pilot needs pilot impulse")
    return _native.estimator_one_pilot(p.layout, p.channel_taps, _reach(p), p.threshold)


def two_pilot(p: "Profile") -> Any:
    return _native.estimator_two_pilot(
        p.layout, p.channel_taps, _reach(p), p.threshold, rolloff=p.rolloff
    )


def natural_estimator(p: "Profile") -> str:
    """The estimator that goes with the profile's pilot."""
    if p.pilot == "tones":
        return "two-pilot" if p.pilot_count == 2 else "omp"
    if p.pilot == "impulse":
        return "one-pilot" if p.waveform == "ocdm" else "threshold"
    return "wiener"


def window(p: "Profile") -> Any:
    if p.window == "kaiser":
        return _native.window_kaiser(p.wave, p.window_beta, p.window_overlap)
    return None if p.window == "none" else _native.window_raised_cosine(p.wave, p.window_overlap)


def behind_window(p: "Profile", detector: Any) -> Any:
    if detector is None or p.window == "none" or p.detection == "mp":
        return detector
    return _native.detector_whitened(
        detector, p.receive_window, 0 if p.pilot == "none" else WHITE_SHARE
    )

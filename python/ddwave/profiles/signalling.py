# SPDX-License-Identifier: GPL-3.0-or-later
"""What format 2 adds to a profile: its modes, its lengths and its header."""

import contextlib
import dataclasses
import warnings
from collections.abc import Iterator
from typing import Any

from .. import _native
from ..schemes.catalogue import WAVEFORMS
from ..schemes.settings import Settings
from ..support.constellations import CONSTELLATIONS

FRAMINGS = ("fixed", "signalled")
MODES: dict[str, tuple[int, float]] = _native.frame_modes()  # bits in a symbol, and code rate
#: The modes that no other beats in both rate and sensitivity, slowest first.
LADDER = tuple(
    f"{constellation}-{rate}"
    for constellation, rates in {
        "bpsk": "1/12 1/8 1/6 1/4 1/3 2/5 1/2",
        "qpsk": "1/3 2/5 1/2 3/5 2/3 3/4 5/6",
        "16qam": "1/2 3/5 2/3 3/4 5/6",
        "64qam": "3/5 2/3 3/4 5/6",
        "256qam": "2/3 3/4 5/6",
    }.items()
    for rate in rates.split()
)
HEADER_CODED_BITS = 108
RECORD_HEADER_BYTES, PIECE_HEADER_BYTES, SMALLEST_PIECE = 4, 17, 16
_SYMBOLS_FOR_EACH_HEADER_SYMBOL = 36  # which keeps the header under 3% of the frame
_HEADER_REPEATS = (2, 8)  # the fewest and the most
_QPSK_BITS = 2
_SHARED = ("wave", "layout", "estimator", "antenna_code", "receive_window")


def mode_name(constellation: str, code_rate: float) -> str:
    rates = {
        name.partition("-")[2]: rate
        for name, (bits, rate) in MODES.items()
        if bits == CONSTELLATIONS[constellation]
    }
    for name, rate in rates.items():
        if abs(rate - code_rate) < 1e-9:
            return f"{constellation}-{name}"
    raise ValueError(
        f"a signalled frame's header cannot name {constellation} at a code_rate of "
        f"{code_rate:.3g}: choose from {', '.join(rates)}"
    )


def header_length(p: Settings) -> int:
    if p.header_length is not None:
        return p.header_length
    fewest, most = _HEADER_REPEATS
    repeats = p.size // (_SYMBOLS_FOR_EACH_HEADER_SYMBOL * HEADER_CODED_BITS)
    return HEADER_CODED_BITS * min(max(repeats, fewest), most)


def piece_bytes(room: int) -> int:
    """Of a file, in a frame that carries `room` bytes."""
    return max(room - RECORD_HEADER_BYTES - PIECE_HEADER_BYTES, SMALLEST_PIECE)


def _design(p: Any) -> _native.frame_design:
    p.check_for_link()
    detector = p.detector or _native.detector_iterative(p.layout, p.alphabet, exact=False)
    return _native.frame_design(
        *(p.doppler_bins, p.prefix_length, p.alphabet, p.estimator, detector, p.detector is None),
        p.antenna_code if p.cdds_steps != ((0, 0),) else None,
        p.receive_window,
    )


def _designs(p: Any, periods: int) -> Iterator[_native.frame_design]:
    """For each constellation that such a frame can carry."""
    # Steps in Doppler are whole cycles of a frame, so a shorter one needs steps of its own.
    steps = p.steps if periods == p.doppler_bins else None
    alike: dict[bool, Any] = {}
    for name, bits in CONSTELLATIONS.items():
        with contextlib.suppress(ValueError):
            variant = dataclasses.replace(
                p,
                framing="fixed",
                doppler_bins=periods,
                constellation=name,
                code_rate=1 / 2,
                steps=steps,
            )
            inset = bits > _QPSK_BITS and WAVEFORMS[p.waveform].inset is not None
            made = vars(alike.setdefault(inset, variant))
            vars(variant).update({key: made[key] for key in _SHARED if key in made})
            yield _design(variant)


def frame_set(p: Any) -> _native.frame_set:
    """Lengths and constellations that the waveform, pilot or detector refuses are left out."""
    _design(p)  # its own must work, and the cause is the user's to see
    lengths = [periods for periods in _native.short_lengths() if periods < p.doppler_bins]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the profile itself has given them
        designs = [each for periods in (*lengths, p.doppler_bins) for each in _designs(p, periods)]
    return _native.frame_set(designs, mode_name(p.constellation, p.code_rate))

# SPDX-License-Identifier: GPL-3.0-or-later
"""Orthogonal time frequency space."""

from ..._native import waveform_otfs
from ..catalogue import DELAY_BINS, DOPPLER_BINS, PREFIXES, WAVEFORMS, Palette, Parameter, Waveform

_PREFIX_EACH_BLOCK = Parameter(
    "prefix_each_block",
    "Prefix each block",
    "False",
    "a prefix for every run of delay bins, not one for the frame.",
    dtype="bool",
    advanced=True,
)

WAVEFORMS.add(
    Waveform(
        "otfs",
        lambda p: waveform_otfs(p.delay_bins, p.doppler_bins, p.prefix == "block"),
        Palette(
            "OTFS",
            "Orthogonal time frequency space: symbols lie on a delay-Doppler grid, and the inverse "
            "Zak transform makes the samples.",
            (DELAY_BINS, DOPPLER_BINS, _PREFIX_EACH_BLOCK),
            size="delay_bins * doppler_bins",
            block_length="delay_bins * (1 if prefix_each_block else doppler_bins)",
        ),
        prefixes=PREFIXES,
        ffts=("doppler",),
        rank=0,
    )
)

# SPDX-License-Identifier: GPL-3.0-or-later
"""A single carrier with frequency-domain equalisation."""

from ... import _native
from ..catalogue import WAVEFORMS, Palette, Parameter, Waveform


def waveform_sc_fde(block_length: int, blocks: int) -> _native.waveform:
    """A single carrier: the samples are the symbols, and each block has a cyclic prefix."""
    return _native.make_waveform("sc-fde", [block_length, blocks])


WAVEFORMS.add(
    Waveform(
        "sc-fde",
        lambda p: waveform_sc_fde(p.delay_bins, p.doppler_bins),
        Palette(
            "SC-FDE",
            "A single carrier, in blocks that can be equalised in frequency, as the One-Tap "
            "Detector does.",
            (
                Parameter("block_length", "Block length", "512", "the symbols in each block."),
                Parameter("blocks", "Blocks", "32", "in one frame, each with its own prefix."),
            ),
            size="block_length * blocks",
            block_length="block_length",
        ),
    )
)

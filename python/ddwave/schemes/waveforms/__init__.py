# SPDX-License-Identifier: GPL-3.0-or-later
# Written by `./run generate`: do not edit.
"""An entry of the catalogue in each file."""

from . import dsk  # noqa: F401
from .afdm import waveform_afdm
from .ccdt import waveform_ccdt
from .cddm import waveform_cddm
from .ocdm import waveform_ocdm
from .oddm import waveform_oddm
from .ofdm import waveform_ofdm
from .otfs import waveform_otfs
from .otsm import waveform_otsm
from .precoded_ocdm import waveform_precoded_ocdm
from .sc_fde import waveform_sc_fde
from .zak_otfs import waveform_zak_otfs

__all__ = [
    "waveform_afdm",
    "waveform_ccdt",
    "waveform_cddm",
    "waveform_ocdm",
    "waveform_oddm",
    "waveform_ofdm",
    "waveform_otfs",
    "waveform_otsm",
    "waveform_precoded_ocdm",
    "waveform_sc_fde",
    "waveform_zak_otfs",
]

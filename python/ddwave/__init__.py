# SPDX-License-Identifier: GPL-3.0-or-later
"""Delay-Doppler and chirp waveforms for GNU Radio."""

from . import _native  # noqa: F401
from ._native import frame_code, frame_header  # noqa: F401
from .channel_block import channel  # noqa: F401

__version__ = "0.1.0"

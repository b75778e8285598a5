# SPDX-License-Identifier: GPL-3.0-or-later
"""Waveforms, pilots, estimators and detectors. Importing each file puts it in the catalogue."""

from . import detectors, estimators, guarded_pilots, pilots, waveforms  # noqa: F401

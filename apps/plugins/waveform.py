# SPDX-License-Identifier: GPL-3.0-or-later
"""A waveform of your own: OTFS with the Hartley transform in place of the DFT.

ddwave link --plugin waveform.py --set waveform=hartley
"""

import numpy as np
from gnuradio import ddwave


def make(profile: ddwave.Profile) -> ddwave.Waveform:
    def transform(values: np.ndarray) -> np.ndarray:
        grid = values.reshape(profile.doppler_bins, profile.delay_bins)
        spectrum = np.fft.fft(grid, axis=0, norm="ortho")
        mirrored = np.roll(spectrum[::-1], 1, axis=0)
        return (1 + 1j) / 2 * spectrum + (1 - 1j) / 2 * mirrored

    # It is its own inverse.
    return ddwave.waveform_custom(profile.size, modulate=transform, demodulate=transform)


ddwave.register_waveform("hartley", make)

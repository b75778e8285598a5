# SPDX-License-Identifier: GPL-3.0-or-later
"""A pilot of your own, for OTFS: a single pulse in each period, between empty delay bins.

ddwave link --plugin pilot.py --set pilot=pulse
"""

import numpy as np
from gnuradio import ddwave


def make(profile: ddwave.Profile) -> ddwave.PilotLayout:
    taps, periods = profile.channel_taps, profile.doppler_bins
    pilots = np.zeros((periods, profile.delay_bins), complex)
    pilots[0, taps] = 3.5 * np.sqrt(periods)  # any stronger, and the transmitter would clip it
    reserved = np.zeros(pilots.shape, bool)
    reserved[:, : 2 * taps] = True
    # In each period, the pulse's echo fills `taps` samples from sample `taps` on.
    return ddwave.pilots_custom(profile.wave, pilots, reserved, sounding=(periods, taps, taps))


ddwave.register_pilot("pulse", make, estimation="wiener")

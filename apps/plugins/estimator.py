# SPDX-License-Identifier: GPL-3.0-or-later
"""An estimator of your own, for OTFS: least squares on each period's pilot, joined by lines.

ddwave link --plugin estimator.py --set estimation=lines
"""

import numpy as np
from gnuradio import ddwave


def make(profile: ddwave.Profile) -> ddwave.Estimator:
    taps, times = profile.channel_taps, np.arange(profile.size)
    echoes = times.reshape(profile.doppler_bins, -1)[:, taps : 2 * taps]
    pilot_spectra = np.fft.fft(profile.layout.pilot_samples[echoes])

    def estimate(samples: np.ndarray) -> tuple[ddwave.tap_channel, float]:
        snapshots = np.fft.ifft(np.fft.fft(samples[echoes]) / pilot_spectra)
        gains = np.column_stack([np.interp(times, echoes.mean(1), tap) for tap in snapshots.T])
        # The weakest taps hold only noise.
        noise_variance = taps * np.quantile(np.mean(np.abs(snapshots) ** 2, axis=0), 0.2)
        return ddwave.tap_channel.from_gains(profile.wave, range(taps), gains), 2 * noise_variance

    return ddwave.estimator_custom(profile.layout, estimate)


ddwave.register_estimator("lines", make)

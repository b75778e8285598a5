# SPDX-License-Identifier: GPL-3.0-or-later
"""A soft-in, soft-out detector of your own: soft cancellation, then LMMSE by conjugate gradients.

ddwave link --plugin detector.py --set detection=cg
"""

import numpy as np
from gnuradio import ddwave
from scipy.sparse.linalg import LinearOperator, cg


def make(profile: ddwave.Profile) -> ddwave.Detector:
    layout, alphabet = profile.layout, profile.alphabet

    def detect(samples: np.ndarray, channel: ddwave.channel_state, prior: np.ndarray) -> np.ndarray:
        means, variances = alphabet.soft_symbols(prior)
        variance, antennas = max(variances.mean(), 0.01), channel.antennas
        pairs = zip(antennas, samples, strict=True)
        matched = sum(h.apply_adjoint(row - h.apply(layout.spread(means))) for h, row in pairs)

        def gram(x: np.ndarray) -> np.ndarray:
            loaded = x * channel.noise_variance / variance
            return sum((h.apply_adjoint(h.apply(x)) for h in antennas), loaded)

        system = LinearOperator((layout.size, layout.size), gram, dtype=np.complex64)
        correction = layout.despread(cg(system, matched, maxiter=5, atol=0)[0])
        # An LMMSE estimate's own power tells its gain, and so its error.
        gain = np.clip(np.mean(np.abs(correction) ** 2) / variance, 0.01, 0.95)
        return alphabet.soft_bits(means + correction / gain, variance * (1 / gain - 1))

    return ddwave.detector_custom(layout, alphabet, detect)


ddwave.register_detector("cg", make)

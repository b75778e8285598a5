# SPDX-License-Identifier: GPL-3.0-or-later
"""Haif, Zegrar and Arslan, "Novel OCDM Transceiver Design for Doubly-Dispersive Channels"."""

import math
from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from ... import _native
from ...schemes.waveforms.precoded_ocdm import pilots_tones
from ..claims import Claim, Finding, between, gain, least_between, ratio, verdict
from ..engine import Stop
from ..figure import Figure
from ..result import Result
from .ocdm_trial import OVERLAP, SIZE, TAPS, Link, Path

DATA_SNR = "SNR of a data symbol, dB"
MAIN_LOBE = 2  # bins on each side of a path
BETAS = (0, 2, 4, 8)


def _response(paths: Sequence[Path]) -> Result:
    wave = _native.waveform_precoded_ocdm(SIZE)
    windows = {
        "no window": _native.window_kaiser(wave, 0),
        "Kaiser": _native.window_kaiser(wave, 4, OVERLAP),
        "raised cosine": _native.window_raised_cosine(wave, OVERLAP),
    }
    sent, cells = wave.modulate(np.eye(1, SIZE, dtype=np.complex64)[0]), np.arange(-64, 65)
    powers = {
        name: np.abs(wave.demodulate(window.channel(paths).apply(sent))[cells]) ** 2
        for name, window in windows.items()
    }
    return Result.exact("cell", cells.tolist(), "power", powers)


def _leaks_least(paths: Sequence[Path], result: Result) -> Finding:
    leaks = {}
    for curve in result.curves:
        far = (
            np.abs(np.subtract.outer(curve.x, [doppler for *_, doppler in paths])).min(axis=1)
            > MAIN_LOBE
        )
        leaks[curve.label] = 10 * math.log10(np.array(curve.values)[far].sum() / sum(curve.values))
    measured = ", ".join(f"{label} {leak:.1f} dB" for label, leak in leaks.items())
    return f"power over {MAIN_LOBE} cells from a path: {measured}", verdict(
        leaks["Kaiser"] < leaks["raised cosine"] < leaks["no window"]
    )


def _response_figure(name: str, paths: Sequence[Path]) -> Figure:
    claim = Claim(
        "The Kaiser window confines fractional Doppler best",
        "Kaiser, then raised cosine, then none",
        partial(_leaks_least, paths),
    )
    return Figure(
        name,
        f"one symbol after {len(paths)} path(s) of fractional Doppler",
        compute=partial(_response, paths),
        claims=[claim],
    )


def _carrier_spectra() -> Result:
    wave, oversampling = _native.waveform_precoded_ocdm(SIZE), 32
    steps = np.arange(-8 * oversampling, 8 * oversampling + 1)
    spectra = {}
    for beta in BETAS:
        power = (
            np.abs(
                np.fft.fft(_native.window_kaiser(wave, beta, OVERLAP).taper, SIZE * oversampling)
            )
            ** 2
        )
        spectra[f"beta {beta}"] = np.maximum(power[steps] / power[0], 1e-10)
    return Result.exact(
        "frequency, carrier spacings", (steps / oversampling).tolist(), "power", spectra
    )


def _widens(result: Result) -> Finding:
    widths = [
        sum(value > 0.5 for value in curve.values) * (curve.x[1] - curve.x[0])
        for curve in result.curves
    ]
    measured = ", ".join(
        f"{width:.2f} at beta {beta}" for beta, width in zip(BETAS, widths, strict=True)
    )
    return f"3 dB width in carrier spacings: {measured}", verdict(bool(np.all(np.diff(widths) > 0)))


def _efficiency(max_doppler: int) -> Result:
    """Equation 42. OTFS and ODDM are charged the guard of their embedded impulse."""
    max_delay = TAPS - 1
    overheads = {
        "OCDM, the paper's guard": 2 * max_doppler + 2,
        "OCDM, guard for both signs": SIZE
        - pilots_tones(_native.waveform_precoded_ocdm(SIZE), TAPS, max_doppler).data_size,
        "AFDM": 2 * (max_delay + 1) * (2 * (max_doppler + 8) + 1) - 1,
        "OTFS and ODDM": (2 * max_delay + 1) * (4 * max_doppler + 1),
    }
    snr_db = np.arange(0, 31, 5)
    curves = {
        name: (1 - cells / SIZE) * np.log2(1 + 10 ** (snr_db / 10))
        for name, cells in overheads.items()
    }
    return Result.exact("snr_db", snr_db.tolist(), "bit/s/Hz", curves)


def _most_efficient(result: Result) -> Finding:
    rates = {curve.label: curve.at(20).value for curve in result.curves}
    measured = "; ".join(f"{label} {rate:.2f}" for label, rate in rates.items())
    return f"bit/s/Hz at 20 dB: {measured}", verdict(
        rates["OCDM, guard for both signs"] > max(rates["AFDM"], rates["OTFS and ODDM"])
    )


def _efficiency_figure(name: str, max_doppler: int) -> Figure:
    claim = Claim(
        "Two pilots cost less than the other waveforms' pilots",
        "the highest efficiency",
        _most_efficient,
    )
    return Figure(
        name,
        f"spectral efficiency, Doppler up to {max_doppler} bins",
        compute=partial(_efficiency, max_doppler),
        claims=[claim],
        log_y=False,
    )


def _estimation_figure(quick: bool) -> Figure:
    trials = {
        f"{count} paths, {name}": Link(detector=None, path_count=count, beta=beta)
        for count in (2, 5)
        for name, beta in (("no window", None), ("Kaiser", 4))
    } | {"5 paths at any Doppler, Kaiser": Link(detector=None, spaced_dopplers=False)}
    claims = [
        Claim(
            "The window lowers the NMSE, at a pilot SNR of 32 dB",
            "by 5 dB (we ask 4 or more)",
            ratio("5 paths, Kaiser", "5 paths, no window", 32, high=10**-0.4),
        ),
        Claim(
            "The estimate is good from a pilot SNR of 26 dB",
            "good (we ask an NMSE below 0.1)",
            between("5 paths, Kaiser", 26, high=0.1),
        ),
        Claim(
            "More paths give a lower NMSE", "lower", ratio("5 paths, Kaiser", "2 paths, Kaiser", 32)
        ),
    ]
    return Figure(
        "9",
        "error of the two-pilot estimate",
        trials,
        "pilot_snr_db",
        (14, 20, 26, 32, 38, 44),
        Stop(max_frames=160 if quick else 2000),
        claims,
        x_label="SNR of a pilot, dB",
    )


def _detection_trials() -> Mapping[str, Link]:
    trials = {
        f"{name}, {detector.upper()}, {'estimated' if estimated else 'known'}": Link(
            precoded, estimated, detector, 4 if precoded else None
        )
        for name, precoded in (("plain", False), ("precoded", True))
        for detector in ("mmse", "mp")
        for estimated in (False, True)
    }
    return trials | {"precoded, MP, known, no window": Link(estimated=False, beta=None)}


def _detection_claims() -> list[Claim]:
    return [
        Claim(
            "Precoding gains under MMSE, with the channel known",
            "2 dB (we ask 1.5 or more)",
            gain("precoded, MMSE, known", "plain, MMSE, known", 1e-2, low=1.5),
        ),
        Claim(
            "Precoding gains under MP, with the channel known",
            "3 dB (we ask 2.5 or more)",
            gain("precoded, MP, known, no window", "plain, MP, known", 1e-2, low=2.5),
        ),
        Claim(
            "Plain OCDM fails with an estimated channel",
            "a huge loss (we ask a BER above 0.01 at 12 dB)",
            between("plain, MMSE, estimated", 12, low=0.01),
        ),
        Claim(
            "Precoded OCDM loses little to estimation",
            "near perfect (we ask within 1 dB)",
            gain("precoded, MMSE, known", "precoded, MMSE, estimated", 1e-2, high=1),
        ),
        Claim(
            "MP beats MMSE, at 8 dB",
            "a lower BER",
            ratio("precoded, MP, known, no window", "precoded, MMSE, known", 8),
        ),
    ]


def figures(quick: bool) -> list[Figure]:
    stop = Stop(1000, 32, 32) if quick else Stop(2000, 150, 600)
    snrs = (0, 4, 8, 12) if quick else (0, 2, 4, 6, 8, 10, 12, 14, 16)
    return [
        _response_figure("6", [(1, 2, 3.4)]),
        _response_figure("7", [(0.8, 2, -4.3), (0.6, 5, 6.5)]),
        Figure(
            "8",
            "spectrum of one windowed carrier",
            compute=_carrier_spectra,
            claims=[Claim("A larger beta costs bandwidth", "wider", _widens)],
        ),
        _estimation_figure(quick),
        Figure(
            "10",
            "plain and precoded OCDM",
            _detection_trials(),
            "snr_db",
            snrs,
            stop,
            _detection_claims(),
            x_label=DATA_SNR,
        ),
        Figure(
            "11",
            "the estimator's threshold, at a pilot SNR of 25 dB",
            {"MP": Link(pilot_snr_db=25)},
            "threshold",
            (0, 1, 1.5, 2, 3, 5, 8),
            stop,
            [
                Claim(
                    "Both a low and a high threshold raise the BER",
                    "a best threshold between",
                    least_between("MP", 1, 5),
                )
            ],
            x_label="threshold, noise deviations",
        ),
        Figure(
            "12",
            "the window's beta",
            {f"beta {beta}": Link(beta=beta) for beta in BETAS},
            "snr_db",
            snrs[len(snrs) // 2 :],
            stop,
            [
                Claim(
                    "Raising beta from 0 to 2 lowers the BER of MP, at 12 dB",
                    "lower",
                    ratio("beta 2", "beta 0", 12),
                ),
                Claim(
                    "Raising beta from 2 to 8 lowers it further",
                    "lower",
                    ratio("beta 8", "beta 2", 12),
                ),
            ],
            x_label=DATA_SNR,
        ),
        Figure(
            "13",
            "the pilots' SNR",
            {f"pilot {snr} dB": Link(pilot_snr_db=snr) for snr in (20, 30, 35, 50)},
            "snr_db",
            snrs[len(snrs) // 2 :],
            stop,
            [
                Claim(
                    "A pilot SNR of 30 to 35 dB suffices",
                    "enough (we ask at most twice the BER of 50 dB)",
                    ratio("pilot 35 dB", "pilot 50 dB", 8, high=2),
                )
            ],
            x_label=DATA_SNR,
        ),
        _efficiency_figure("14a", math.isqrt(SIZE) // 8),
        _efficiency_figure("14b", math.isqrt(SIZE) // 4),
    ]

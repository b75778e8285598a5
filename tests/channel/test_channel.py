# SPDX-License-Identifier: GPL-3.0-or-later
"""The channel block against closed forms."""

import itertools

import numpy as np
import pytest
from gnuradio import blocks, ddwave, gr
from scipy.special import j0

RATE = 15.36e6
DOPPLER = 2316.4  # Hz, at 500 km/h on 5 GHz


def channel(*arguments, **settings):
    return ddwave.channel(RATE, RATE / 2, *arguments, **{"signal_power": 1} | settings)


def white(*shape):
    return (
        np.random.default_rng(0).standard_normal((*shape, 2), np.float32).view(np.complex64)[..., 0]
    )


@pytest.mark.parametrize(("samples_per_symbol", "band"), [(1, 0.44), (2, 0.31)])
def test_off_grid_paths_equal_their_defining_sum(samples_per_symbol, band):
    paths = [(0.8, 0, 2000), (0.4j, 33e-9, -1500), (-0.3, 1.09e-6, 311.5), (0.2, 300 / RATE, 0)]
    block = ddwave.channel(RATE, RATE / samples_per_symbol, paths=paths, carrier_offset_hz=-7e4)
    time = np.arange(20000) / RATE
    for tone in np.linspace(-band, band, 7) * RATE:
        time = time + 20000 / RATE * (tone > -band * RATE)
        late = time - block.latency / RATE
        expected = sum(
            gain * np.exp(2j * np.pi * ((doppler - 7e4) * time + tone * (late - delay)))
            for gain, delay, doppler in paths
        )
        assert np.abs(block.apply(np.exp(2j * np.pi * tone * time)) - expected)[400:].max() < 4e-3


def test_no_fading_and_no_noise_change_nothing():
    assert np.array_equal(channel("awgn").apply(white(5000)), white(5000))


def test_cuts_and_the_scheduler_change_nothing():
    settings = {"snr_db": 10, "carrier_offset_hz": 1234, "tx_antennas": 2, "rx_antennas": 3}
    sent = white(2, 30000)
    whole = channel(**settings).apply(sent)
    cuts = [0, 0, 1, *np.sort(np.random.default_rng(1).integers(1, 30000, 60)), 30000]
    block = channel(**settings)
    pieces = [block.apply(sent[:, start:end]) for start, end in itertools.pairwise(cuts)]
    np.testing.assert_allclose(np.hstack(pieces), whole, atol=1e-5)
    assert np.abs(channel(seed=1, **settings).apply(sent) - whole).mean() > 1

    graph, block = gr.top_block(), channel(**settings)
    sinks = [blocks.vector_sink_c() for _ in whole]
    for port, samples in enumerate(sent):
        graph.connect(blocks.vector_source_c(samples), (block, port))
    for port, sink in enumerate(sinks):
        graph.connect((block, port), sink)
    graph.run()
    np.testing.assert_allclose([sink.data() for sink in sinks], whole, atol=1e-5)


def test_every_instruction_set_gives_the_same_stream():
    names, expected = (
        ddwave._native.instruction_sets(),
        channel(snr_db=0).apply(white(5000)),
    )
    try:
        for name in names:
            ddwave._native.use_instruction_set(name)
            np.testing.assert_allclose(channel(snr_db=0).apply(white(5000)), expected, atol=1e-4)
    finally:
        ddwave._native.use_instruction_set(names[0])


def test_each_receive_antenna_sums_its_own_paths():
    gains, sent = np.array([[1, 2j], [3, -4], [0, 5]]), white(2, 100)
    paths = [[[(gain, 0, 0)] for gain in row] for row in gains]
    np.testing.assert_allclose(
        channel(paths=paths, tx_antennas=2, rx_antennas=3).apply(sent), gains @ sent, atol=1e-5
    )


def test_noise_is_white_gaussian_and_set_by_the_symbol_rate():
    count = 1 << 19
    noise = channel("awgn", snr_db=7, signal_power=0.06, rx_antennas=2).apply(np.zeros(count))
    noise = noise.astype(complex) / np.sqrt(2 * 0.06 / 10**0.7)
    error = 5 / np.sqrt(count)
    assert np.mean(np.abs(noise) ** 2) == pytest.approx(1, abs=error)
    assert abs(noise.mean()) < error and abs(np.mean(noise**2)) < error
    for level in (0.1, 1, 4, 8):
        assert np.mean(np.abs(noise) ** 2 > level) == pytest.approx(
            np.exp(-level), abs=error * np.exp(-level / 2)
        )
    spectra = np.fft.fft(noise)
    assert np.abs(np.fft.ifft(spectra[0] * spectra.conj()).ravel()[1:]).max() / count < error


@pytest.mark.parametrize(("model", "spread_ns"), [("epa", 43), ("eva", 357), ("etu", 991)])
def test_power_and_delay_spread(model, spread_ns):
    # A Gaussian pulse is narrow in band, and its own spread adds in squares.
    pulse = np.exp(-(((np.arange(256) - 12) / 3) ** 2))
    block = channel(model, speed_kmh=20000, rx_antennas=4)
    profile = np.mean(np.abs(block.apply(np.tile(pulse, 3000)).reshape(-1, 256)) ** 2, axis=0)
    variances = [np.cov(np.arange(256), aweights=power, ddof=0) for power in (profile, pulse**2)]
    assert profile.sum() == pytest.approx(np.sum(pulse**2), rel=0.04)
    assert np.sqrt(variances[0] - variances[1]) / RATE == pytest.approx(spread_ns * 1e-9, rel=0.04)


def flat_gains(**settings):
    """64 independent draws, each of 200 Doppler periods of 20 samples."""
    rate = 20 * DOPPLER
    return np.vstack(
        [
            ddwave.channel(rate, rate, "flat", seed=seed, rx_antennas=8, **settings).apply(
                np.ones(4000)
            )
            for seed in range(8)
        ]
    )


def test_jakes_fading_has_the_bessel_autocorrelation_and_a_rayleigh_envelope():
    gains = flat_gains()
    lags = np.arange(60)
    measured = [np.mean(gains[:, lag : lag + 3900] * gains[:, :3900].conj()) for lag in lags]
    np.testing.assert_allclose(measured, j0(2 * np.pi * lags / 20), atol=0.02)
    for level in (0.01, 0.1, 1):
        assert np.mean(np.abs(gains) ** 2 < level) == pytest.approx(1 - np.exp(-level), rel=0.08)
    assert abs(np.mean(gains[1:] * gains[:-1].conj())) < 0.02


def test_rician_fading_has_its_k_factor():
    power, k_factor = np.abs(flat_gains(rician_k_db=6)) ** 2, 10**0.6
    assert power.mean() == pytest.approx(1, abs=0.03)
    assert power.var() == pytest.approx((1 + 2 * k_factor) / (1 + k_factor) ** 2, rel=0.08)


def test_settings_change_while_running_without_a_jump():
    block, tone = channel("flat", speed_kmh=0), np.ones(10007)
    still = block.apply(tone)
    block.set_speed_kmh(500)
    moving = block.apply(tone)
    block.set_speed_kmh(0)
    block.set_carrier_offset_hz(5000)
    turning = block.apply(tone)
    block.set_carrier_offset_hz(0)
    stopped = block.apply(tone)
    assert np.all(still == still[0]) and np.std(moving) > 0.1
    np.testing.assert_allclose(
        turning, turning[0] * np.exp(2j * np.pi * 5000 / RATE * np.arange(10007)), atol=1e-5
    )
    assert np.abs(np.diff(np.concatenate([still, moving, turning, stopped]))).max() < 0.01
    block.set_snr_db(20)
    assert np.var(block.apply(tone)) == pytest.approx(0.02, rel=0.05)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"model": "evb"}, "choose awgn"),
        ({"model": [(30, 0)]}, "check the unit"),
        ({"speed_kmh": -1}, "speed"),
        ({"speed_kmh": 1e9}, "half the sample rate"),
        ({"snr_db": np.nan}, "SNR"),
        ({"signal_power": 0}, "signal_power"),
        ({"carrier_offset_hz": RATE}, "carrier offset"),
        ({"rx_antennas": 9}, "antennas"),
        ({"seed": -1}, "seed"),
        ({"paths": []}, "rows"),
        ({"paths": [(1, -1e-6, 0)]}, "delay"),
        ({"paths": [(np.nan, 0, 0)]}, "finite"),
    ],
)
def test_impossible_channels_are_refused(settings, cause):
    with pytest.raises(ValueError, match=cause):
        channel(**settings)


def test_an_snr_needs_the_signals_power():
    with pytest.raises(ValueError, match="needs signal_power"):
        ddwave.channel(2e6, 1e6, snr_db=10)

# SPDX-License-Identifier: GPL-3.0-or-later
"""The link's pilots and estimator, on a channel computed sample by sample in NumPy."""

import numpy as np
import pytest
from gnuradio import ddwave
from gnuradio.ddwave import _native

SIZE, TAPS, PERIODS = 16384, 32, 32
WAVES = {
    "otfs": lambda: ddwave.waveform_otfs(512, 32),
    "otfs-blocks": lambda: ddwave.waveform_otfs(512, 32, True),
    "afdm": lambda: ddwave.waveform_afdm(SIZE, 32 / (2 * SIZE), 1e-5),
    "afdm-chirp-prefix": lambda: ddwave.waveform_afdm(SIZE, 31.3 / (2 * SIZE), 1e-5),
    "cddm": lambda: ddwave.waveform_cddm(512, 32),
    "precoded-ocdm": lambda: ddwave.waveform_precoded_ocdm(SIZE),
    "ofdm": lambda: ddwave.waveform_ofdm(512, 32),
}


def qpsk(rng, size):
    return np.exp(0.5j * np.pi * (rng.integers(0, 4, size) + 0.5))


def fade(wave, sent, rng, doppler=4.9):
    """Three off-grid echoes, each with a whole Jakes spectrum, over the prefixed frame."""
    air = wave.add_prefix(sent, TAPS)
    time, received = np.arange(air.size) / wave.size, 0
    for delay, power in [(8.3, 0.6), (11.6, 0.3), (22.5, 0.1)]:
        shifts = doppler * np.cos(2 * np.pi * (np.arange(12) + rng.random()) / 12)
        gain = np.exp(2j * np.pi * (np.outer(time, shifts) + rng.random(12))).sum(1)
        t = np.arange(TAPS) - delay
        pulse = np.sinc(t) * np.exp(-((t / 5) ** 2))
        received = received + gain * (power / 12) ** 0.5 * np.convolve(air, pulse)[: air.size]
    return wave.remove_prefix(received)


def noise(rng, variance, size=SIZE):
    return (variance / 2) ** 0.5 * (rng.standard_normal(size) + 1j * rng.standard_normal(size))


def error_db(state, sent, clean):
    return 10 * np.log10(np.mean(np.abs(state.antennas[0].apply(sent) - clean) ** 2))


@pytest.mark.parametrize("name", WAVES)
def test_pilots_find_the_channel_and_data_improve_it(name):
    rng, wave = np.random.default_rng(1), WAVES[name]()
    layout = ddwave.pilots_embedded(wave, TAPS, PERIODS)
    sent = wave.modulate(layout.insert(qpsk(rng, layout.data_size)))
    assert np.mean(np.abs(sent) ** 2) == pytest.approx(1, abs=0.02)
    clean = fade(wave, sent, rng)
    received = clean + noise(rng, 0.1)
    estimator = ddwave.estimator_wiener(layout, TAPS, TAPS)
    first = estimator.estimate(received)
    # Least squares of 32 taps by 12 Dopplers from 1024 pilots would err by -14.3 dB.
    assert error_db(first, sent, clean) < -14.3
    # At least 150 independent looks at the noise: 3 sigma of their median is 35%.
    assert first.noise_variance == pytest.approx(0.1, rel=0.35)
    refined = estimator.refine(received, sent, 0, estimator.refine(received, sent, 0, first))
    assert error_db(refined, sent, clean) < -25  # least squares from all samples: -26.3 dB
    assert refined.noise_variance == pytest.approx(0.1, rel=0.05)


@pytest.mark.parametrize(("variance", "level"), [(0.3, 0.8**0.5), (0.01, 1)])
def test_data_below_the_pilots_level_move_the_estimate_half_way_at_a_low_snr(variance, level):
    """A peak limit sends them so. At a high SNR it is the soft symbols that misstate the level."""
    rng, wave = np.random.default_rng(1), WAVES["otfs"]()
    layout = ddwave.pilots_embedded(wave, TAPS, PERIODS)
    data = qpsk(rng, layout.data_size)
    believed, sent = (wave.modulate(layout.insert(scale * data)) for scale in (1, 0.8))
    received = fade(wave, sent, rng) + noise(rng, variance)
    estimator = ddwave.estimator_wiener(layout, TAPS, TAPS)
    first = estimator.estimate(received)
    refined = estimator.refine(received, believed, 0.01, first)
    before, after = (state.antennas[0].apply(believed) for state in (first, refined))
    assert np.vdot(before, after).real / np.vdot(before, before).real == pytest.approx(
        level, abs=0.03
    )


def test_soft_data_that_hold_a_click_do_not_spoil_the_estimate():
    """Expectation propagation hands a click back with the data, and its sign reversed."""
    rng, wave = np.random.default_rng(1), WAVES["otfs"]()
    layout = ddwave.pilots_embedded(wave, TAPS, PERIODS)
    sent = wave.modulate(layout.insert(qpsk(rng, layout.data_size)))
    clean, click = fade(wave, sent, rng), np.zeros(SIZE, complex)
    click[5400:5408] = noise(rng, 4000, 8)
    received = clean + noise(rng, 0.1) + click
    estimator = ddwave.estimator_wiener(layout, TAPS, TAPS)
    first = estimator.estimate(received)
    refined = estimator.refine(received, sent - np.roll(click, -8), 0.2, first)
    assert error_db(refined, sent, clean) <= error_db(first, sent, clean) < -14


def test_a_superimposed_pilot_costs_no_symbols():
    rng, wave = np.random.default_rng(2), WAVES["cddm"]()
    layout = ddwave.pilots_superimposed(wave, TAPS, PERIODS, share=0.2)
    assert layout.data_size == SIZE
    sent = wave.modulate(layout.insert(qpsk(rng, SIZE)))
    clean = fade(wave, sent, rng)
    state = ddwave.estimator_wiener(layout, TAPS).estimate(clean + noise(rng, 0.1))
    assert error_db(state, sent, clean) < -9.8  # least squares, with the data for noise


def test_a_long_frame_is_estimated_as_well_as_a_short_one():
    rng, wave = np.random.default_rng(3), ddwave.waveform_otfs(512, 200)
    layout = ddwave.pilots_embedded(wave, TAPS, 200)
    sent = wave.modulate(layout.insert(qpsk(rng, layout.data_size)))
    clean = fade(wave, sent, rng, doppler=4.9 * 200 / 32)
    state = ddwave.estimator_wiener(layout, TAPS).estimate(clean + noise(rng, 0.1, wave.size))
    assert error_db(state, sent, clean) < -14.3


def test_spreads_are_those_of_the_paths():
    wave = WAVES["otfs"]()
    channel = ddwave.tap_channel(wave, [(1, 3, 1.0), (1, 13, 5.0)])
    summary = _native.summarise(ddwave.channel_state([channel], 0.5))
    assert summary.snr == pytest.approx(4, rel=1e-3)
    assert summary.delay_spread == pytest.approx(5, rel=1e-3)
    assert summary.mean_doppler * SIZE == pytest.approx(3, rel=1e-2)
    assert summary.doppler_spread * SIZE == pytest.approx(2, rel=1e-2)


@pytest.mark.parametrize("profile", ["otfs", "afdm", "cddm", "ccdt"])
def test_dense_constellations_survive_fast_fading(profile):
    rng = np.random.default_rng(4)
    p = ddwave.load_profile(profile, constellation="64qam", code_rate="3/4")
    payload = rng.bytes(p.code.payload_size)
    bits = p.code.encode(ddwave.frame_header(), np.frombuffer(payload, np.uint8))
    clean = fade(p.wave, p.wave.modulate(p.layout.insert(p.alphabet.map(bits))), rng)
    assert bytes(p.receiver.receive(clean + noise(rng, 2e-3), 8).frame.payload) == payload


def test_iterating_saves_frames_that_one_pass_loses():
    rng, p = np.random.default_rng(5), ddwave.load_profile("otfs")
    outcomes = []
    for _ in range(8):
        bits = p.code.encode(ddwave.frame_header(), rng.integers(0, 256, 1000, np.uint8))
        clean = fade(p.wave, p.wave.modulate(p.layout.insert(p.alphabet.map(bits))), rng)
        received = clean / np.std(clean) + noise(rng, 10**-0.34)
        outcomes.append([p.receiver.receive(received, n).frame is not None for n in (1, 8)])
    once, iterated = np.sum(outcomes, axis=0)
    assert iterated >= once + 4


@pytest.mark.parametrize("value", [0, np.nan, np.inf, 1e30])
def test_a_frame_of_nonsense_gives_nothing(value):
    assert ddwave.load_profile("afdm").receiver.receive(np.full(SIZE, value), 8).frame is None


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: ddwave.pilots_embedded(ddwave.waveform_otfs(64, 32), 32, 32), "128 delay bins"),
        (lambda: ddwave.pilots_embedded(WAVES["otfs"](), 8, 16), "has 32 periods"),
        (lambda: ddwave.pilots_embedded(ddwave.waveform_afdm(SIZE, 0, 0), 32, 32), "choose c1"),
        (lambda: ddwave.pilots_superimposed(WAVES["otfs"](), 32, 32, 1), "between 0 and 1"),
        (lambda: ddwave.estimator_wiener(ddwave.pilots_none(WAVES["otfs"]()), 8), "needs pilots"),
    ],
)
def test_impossible_layouts_name_their_cause(make, cause):
    with pytest.raises(ValueError, match=cause):
        make()

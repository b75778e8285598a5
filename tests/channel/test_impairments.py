# SPDX-License-Identifier: GPL-3.0-or-later
"""The channel's interferers and radio faults against their definitions."""

import itertools

import numpy as np
import outside_air as air
import pytest
from command_line import run
from flowgraph_tools import through
from gnuradio import ddwave
from gnuradio.ddwave.study import Scheme
from other_signals import band
from scipy import signal, special

RATE, LENGTH = 10e6, 1 << 20


def channel(**settings):
    return ddwave.channel(RATE, RATE / 2, "awgn", **{"signal_power": 2} | settings)


def alone(description, **settings):
    return channel(interferers=description, **settings).apply(np.zeros(LENGTH))


def runs(on):
    """The starts and lengths of the stretches in which `on` holds, without the first and last."""
    starts, ends = np.flatnonzero(np.diff(np.r_[False, on, False])).reshape(-1, 2)[1:-1].T
    return starts, ends - starts


def test_a_tone_has_its_level_frequency_and_drift():
    tone, time = alone("tone,level=20,offset=-1.2M,drift=3M"), np.arange(LENGTH) / RATE
    expected = 200**0.5 * np.exp(2j * np.pi * (-1.2e6 * time + 1.5e6 * time**2))
    assert np.abs(tone / tone[0] * expected[0] - expected).max() < 0.02
    assert abs(tone[0]) == pytest.approx(200**0.5)


def test_a_band_is_gaussian_and_keeps_within_its_edges():
    samples = alone("band,level=10,offset=2M,width=500k")
    frequencies, density = signal.welch(samples, RATE, nperseg=4096, return_onesided=False)
    assert density[abs(frequencies - 2e6) < 240e3].mean() == pytest.approx(20 / 500e3, rel=0.03)
    assert density[abs(frequencies - 2e6) > 270e3].max() < 1e-4 * 20 / 500e3
    assert np.mean(np.abs(samples) ** 4) / 20**2 == pytest.approx(2, abs=0.05)


def test_bursts_have_their_length_share_and_exponential_gaps():
    samples = alone("bursts,level=10,length=2us,share=5%")
    starts, lengths = runs(samples != 0)
    assert np.median(lengths) == 20
    assert np.mean(samples != 0) == pytest.approx(0.05, rel=4 / len(starts) ** 0.5)
    assert air.power(samples[samples != 0]) == pytest.approx(20, rel=0.03)
    gaps = np.diff(starts) - lengths[:-1]
    assert gaps.std() / gaps.mean() == pytest.approx(1, abs=0.1)


def test_a_hopper_keeps_bluetooths_slots_and_visits_every_channel():
    samples = alone("hopper,span=5M")
    starts, lengths = runs(samples != 0)
    assert set(lengths) == {3660}
    assert np.abs(np.diff(starts) - 6250).max() <= 1
    hertz = (
        np.diff(np.unwrap(np.angle(samples[starts[:, None] + np.arange(3660)]))) * RATE / 2 / np.pi
    )
    channels = np.rint(hertz.mean(axis=1) / 1e6)
    assert set(channels) == {-2, -1, 0, 1, 2}
    assert np.abs(hertz - 1e6 * channels[:, None]).max() == pytest.approx(160e3, rel=0.03)


def test_a_hopper_is_not_heard_outside_the_sampled_band():
    assert np.mean(alone("hopper,span=79M") != 0) == pytest.approx(366 / 625 * 9 / 79, rel=0.6)


def test_a_recording_is_resampled_and_moved_and_its_pauses_do_not_count(tmp_path):
    time = np.arange(40_000) / 4e6
    on = np.exp(2j * np.pi * 3e5 * time) * (time < 2.5e-3)
    air.stored(on, "ci16_le").tofile(tmp_path / "a, b.ci16")
    samples = alone(f"recording,path={tmp_path / 'a, b.ci16'},rate=4M,offset=-1M,level=10")
    spectrum = np.abs(np.fft.fft(samples[:100_000]))
    assert np.fft.fftfreq(100_000, 1 / RATE)[spectrum.argmax()] == pytest.approx(-7e5, abs=100)
    heard = np.abs(samples) ** 2 > 5
    assert np.mean(heard) == pytest.approx(0.25, abs=0.02)
    assert air.power(samples[heard]) == pytest.approx(20, rel=0.02)


def test_an_interferer_comes_from_one_direction():
    samples = alone("band", rx_antennas=3)
    assert np.linalg.eigvalsh(np.cov(samples)) == pytest.approx([0, 0, 6], abs=0.01)


@pytest.mark.parametrize("ppm", [-10_000, -37.5, 100])
def test_a_clock_offset_stretches_time(ppm):
    received = channel(clock_offset_ppm=ppm).apply(np.exp(2j * np.pi * 0.27 * np.arange(100_000)))
    assert len(received) == pytest.approx(100_000 * (1 + ppm * 1e-6), abs=10)
    expected = np.exp(2j * np.pi * 0.27 * np.arange(len(received)) / (1 + ppm * 1e-6))
    assert np.abs(received - expected)[10:].max() < 4e-3


def test_phase_noise_has_a_lorentzian_line():
    carrier = channel(phase_noise_hz=5e3).apply(np.ones(4 * LENGTH))
    assert np.abs(np.abs(carrier) - 1).max() < 1e-5
    for lag in (100, 600):
        correlation = np.mean(carrier[lag:] * carrier[:-lag].conj(), dtype=complex)
        assert correlation == pytest.approx(np.exp(-np.pi * 5e3 * lag / RATE), abs=0.03)


def test_iq_imbalance_leaves_the_textbook_image():
    tone = np.exp(2j * np.pi * np.arange(1024) / 8)
    spectrum = np.abs(np.fft.fft(channel(iq_gain_db=1, iq_phase_deg=5).apply(tone))) ** 2
    gain, cosine = 10 ** (1 / 20), np.cos(np.radians(5))
    expected = (1 + gain**2 - 2 * gain * cosine) / (1 + gain**2 + 2 * gain * cosine)
    assert spectrum[-128] / spectrum[128] == pytest.approx(expected, rel=1e-4)


def test_the_amplifier_follows_rapps_curve():
    drive = np.linspace(0, 30, 500) * np.exp(1j)
    saturation = (2 * 10**0.6) ** 0.5
    expected = drive / (1 + (np.abs(drive) / saturation) ** 4) ** 0.25
    assert channel(backoff_db=6).apply(drive) == pytest.approx(expected, rel=1e-5)


def test_cuts_and_the_scheduler_change_nothing():
    settings = {
        "interferers": ["tone,drift=1M", "bursts,length=20us", "hopper"],
        "clock_offset_ppm": 3000,
        "phase_noise_hz": 100,
        "iq_gain_db": 1,
        "backoff_db": 3,
        "snr_db": 10,
    }
    rng = np.random.default_rng(0)
    sent = band(30_000, RATE, rng, 0, 5e6)
    whole = channel(**settings).apply(sent)
    cuts, block = [0, 0, 1, 2, *np.sort(rng.integers(2, 30_000, 60)), 30_000], channel(**settings)
    pieces = [block.apply(sent[start:end]) for start, end in itertools.pairwise(cuts)]
    assert np.concatenate(pieces) == pytest.approx(whole, abs=1e-5)
    assert through(sent, channel(**settings), max_items=700)[0] == pytest.approx(whole, abs=1e-5)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--interferer=radar", "choose tone, band"),
        ("--interferer=tone,width=1M", "no key 'width'"),
        ("--interferer=tone,level=1,level=2", "twice"),
        ("--interferer=tone,offset=9M", "under 7.68 MHz"),
        ("--interferer=tone,share=5%", "needs the length"),
        ("--interferer=bursts,share=5", "at most 1"),
        ("--interferer=band,offset=30M", "sampled band"),
        ("--interferer=hopper,width=20M", "at most the sample rate"),
        ("--interferer=recording", "give the file"),
        ("--interferer=recording,path=none.cf32", "No such file"),
        ("--clock-offset=1e5", "within 10000 ppm"),
        ("--phase-noise=-1", "linewidth"),
        ("--iq-phase=90", "60 degrees"),
        ("--backoff=-50", "-40 or more"),
    ],
)
def test_link_refuses(words, cause):
    run("link", words).assert_refused(cause)


def test_link_takes_them_all_and_the_receiver_measures_them():
    words = """--interferer tone,level=25,offset=-2M --carrier-offset 40k --clock-offset 30
        --phase-noise 10 --iq-gain -1 --iq-phase 4 --backoff 9 --rician-k 6 --json"""
    result = run("link", *words.split())
    assert result["frames_ok"] >= 198
    assert result["cfo_hz"] == pytest.approx(40e3, abs=air.DOPPLER)
    assert result["clock_error_ppm"] == pytest.approx(30, abs=4)
    assert result["interference"]["interferers"][0]["low_hz"] == pytest.approx(-2e6, abs=1e4)
    assert result["iq_imbalance"]["gain_db"] == pytest.approx(-1, abs=0.1)
    assert result["iq_imbalance"]["phase_deg"] == pytest.approx(4, abs=0.5)


def error_rate(*words):
    result = run("ber", "--workers=1", "--json", "--quiet", "--max-frames=8", *words)
    return [point["value"] for point in result["points"] if point["metric"] == "ber"]


def test_in_a_study_a_band_that_covers_everything_is_just_noise():
    (measured,) = error_rate(
        "--channel=awgn", "--snr=60", "--interferer=band,width=8M,offset=0,level=-6"
    )
    assert measured == pytest.approx(special.ndtr(-(10**0.3)), rel=0.08)


def test_in_a_study_a_carrier_offset_turns_the_frame_from_its_start():
    """QPSK errs only in the last fifth of a frame that turns by 5/4 of 45 degrees."""
    offset = 1.25 / 8 * 7.68e6 / (32 * 544)
    words = ["--profile=ofdm", "--channel=awgn", "--snr=60", "--carrier-offset", offset]
    assert error_rate(*words) == pytest.approx([0.1], abs=0.02)


def test_a_study_sweeps_the_level_with_and_without_the_canceller():
    curves = ["--profile", "otfs", "otfs,canceller=no", "--interferer=tone", "--snr=20"]
    weak, strong, _, unprotected = error_rate(*curves, "--sweep=interference=-30,25")
    assert weak < 1e-4 and strong < 1e-2 and unprotected > 0.2


def test_a_strong_line_of_sight_ends_flat_fading_in_a_study():
    faded, steady = error_rate("--channel=flat", "--speed=0", "--snr=10", "--sweep=rician_k=-30,40")
    assert steady == pytest.approx(special.ndtr(-(10**0.5)), rel=0.3)
    assert faded > 10 * steady


@pytest.mark.parametrize(
    "fault", [{"backoff": 0}, {"phase_noise": 50}, {"clock_offset": 40}, {"iq_phase": 40}], ids=str
)
def test_each_fault_reaches_a_study(fault):
    def errors(**settings):
        scheme = Scheme("otfs", channel="awgn", constellation="16qam", canceller=False, **settings)
        return sum(scheme(0, {"snr_db": 25})["ber"][0])

    assert errors() == 0 < errors(**fault)

# SPDX-License-Identifier: GPL-3.0-or-later
"""Rayleigh paths with one Doppler shift each, against their laws and the papers' equations."""

import math

import numpy as np
import pytest
import sanitizers
from command_line import run
from gnuradio import ddwave
from gnuradio.ddwave.fading import delay_profile, fading_paths
from gnuradio.ddwave.study import Scheme, Stop, Workers, sweep
from gnuradio.ddwave.study.papers import afdm, otfs
from scipy import integrate, special, stats

UNLIKELY = 1e-3


def draws(channel, count=600, profile="otfs", **keys):
    """Gains, delays in symbols and shifts in cycles a frame, each as [draw, path]."""
    setup = Scheme(profile, channel=channel, **keys).at({})
    gains, delays, dopplers = np.moveaxis([setup.paths(seed)[0] for seed in range(count)], 2, 0)
    return gains, delays.real, dopplers.real


def measured(trial, snr_db, frames):
    result = sweep({"": trial}, "snr_db", [snr_db], Stop(10**9, 1, frames), workers=Workers(1))
    return result.curve("", "ber").at(snr_db)


def test_off_the_grid_each_path_follows_its_law():
    gains, delays, dopplers = draws("sparse,paths=3,delay=2us")
    largest = 500 / 3.6 * 5e9 / 299_792_458 * 16384 / 7.68e6
    assert not delays[:, 0].any()
    for values, law in (
        (3 * np.abs(gains) ** 2, stats.expon()),
        (np.angle(gains), stats.uniform(-np.pi, 2 * np.pi)),
        (delays[:, 1:], stats.uniform(0, 15.36)),
        (dopplers, stats.arcsine(-largest, 2 * largest)),
    ):
        assert stats.kstest(values.ravel(), law.cdf).pvalue > UNLIKELY


def test_on_the_grid_delays_differ_and_shifts_are_whole():
    _, delays, dopplers = draws("sparse,lmax=5,kmax=2,grid=both,doppler=uniform")
    assert np.all(np.diff(delays.round(9)) >= 1) and {*delays.round(9).flat} == {*range(6)}
    bins, counts = np.unique(dopplers.round(9), return_counts=True)
    assert list(bins) == [-2, -1, 0, 1, 2] and stats.chisquare(counts).pvalue > UNLIKELY
    assert {*draws("sparse,paths=6,lmax=1,grid=delay", 1)[1].round(9).flat} == {0, 1}


@pytest.mark.parametrize("prefix", ["frame", "block"])
def test_a_path_on_the_grid_moves_a_symbol_to_one_cell(prefix):
    setup = Scheme(channel="sparse,grid=both", prefix=prefix).at({})
    wave, symbol = setup.profile.wave, np.eye(1, 16384, 5000)[0]
    channel = ddwave.tap_channel(wave, setup.paths(1)[0], setup.profile.prefix_length)
    assert np.sum(np.abs(wave.demodulate(channel.apply(wave.modulate(symbol)))) > 2e-3) == 4


def test_eva_keeps_its_powers_and_may_be_rounded(tmp_path):
    gains, delays, _ = draws(otfs.CHANNEL)
    assert list(delays[0].round(9)) == [0, 0, 1, 2, 3, 5, 8, 13, 19]
    scaled = np.abs(gains) ** 2 / delay_profile("eva")[1]
    assert stats.kstest(scaled.ravel(), stats.expon().cdf).pvalue > UNLIKELY
    assert len(fading_paths("eva,doppler=single", 100, 0)) == 9
    (tmp_path / "taps.csv").write_text("delay_ns,power_db\n0,0\n300,-3\n")
    assert list(draws(f"{tmp_path}/taps.csv,doppler=single,grid=delay", 1)[1][0].round(9)) == [0, 2]


def test_afdm_errs_as_the_papers_matrices_do():
    """LMMSE on the model of Bemani and others, with dense matrices and 32 symbols."""
    size, count, variance, random = 32, 1536, 10**-1.2, np.random.default_rng(1)
    n, c1 = np.arange(size), 5 / (2 * size)
    daft = np.fft.fft(np.diag(np.exp(-2j * np.pi * c1 * n**2)), axis=0, norm="ortho")
    channels = np.zeros((count, size, size), complex)
    for delay in range(3):
        gains = random.normal(size=(count, 2)).view(complex) / math.sqrt(6)
        shifts = np.round(2 * np.cos(random.uniform(-np.pi, np.pi, (count, 1))))
        channels[:, n, (n - delay) % size] = gains * np.exp(-2j * np.pi * shifts * n / size)
    effective = daft @ channels @ daft.conj().T
    sent = random.choice([-1.0, 1.0], (count, size, 2))
    noise = math.sqrt(variance / 2) * random.normal(size=(count, size, 2)).view(complex)
    matched = effective.conj().swapaxes(1, 2)
    heard = effective @ sent.view(complex) / math.sqrt(2) + noise
    found = np.linalg.solve(matched @ effective + variance * np.eye(size), matched @ heard)
    rates = np.mean(np.sign(found.view(float)) != sent, axis=(1, 2))
    keys = {"delay_bins": size, "doppler_bins": 1, "afdm_c1": c1, "max_delay": 0.3e-6}
    ours = measured(
        Scheme("afdm", channel=f"{afdm.CHANNEL},grid=both", detection="lmmse", **keys), 12, count
    )
    assert ours.value == pytest.approx(rates.mean(), abs=4 * math.sqrt(2) * stats.sem(rates))


def test_weighted_deep_fades_give_the_closed_form():
    """On a still channel, each of OFDM's subcarriers meets a Rayleigh gain."""
    keys = {"delay_bins": 64, "doppler_bins": 1, "symbol_rate": 7.68e6, "speed_kmh": 0}
    trial = otfs.DeepFades(Scheme("ofdm", channel=otfs.CHANNEL, detection="mp", **keys), 100)
    ours = measured(trial, 10, 1500)
    due = integrate.quad(lambda gain: special.ndtr(-math.sqrt(10 * gain)) * math.exp(-gain), 0, 50)[
        0
    ]
    assert ours.value == pytest.approx(due, abs=ours.high - ours.low) and ours.high < 1.3 * ours.low


@sanitizers.long_statistics
def test_message_passing_errs_as_published():
    """Figure 6 of Raviteja and others, at 5 dB. A frame's rate scatters by a quarter."""
    trial = otfs.figures(quick=True)[0].trials["OTFS, 120 km/h"]
    assert measured(trial, 5, 4).value == pytest.approx(9.18e-2, rel=3 * 0.25 / math.sqrt(4))


def test_it_serves_every_command(tmp_path):
    (tmp_path / "sent").write_bytes(bytes(3000))
    words = ["--channel=sparse,grid=both,kmax=3", "--json"]
    report = run("link", *words, "--input", tmp_path / "sent", "--snr=20")
    assert (report.status, report["notes"]) == (0, [])
    assert run("measure", *words, "--frames=2", "--snr=20")["points"][0]["fer"] == 0
    assert run("tx", *words, "--input", tmp_path / "sent", "--to", tmp_path / "a.npy").status == 0
    assert run("rx", "--from", tmp_path / "a.npy", "--output", tmp_path / "got").status == 0


def test_a_tone_comes_out_on_whole_bins():
    block = ddwave.channel(2e6, 1e6, "sparse,grid=both,kmax=4,frame=500")
    spectrum = np.abs(np.fft.fft(block.apply(np.ones(2000))[1000:]))
    assert 1 <= np.sum(spectrum > 5e-3 * spectrum.max()) <= 4


def test_a_description_is_checked():
    run("ber", "--channel=sparse,lmax=40").assert_refused("outlasts")
    run("ber", "--channel=sparse,lmax=4,delay=1us").assert_refused("give one")
    run("ber", "--channel=eva,grid=yes").assert_refused("off, delay, doppler, both")
    run("ber", "--channel=watterson,kmax=1").assert_refused("its own Doppler")
    run("ber", "--channel=sparse,kmax=2", "--sweep=speed=0,9").assert_refused("change nothing")
    with pytest.raises(ValueError, match="frame=16384"):
        ddwave.channel(2e6, 1e6, "sparse,grid=both")

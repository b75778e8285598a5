# SPDX-License-Identifier: GPL-3.0-or-later
"""The Eb/N0 axis, and sweeps with several antennas or users, against closed forms."""

import math

import numpy as np
import pytest
from command_line import run
from gnuradio import ddwave
from gnuradio.ddwave.study import Scheme, Stop, Workers, sweep
from gnuradio.ddwave.study.scheme import shifted_paths
from scipy import special, stats

TINY = {"delay_bins": 64, "doppler_bins": 4, "max_delay": 0, "detection": "lmmse"}


def measure(scheme, parameter, value, frames):
    result = sweep({"it": scheme}, parameter, [value], Stop(10**9, 1, frames), workers=Workers(1))
    return result.curve("it", "ber").at(value)


def assert_agrees(estimate, exact):
    """Within 1.7 times the 95% interval, which chance passes once in a thousand."""
    assert abs(estimate.value - exact) < 0.85 * (estimate.high - estimate.low) < 0.3 * exact


def rayleigh_ber(bit_snr, branches):
    """Proakis, Digital Communications: BPSK with maximum-ratio combining."""
    p = (1 - math.sqrt(bit_snr / (1 + bit_snr))) / 2
    return p**branches * sum(math.comb(branches - 1 + k, k) * (1 - p) ** k for k in range(branches))


@pytest.mark.parametrize("constellation", ["bpsk", "qpsk"])
def test_bpsk_and_qpsk_need_the_same_eb_n0(constellation):
    scheme = Scheme("otfs", channel="awgn", constellation=constellation, **TINY)
    assert_agrees(measure(scheme, "ebn0", 4, 512), special.erfc(10**0.2) / 2)


def test_eb_counts_pilots_and_parity():
    setup = Scheme("otfs", coded=True, estimated=True).at({"ebn0_db": 0})
    assert setup.noise_variance == pytest.approx(16384 / (8 * 1767), rel=1e-4)


def test_two_receive_antennas_give_second_order_diversity():
    scheme = Scheme("otfs", channel="flat", speed=0, rx_antennas=2, **TINY)
    assert_agrees(measure(scheme, "ebn0", 3, 2000), rayleigh_ber(10**0.3, 2))


def test_two_transmit_antennas_share_the_power_of_two_branches():
    scheme = Scheme("afdm-cdds", channel="flat", speed=0, **TINY | {"doppler_bins": 16})
    result = sweep({"it": scheme}, "ebn0", [6], Stop(10**9, 1, 1500), workers=Workers(1))
    bound = result.curve("it", "bound").at(6)
    assert_agrees(bound, rayleigh_ber(10**0.6 / 2, 2))
    assert bound.low < result.curve("it", "ber").at(6).value < rayleigh_ber(10**0.6, 1)


@pytest.mark.parametrize("name", ["otfs", "afdm", "ofdm"])
def test_shifted_paths_equal_the_antennas_own_signals(name):
    p = ddwave.load_profile(name, delay_bins=256, doppler_bins=16)
    frame = p.wave.modulate(np.exp(1j * np.arange(p.size) ** 2.0))
    step, paths = (2, 5), np.array([(0.8, 1, 1.3), (0.6j, 4, -0.7)])
    code = ddwave.cdds_time_domain(p.wave, [step], p.prefix_length)
    sent = code.apply(p.wave.add_prefix(frame, p.prefix_length))[0]
    times = np.arange(len(sent)) - p.prefix_length
    received = sum(
        gain * np.exp(2j * np.pi * doppler * times / p.size) * np.roll(sent, int(delay.real))
        for gain, delay, doppler in paths
    )
    shifted = shifted_paths(paths, step, p.size)
    equivalent = ddwave.tap_channel(p.wave, shifted, p.prefix_length, 0.1, True).apply(frame)
    assert np.abs(equivalent - p.wave.remove_prefix(received)).max() < 5e-3


def test_dsk_in_white_noise_is_orthogonal_signalling():
    p, snr_db = ddwave.load_profile("dsk"), -12
    symbol_snr = 10 ** (snr_db / 10) * p.size / (p.delay_bins - p.channel_taps)
    x = np.linspace(-8, 8, 4001)
    correct = stats.norm.pdf(x) * stats.norm.cdf(x + math.sqrt(2 * symbol_snr)) ** 63
    exact = (1 - correct.sum() * (x[1] - x[0])) * 32 / 63
    assert_agrees(measure(Scheme("dsk", channel="awgn"), "snr_db", snr_db, 48), exact)


@pytest.mark.parametrize("estimated", [[], ["--estimated"]])
def test_a_sweep_over_users(estimated):
    options = ["--profile=dsk-uplink", "--coded", "--max-frames=4", "--workers=1", "--json"]

    def frame_error_rates(snr):
        points = run("ber", *options, *estimated, f"--snr={snr}", "--sweep=users=1,3")["points"]
        return [point["value"] for point in points if point["metric"] == "fer"]

    assert (frame_error_rates(12), frame_error_rates(-25)) == ([0, 0], [1, 1])


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--snr=3", "--ebn0=3"], "give one"),
        (["--snr=3", "--sweep=ebn0=1,2"], "give one"),
        (["--rx-antennas=9"], "rx_antennas"),
        (["--profile=dsk", "--estimated"], "--coded"),
        (["--profile=dsk", "--interferer=tone"], "neither interferers"),
    ],
)
def test_refusals(words, cause):
    run("ber", *words).assert_refused(cause)


def test_a_dsk_frame_that_fails_counts_its_wrong_bits():
    scheme = Scheme("dsk", coded=True, estimated=True, channel="awgn")
    assert 0.1 < measure(scheme, "snr_db", -14, 8).value < 0.55


def test_a_second_antenna_is_worth_3_db_to_dsk_in_white_noise():
    one = measure(Scheme("dsk", channel="awgn"), "snr_db", -12, 48)
    assert_agrees(
        measure(Scheme("dsk", channel="awgn", rx_antennas=2), "snr_db", -15.01, 48), one.value
    )

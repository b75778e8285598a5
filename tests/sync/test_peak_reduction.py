# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from command_line import Bench, run
from scipy import signal


def sent(folder, name, limit, *words):
    return Bench(folder, name, peak_limit=limit).transmit(3, *words)


def peak_db(samples):
    power = np.abs(signal.resample_poly(samples, 4, 1)) ** 2
    return 10 * np.log10(power.max() / power.mean())


def emission_db(samples, edge):
    frequencies, powers = signal.welch(samples, window="blackmanharris", return_onesided=False)
    return 10 * np.log10(powers[np.abs(frequencies) > edge].sum() / powers.sum())


@pytest.mark.parametrize("name", ["otfs", "afdm", "ofdm", "cddm", "dsk"])
def test_peaks_fall_and_power_and_spectrum_stay(tmp_path, name):
    plain, reduced = (sent(tmp_path, name, limit) for limit in ("none", 5))
    assert peak_db(reduced) < min(5.8, peak_db(plain))
    assert reduced.std() == pytest.approx(plain.std(), rel=0.005)
    assert emission_db(reduced, 0.3) < emission_db(plain, 0.3) + 1 < -45


def test_it_holds_at_any_sample_rate(tmp_path):
    assert peak_db(sent(tmp_path, "otfs", 5, "--sample-rate=12.5M")) < 5.8


@pytest.mark.parametrize("name", ["otfs", "afdm-cdds", "dsk"])
def test_a_receiver_need_not_know_of_it(tmp_path, name):
    bench = Bench(tmp_path, name)
    bench.write_input(10)
    assert run("link", *bench.options, "--set=peak_limit=4", "--input", bench.input).status == 0


def test_the_distortion_is_near_that_of_clipping_gaussian_noise(tmp_path):
    """One clip at 5 dB leaves 23 dB (Bussgang). Holding the filtered peaks there costs more."""
    plain, reduced = (sent(tmp_path, "ofdm", limit) for limit in ("none", 5))
    error = reduced - plain * np.vdot(plain, reduced) / np.vdot(plain, plain)
    assert 17 < 20 * np.log10(reduced.std() / error.std()) < 24

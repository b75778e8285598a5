# SPDX-License-Identifier: GPL-3.0-or-later
import csv
import json

import numpy as np
import pytest
from gnuradio import ddwave
from gnuradio.ddwave.cli.main import main
from gnuradio.ddwave.study import Scheme, Stop, Workers, sweep
from gnuradio.ddwave.study.frames import qam_ber
from scipy import special

SMALL = {"delay_bins": 128, "doppler_bins": 16}
SMALL_OPTIONS = ["--set", "delay_bins=128", "--set", "doppler_bins=16", "--workers", "1", "--quiet"]


def measure(scheme, values, frames, parameter="snr_db"):
    return sweep({"it": scheme}, parameter, values, Stop(10**9, 1, frames), workers=Workers(1))


def assert_agrees(estimate, exact, precision):
    """Within 1.7 times the 95% interval, which chance passes once in a thousand."""
    assert abs(estimate.value - exact) < 0.85 * (estimate.high - estimate.low) < precision * exact


@pytest.mark.parametrize("profile", ["otfs", "afdm", "cddm", "ofdm"])
def test_qpsk_in_white_noise_follows_the_closed_form(profile):
    result = measure(Scheme(profile, channel="awgn", detection="lmmse", **SMALL), [2, 7], 64)
    for snr_db in (2, 7):
        exact = special.erfc(np.sqrt(10 ** (snr_db / 10) / 2)) / 2
        assert_agrees(result.curve("it").at(snr_db), exact, 0.08)
        assert result.curve("it", "bound").at(snr_db).value == pytest.approx(exact, rel=1e-3)


def test_qpsk_in_flat_rayleigh_fading_follows_the_closed_form():
    scheme = Scheme(
        "otfs",
        channel="flat",
        speed=0,
        detection="lmmse",
        delay_bins=64,
        doppler_bins=4,
        max_delay=0,
    )
    result = measure(scheme, [5, 12], 2000)
    for snr_db in (5, 12):
        snr = 10 ** (snr_db / 10)
        for metric in ("ber", "bound"):
            assert_agrees(
                result.curve("it", metric).at(snr_db), (1 - np.sqrt(snr / (2 + snr))) / 2, 0.3
            )


@pytest.mark.parametrize("name, bits", [("bpsk", 1), ("16qam", 4), ("64qam", 6)])
def test_the_bound_is_exact_for_other_constellations(name, bits):
    result = measure(
        Scheme("ocdm", channel="awgn", detection="zf", constellation=name, **SMALL), [3], 32
    )
    assert_agrees(result.curve("it").at(3), qam_ber(10**0.3, bits), 0.12)


def test_the_iterative_detector_nears_the_bound_and_lmmse_does_not():
    result = measure(Scheme("afdm", snr=10), ["iterative", "lmmse"], 8, "detection")
    iterative, lmmse = result.curve("it").values
    bound = result.curve("it", "bound").values[0]
    assert 0.8 * bound < iterative < 2.2 * bound and lmmse > 4 * bound


@pytest.mark.parametrize("detection", ["turbo", "lmmse"])
def test_a_coded_link_with_an_estimated_channel_has_a_threshold(detection):
    result = measure(Scheme("otfs", coded=True, estimated=True, detection=detection), [-2, 14], 4)
    assert result.curve("it", "fer").values == [1, 0]
    assert 0.1 < result.curve("it", "ber").values[0] < 0.5
    noisy, clean = result.curve("it", "nmse").values
    assert clean < 0.02 < noisy < 1


def test_a_frame_too_weak_for_the_link_is_decoded_all_the_same():
    """The decoder can add nothing to the detector's decisions here, and takes little away."""
    scheme = Scheme("otfs", coded=True, channel="awgn", **SMALL)
    uncoded = special.erfc(np.sqrt(10**-1.2 / 2)) / 2
    assert measure(scheme, [-12], 32).curve("it", "ber").values == pytest.approx(
        [uncoded], abs=0.02
    )


def test_the_speed_is_the_profiles_unless_given():
    assert Scheme(ddwave.load_profile(speed=30)).at({}).speed_kmh == 30
    assert Scheme(ddwave.load_profile(speed=30), speed=70).at({}).speed_kmh == 70


def test_ber_spares_the_profile_that_it_reads(tmp_path):
    profile = tmp_path / "mine.yaml"
    profile.write_text("waveform: afdm")
    assert main(["ber", "--profile", f"{profile},detection=zf", "--csv", str(profile)]) == 2
    assert profile.read_text() == "waveform: afdm"


def test_ber_writes_the_same_numbers_as_json_csv_and_plot(tmp_path, capsys):
    outputs = ["--csv", str(tmp_path / "a.csv"), "--plot", str(tmp_path / "a.png"), "--json"]
    call = ["ber", "--profile", "otfs", "ocdm,detection=zf", "--snr", "-4:4:4", "--max-frames", "1"]
    assert main(call + outputs + SMALL_OPTIONS) == 0
    points = json.loads(capsys.readouterr().out)["points"]
    rows = list(csv.DictReader((tmp_path / "a.csv").read_text().splitlines()))
    assert [float(row["value"]) for row in rows] == pytest.approx(
        [point["value"] for point in points]
    )
    bounds = [point["value"] for point in points if point["metric"] == "bound"]
    assert len(bounds) == 6 and bounds[:3] == bounds[3:]  # both met the same channels
    assert (tmp_path / "a.png").stat().st_size > 10_000


def test_the_spectrum_follows_the_pulse(capsys):
    call = ["ber", "--measure", "spectrum", "--set", "rolloff=0.4", "--max-frames", "8", "--json"]
    assert main([*call, "--workers", "1"]) == 0
    density = {
        point["x"]: point["value"] for point in json.loads(capsys.readouterr().out)["points"]
    }
    assert [density[f] for f in (0.1, -0.5, 0.8)] == pytest.approx([1, 0.5, 0], rel=0.2, abs=1e-4)


@pytest.mark.parametrize(
    "words, cause",
    [
        ("--snr 0:10", "START:STEP:STOP"),
        ("--snr 0:0:10", "START:STEP:STOP"),
        ("--snr 0:1e-9:10", "10000 values"),
        ("--snr nan", "number of dB"),
        ("--snr 4000", "outside"),
        ("--speed -1", "speed"),
        ("--sweep speed=0,100 --snr 1,2", "only one"),
        ("--sweep rollof=0.1,0.2", "rolloff"),
        ("--channel etu", "max_delay"),
        ("--estimated --set pilot=none", "needs a pilot"),
        ("--workers 0", "workers"),
        ("--seed -1", "seed"),
        ("--max-frames 0", "at least 1"),
        ("--plot a.xyz", ".png"),
        ("--csv no/such/folder.csv", "no folder"),
    ],
)
def test_a_bad_call_gets_one_line(words, cause, capsys):
    assert main(["ber", *words.split()]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line

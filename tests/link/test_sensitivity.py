# SPDX-License-Identifier: GPL-3.0-or-later
"""The whole link, estimating everything, near the SNR that each waveform needs."""

import pytest
from command_line import run
from headlines import SENSITIVITY


def link(folder, profile, snr_db, size, speed=500):
    (folder / "in").write_bytes(bytes(size))
    words = ("--profile", profile, "--snr", snr_db, "--speed", speed, "--input", folder / "in")
    return run("link", *words, "--json")


@pytest.mark.parametrize(
    ("profile", "snr_db", "speed"),
    [
        *((name, 5.5, 500) for name in ("oddm", "precoded-ocdm", "ofdm")),
        *((name, 7.5, 500) for name in ("ocdm", "ccdt")),
        ("ofdm", 8, 120),
    ],
)
def test_a_file_arrives(profile, snr_db, speed, tmp_path):
    report = link(tmp_path, profile, snr_db, 150_000, speed)
    assert report["payload_bytes"] >= 0.97 * 150_000
    assert report["snr_db"] == pytest.approx(snr_db, abs=1)


@pytest.mark.parametrize(
    ("profile", "snr_db", "mbit"),
    [
        ("otfs", SENSITIVITY.otfs_db, SENSITIVITY.mbit),
        ("afdm", SENSITIVITY.afdm_db, SENSITIVITY.mbit),
        ("cddm", SENSITIVITY.cddm_db, SENSITIVITY.cddm_mbit),
    ],
)
def test_the_main_waveforms_deliver_at_their_limits(profile, snr_db, mbit, tmp_path):
    report = link(tmp_path, profile, snr_db, 2_000_000)
    assert report["payload_bytes"] >= SENSITIVITY.percent / 100 * 2_000_000
    assert round(report["bit_rate"] / 1e6, 1) == mbit
    assert report["snr_db"] == pytest.approx(snr_db, abs=1)


def test_frames_far_below_the_limit_are_given_up_early(tmp_path):
    report = link(tmp_path, "otfs", -1, 150_000)
    assert report["frames_ok"] == 0 and report["passes_with_failures"] < 2.5

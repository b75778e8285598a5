# SPDX-License-Identifier: GPL-3.0-or-later
"""The whole link, estimating everything, near the SNR that each waveform needs."""

import json
import subprocess

import pytest


@pytest.mark.parametrize(
    ("profile", "snr_db", "speed"),
    [
        *((name, 5.5, 500) for name in ("otfs", "afdm", "oddm", "precoded-ocdm", "ofdm")),
        *((name, 7.5, 500) for name in ("cddm", "ocdm", "ccdt")),
        ("ofdm", 8, 120),
    ],
)
def test_a_file_arrives(profile, snr_db, speed, tmp_path):
    (tmp_path / "in").write_bytes(bytes(150_000))
    words = f"ddwave link --profile {profile} --snr {snr_db} --speed {speed} --input in --json"
    done = subprocess.run(words.split(), cwd=tmp_path, capture_output=True, check=False)
    report = json.loads(done.stdout)
    assert report["payload_bytes"] >= 0.97 * 150_000
    assert report["snr_db"] == pytest.approx(snr_db, abs=1)

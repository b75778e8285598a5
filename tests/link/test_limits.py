# SPDX-License-Identifier: GPL-3.0-or-later
"""A channel beyond the profile is named with its key, and the change that is named cures it."""

import re

import numpy as np
import outside_air as air
import outside_places as places
import pytest
from command_line import Bench, run


def echoing(sent, profile, rng):
    sent = np.pad(sent, 5000)
    return sent + 0.9 * np.roll(sent, 120) + 0.7j * np.roll(sent, 250)


def racing(sent, profile, rng):
    return air.eva(sent, rng, 5000, doppler=4 * air.DOPPLER)


def stretched(sent, profile, rng):
    return air.clocked(np.pad(sent, 5000), 1500)


def notes_and_share(folder, channel, **keys):
    bench, rng = Bench(folder, **keys), np.random.default_rng(1)
    result = bench.receive(air.noisy(channel(bench.transmit(30), bench.profile, rng), 15, rng))
    return " ".join(result["notes"]), result["payload_bytes"] / len(bench.data)


@pytest.mark.parametrize(
    ("channel", "key"),
    [(echoing, "max_delay"), (racing, "delay_bins"), (stretched, "max_clock_error")],
)
def test_rx_names_the_cure(tmp_path, channel, key):
    notes, share = notes_and_share(tmp_path, channel)
    cure = dict(re.findall(r"(\w+)(?:=| to )([\d.e+-]*\d)", notes))
    assert key in cure and share < 0.9
    assert notes_and_share(tmp_path, channel, **cure)[1] >= 0.9


def test_rx_names_a_drift(tmp_path):
    def overhead(sent, profile, rng):
        delays = places.satellite(len(sent), profile.sample_rate, 8)
        return sent * air.turns(-437e6 * delays)

    keys = {"symbol_rate": 22e3, "max_carrier_offset": 5e3, "max_doppler_rate": 0}
    notes, _ = notes_and_share(tmp_path, overhead, **keys)
    drift = re.search(r"drifts by (\d+) Hz/s.*raise max_doppler_rate", notes)
    assert int(drift[1]) == pytest.approx(127, rel=0.3)  # the estimate lags behind


@pytest.mark.parametrize("name", ["otfs", "afdm", "ofdm"])
def test_a_weak_signal_within_the_profile_is_not_blamed_on_the_channel(tmp_path, name):
    bench, rng = Bench(tmp_path, name), np.random.default_rng(1)
    result = bench.receive(air.noisy(air.eva(bench.transmit(30), rng), 2, rng))
    assert result["frames_lost"] > 5 and result["notes"] == []


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["--channel=etu"], "outlasts.*max_delay=5.6e-06"),
        (["--speed=1500"], "outruns.*delay_bins=128"),
        (["--profile=leo-narrow", "--set=max_carrier_offset=2k"], "max_carrier_offset to 12000"),
        (["--channel=watterson", "--speed=3"], "lower symbol_rate.*--speed did nothing"),
    ],
)
def test_link_says_so_too(words, said):
    assert re.search(said, " ".join(run("link", *words, "--json")["notes"]))

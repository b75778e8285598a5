# SPDX-License-Identifier: GPL-3.0-or-later
"""The DSK profiles from end to end, through a channel that shares no code with the module."""

import numpy as np
import outside_air
import pytest
from command_line import Bench, run
from gnuradio import ddwave


@pytest.fixture(autouse=True)
def at_360_kmh(monkeypatch):
    monkeypatch.setattr(outside_air, "SAMPLE_RATE", 7.68e6)
    monkeypatch.setattr(outside_air, "DOPPLER", 360 / 3.6 * 5e9 / 299792458)


def uplink(folder, users, frames, snr_db, levels_db, latest_start=0, max_offset=0):
    """Each user in `levels_db` sends a file of its own. Gives the report and each one's share."""
    bench, rng = Bench(folder, "dsk-uplink", users=users), np.random.default_rng(users)
    files, arrivals, total_power = {}, [], 0
    starts = np.linspace(0, 2 * latest_start, len(levels_db)).round().astype(int)
    for (user, level), start in zip(levels_db.items(), starts, strict=True):
        sent = bench.transmit(frames, "--user", user, seed=user) * 10 ** (level / 20)
        files[user], total_power = bench.data, total_power + outside_air.power(sent)
        faded = outside_air.eva(np.pad(sent, (start, starts[-1] - start)), rng, start=3000)
        arrivals.append(outside_air.shifted(faded, 31e3 + max_offset * (-1) ** user))
    bench.output = folder / "user{user}.bin"
    result = bench.receive(outside_air.noisy(sum(arrivals), snr_db, rng, total_power))
    shares = {}
    for user, data in files.items():
        sent, got = np.frombuffer(data, np.uint8), np.fromfile(folder / f"user{user}.bin", np.uint8)
        assert np.all((got == sent) | (got == 0))
        shares[user] = np.mean(got == sent)
    return result, shares


def test_one_user_at_3_db_between_cheap_radios(tmp_path):
    bench, rng = Bench(tmp_path, "dsk"), np.random.default_rng(1)
    sent = bench.transmit(30)
    received = outside_air.noisy(outside_air.eva(sent, rng), 3, rng, outside_air.power(sent))
    result = bench.receive(outside_air.cheap_radio(received, rng, -80e3, 30))
    assert bench.share_received(result) >= 0.95
    assert result["snr_db"] == pytest.approx(3, abs=1.5)


@pytest.mark.parametrize(("users", "frames"), [(4, 16), (8, 6)])
def test_users_who_start_late_and_off_frequency_at_12_db(tmp_path, users, frames):
    result, shares = uplink(tmp_path, users, frames, 12, dict.fromkeys(range(users), 0), 10, 1000)
    assert min(shares.values()) >= 0.93
    assert result["snr_db"] == pytest.approx(12, abs=2)


def test_a_silent_user_is_absent_and_a_weak_one_is_not(tmp_path):
    result, shares = uplink(tmp_path, 4, 8, 20, {1: 0, 2: -15, 3: 0})
    assert shares == {1: 1, 2: 1, 3: 1}
    assert [user["absent"] for user in result["users"]] == [True, False, False, False]
    assert (result.status, result["frames_lost"]) == (0, 0)
    assert not (tmp_path / "user0.bin").exists()


def test_without_any_noise_the_silent_users_are_absent(tmp_path):
    profile, recording = "--profile=dsk-uplink", tmp_path / "air.sigmf-data"
    (tmp_path / "in").write_bytes(bytes(300))
    run("tx", profile, "--user=2", "--input", tmp_path / "in", "--to", recording)
    result = run("rx", profile, "--from", recording, "--output", tmp_path / "out{user}", "--json")
    assert result.status == 0
    assert [user["absent"] for user in result["users"]] == [True, True, False, True]


def test_link_runs_all_users_at_their_total_snr(tmp_path):
    bench = Bench(tmp_path, "dsk-uplink", users=3)
    bench.write_input(9.5)
    result = run(
        "link",
        *bench.options,
        "--snr=6",
        "--json",
        "--input",
        bench.input,
        "--output",
        tmp_path / "{user}.bin",
    )
    assert (result.status, result["frames_ok"]) == (0, 30)
    assert [(tmp_path / f"{user}.bin").read_bytes() for user in range(3)] == [bench.data] * 3
    assert result["snr_db"] == pytest.approx(6, abs=1)


def test_noise_alone_holds_no_user():
    profile = ddwave.load_profile("dsk-uplink")
    noise = (
        np.random.default_rng(2).standard_normal((10, 2 * profile.air.body_length)).view(complex)
    )
    heard = [user is not None for body in noise for user in profile.receiver.receive(body)]
    assert sum(heard) <= 2
    for value in (0, np.nan):
        assert profile.receiver.receive(np.full(profile.air.body_length, value)) == [None] * 4


def test_the_frame_as_sent_has_a_low_peak_and_no_spectral_lines(tmp_path):
    bench = Bench(tmp_path, "dsk")
    bench.data = bytes(10 * bench.profile.code.payload_size)
    bench.input.write_bytes(bench.data)
    sent = bench.transmit()
    assert outside_air.power(sent) == pytest.approx(bench.profile.signal_power, rel=0.02)
    assert 10 * np.log10(np.abs(sent).max() ** 2 / outside_air.power(sent)) < 8
    density = (np.abs(np.fft.fft(sent[: len(sent) // 512 * 512].reshape(-1, 512))) ** 2).mean(
        axis=0
    )
    assert density.max() < 1.5 * np.median(density[:100])


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--profile=dsk-uplink", "--set=users=33"], "only 32"),
        (["--profile=dsk", "--channel=etu"], "beyond the zero padding"),
        (["--profile=dsk", "--set=constellation=16qam"], "does not apply"),
        (["--profile=dsk-uplink", "--output=one.bin"], "{user}"),
    ],
)
def test_impossible_links_are_refused(words, cause):
    run("link", *words).assert_refused(cause)

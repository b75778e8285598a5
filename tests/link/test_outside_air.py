# SPDX-License-Identifier: GPL-3.0-or-later
"""tx and rx, with a channel and radio faults that are not the module's own."""

import numpy as np
import outside_air as air
import pytest
from command_line import Bench
from headlines import OFFSETS
from scipy import signal

MAIN = ["otfs", "afdm", "cddm"]


@pytest.fixture
def rng():
    return np.random.default_rng(7)


@pytest.mark.parametrize("profile", MAIN)
def test_eva_at_500_kmh_and_12_db(tmp_path, rng, profile):
    bench = Bench(tmp_path, profile)
    sent = bench.transmit(60)
    result = bench.receive(air.noisy(air.eva(sent, rng), 12, rng, air.power(sent)))
    assert bench.share_received(result) >= 0.98
    assert 8 * len(bench.data) / (len(sent) / air.SAMPLES_PER_SYMBOL) >= 0.8
    assert result["snr_db"] == pytest.approx(12, abs=1.5)


@pytest.mark.parametrize(
    ("profile", "carrier_sign", "clock_sign"), [("otfs", 1, 1), ("afdm", -1, 1), ("cddm", 1, -1)]
)
def test_every_impairment_at_once(tmp_path, rng, profile, carrier_sign, clock_sign):
    offset, ppm = carrier_sign * OFFSETS.khz * 1e3, clock_sign * OFFSETS.ppm
    bench = Bench(tmp_path, profile)
    sent = bench.transmit(60)
    received = air.noisy(air.eva(sent, rng), OFFSETS.snr_db, rng, air.power(sent))
    bench.record(air.cheap_radio(received, rng, offset, ppm), "ci8")
    result = bench.receive()
    assert bench.share_received(result) >= OFFSETS.percent / 100
    assert result["cfo_hz"] == pytest.approx(offset, abs=air.DOPPLER)


@pytest.mark.parametrize("offset", np.linspace(-100e3, 100e3, 17))
def test_no_carrier_offset_needs_tuning_by_hand(tmp_path, rng, offset):
    bench = Bench(tmp_path)
    result = bench.receive(air.noisy(air.shifted(bench.transmit(2), offset), 10, rng))
    bench.assert_whole(result)
    assert result["cfo_hz"] == pytest.approx(offset, abs=200)


@pytest.mark.parametrize(("offset", "ppm"), [(0, 40), (0, -40), (-90e3, 40), (90e3, -40)])
def test_long_frames_bear_independent_carrier_and_clock_offsets(tmp_path, rng, offset, ppm):
    bench = Bench(tmp_path, doppler_bins=128)
    received = air.shifted(air.clocked(bench.transmit(3), ppm), offset)
    bench.assert_whole(bench.receive(air.noisy(received, 14, rng)))


@pytest.mark.parametrize("level", [1e-7, 1e-3, 3e4, 2e9])
def test_any_input_level(tmp_path, rng, level):
    bench = Bench(tmp_path)
    bench.assert_whole(bench.receive(level * air.noisy(bench.transmit(2), 12, rng)))


def test_bursts_with_gaps_of_any_length(tmp_path, rng):
    bench = Bench(tmp_path)
    sent = bench.transmit(8)
    gaps = [5000, 1, 37, 900, 20000, 34000, 100001, 0]
    bursts = [np.pad(frame, (gap, 0)) for frame, gap in zip(np.split(sent, 8), gaps, strict=True)]
    bench.assert_whole(bench.receive(air.noisy(np.concatenate(bursts), 12, rng, air.power(sent))))


@pytest.mark.parametrize("gap", [0, 9000], ids=["back to back", "bursts"])
def test_a_flat_fade_in_the_preamble_loses_no_frame(tmp_path, rng, gap):
    """Near a null the channel's phase swings like a carrier offset of many kHz."""
    bench = Bench(tmp_path)
    sent = np.pad(bench.transmit(150).reshape(150, -1), ((0, 0), (gap, 0))).ravel()
    bench.assert_whole(bench.receive(air.noisy(sent * air.jakes(len(sent), rng), 35, rng)))


def test_a_carrier_that_jumps_costs_two_frames_at_most(tmp_path, rng):
    bench = Bench(tmp_path)
    before, after = np.split(bench.transmit(12), 2)
    received = air.noisy(np.concatenate([before, air.shifted(after, 50e3)]), 15, rng)
    assert bench.lost_frames(bench.receive(received)) <= {6, 7}


def test_a_neighbour_20_db_stronger(tmp_path, rng):
    bench = Bench(tmp_path)
    sent = bench.transmit(4)
    noise = air.noisy(np.zeros_like(sent), 0, rng, 1)
    neighbour = signal.fftconvolve(noise, signal.firwin(501, 1e6, fs=air.SAMPLE_RATE), "same")
    neighbour = air.shifted(neighbour, 5.8e6) * 10 * (air.power(sent) / air.power(neighbour)) ** 0.5
    bench.assert_whole(bench.receive(air.noisy(sent, 15, rng) + neighbour))


def drop(samples, at):
    return np.delete(samples, np.s_[at : at + 1501])


def spoil(value):
    return lambda samples, at: np.concatenate([samples[:at], [value] * 50, samples[at + 50 :]])


def gain_step(decibels):
    return lambda samples, at: np.concatenate([samples[:at], samples[at:] * 10 ** (decibels / 20)])


@pytest.mark.parametrize("place", [0.01, 0.5])
@pytest.mark.parametrize(
    "fault",
    [drop, spoil(np.nan), spoil(np.inf), spoil(1e30), gain_step(30), gain_step(-30)],
    ids=["drop", "nan", "inf", "huge", "louder", "quieter"],
)
def test_a_fault_costs_only_the_frame_that_it_touches(tmp_path, rng, fault, place):
    bench = Bench(tmp_path)
    received = air.noisy(air.shifted(bench.transmit(7), 30e3), 15, rng)
    result = bench.receive(fault(received, int((3 + place) * bench.profile.air.frame_samples)))
    assert bench.lost_frames(result) <= {3}


@pytest.mark.parametrize("seed", range(16))
def test_random_damage_costs_only_the_frames_that_it_touches(tmp_path, seed):
    bench, rng = Bench(tmp_path), np.random.default_rng(seed)
    frames = np.split(air.noisy(air.shifted(bench.transmit(8), rng.uniform(-1e5, 1e5)), 15, rng), 8)
    damaged = set(rng.choice(8, 3, replace=False).tolist())
    for index in damaged:
        start, end = np.sort(rng.integers(0, len(frames[index]), 2))
        # Any bit pattern, of any length, in place of any part of the frame.
        junk = np.frombuffer(rng.bytes(8 * int(10 ** rng.uniform(0, 4.5))), np.complex64)
        frames[index] = np.concatenate([frames[index][:start], junk, frames[index][end:]])
    assert bench.lost_frames(bench.receive(np.concatenate(frames))) <= damaged


def test_joining_late_and_a_cut_file(tmp_path, rng):
    bench = Bench(tmp_path)
    frame = bench.profile.air.frame_samples
    bench.record(air.noisy(bench.transmit(7.5), 15, rng)[int(1.8 * frame) : int(6.2 * frame)])
    with bench.recording.open("ab") as file:
        file.write(b"odd")
    result = bench.receive()
    assert bench.lost_frames(result) == {0, 1, 6, 7}
    assert (result["frames_ok"], result["frames_lost"]) == (4, 4)


@pytest.mark.parametrize("kind", ["dc", "tone", "noise"])
def test_no_signal_gives_no_frames(tmp_path, rng, kind):
    bench, steady = Bench(tmp_path), np.ones(300_000, np.complex64)
    samples = {
        "dc": steady,
        "tone": air.shifted(steady, 1.234e6),
        "noise": air.noisy(0 * steady, 0, rng, 1),
    }
    result = bench.receive(samples[kind])
    assert (result.status, result["frames_ok"], result["frames_lost"]) == (1, 0, 0)
    assert not bench.output.exists()


@pytest.mark.parametrize("profile", MAIN)
@pytest.mark.parametrize("byte", [b"\0", b"\xff"])
def test_no_payload_clips_and_the_preamble_is_no_peakier(tmp_path, profile, byte):
    bench = Bench(tmp_path, profile)
    bench.input.write_bytes(byte * 8000)
    frames = np.abs(bench.transmit()).reshape(-1, bench.profile.air.frame_samples)
    assert frames.max() <= 1
    assert bench.sent["peak"] == pytest.approx(frames.max(), rel=1e-5)
    preamble = 2 * bench.profile.preamble_length
    assert frames[:, :preamble].max() <= frames[:, 2 * preamble :].max()

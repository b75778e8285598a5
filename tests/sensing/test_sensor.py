# SPDX-License-Identifier: GPL-3.0-or-later
"""The sensor on arrays, in scenes that SciPy makes."""

import numpy as np
import pytest
from gnuradio import ddwave
from gnuradio.ddwave import _native
from gnuradio.ddwave.schemes.catalogue import WAVEFORMS
from gnuradio.ddwave.sensing.settings import sensing_settings
from headlines import RADAR
from outside_scene import LIGHT, USUAL, Target, echoes, errors, transmission, with_noise
from scipy import stats

WILDEST_ERROR = 4.5  # standard deviations


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def heard(rng, targets=USUAL, frames=15, name="otfs", **scene):
    profile, sent, _ = transmission(name, frames)
    return profile, sent, echoes(profile, sent, targets, rng, **scene)


def assert_finds(profile, received, sent, targets=USUAL, most=WILDEST_ERROR, **settings):
    (interval,) = ddwave.sense(profile, received, sent, **settings)
    frames = settings.get("frames", 15)
    assert np.abs(errors(profile, interval["targets"], targets, frames)).max() < most
    return interval


@pytest.mark.parametrize("name", list(WAVEFORMS))
def test_every_waveform_finds_both_targets_and_nothing_else(name, rng):
    profile, sent, clean = heard(rng, name=name)
    assert_finds(profile, with_noise(profile, clean, rng), sent)


@pytest.mark.parametrize("name", ["otfs", "afdm"])
def test_errors_are_near_the_bound(name, rng):
    """The RMS of 48 values scatters by 10%, so one at the bound is five deviations inside."""
    rows = []
    for way in (1, -1):
        targets = [
            Target(2.03e-6, way * 4630, -RADAR.strong_db),
            Target(5.51e-6, way * -4500, -RADAR.weak_db),
        ]
        profile, sent, clean = heard(rng, targets, name=name)
        for _ in range(24):
            (interval,) = ddwave.sense(profile, with_noise(profile, clean, rng), sent)
            rows.append(errors(profile, interval["targets"], targets))
    rms = np.sqrt(np.mean(np.square(rows), axis=0))
    assert rms.min() > 0.6 and rms.max() < RADAR.times, rms


def test_noise_and_clutter_give_the_false_alarms_that_were_asked_for(rng):
    profile, sent, clean = heard(rng, [], frames=30)
    rate, counts = 0.5, []
    for _ in range(30):
        noisy = with_noise(profile, clean, rng)
        found = ddwave.sense(profile, noisy, sent, frames=2, false_alarms=rate)
        counts += [len(each["targets"]) for each in found]
    low, high = stats.poisson.interval(0.999, rate * len(counts))
    assert len(counts) == 450 and low <= sum(counts) <= high


def test_the_fields_agree_with_the_scene(rng):
    profile, sent, clean = heard(rng, offset=-81e3, ppm=-35)
    interval = assert_finds(profile, with_noise(profile, clean, rng), sent)
    strong = interval["targets"][0]
    assert strong["range_m"] == pytest.approx(LIGHT * strong["delay_s"] / 2)
    assert strong["speed_kmh"] == pytest.approx(3.6 * USUAL[0].doppler * LIGHT / 1e10, abs=0.1)
    assert strong["level_db"] == pytest.approx(-45, abs=0.3)
    symbols = 15 * profile.frame_duration * profile.symbol_rate
    assert strong["snr_db"] == pytest.approx(30 - 45 + 10 * np.log10(symbols), abs=0.4)
    assert strong["time_s"] == pytest.approx(7.5 * profile.frame_duration, abs=1e-5)
    assert interval["direct_snr_db"] == pytest.approx(30, abs=0.2)
    assert interval["cfo_hz"] == pytest.approx(-81e3, abs=4)
    assert interval["clock_error_ppm"] == pytest.approx(-35, abs=0.1)
    speed, distance = np.unravel_index(interval["map_db"].argmax(), interval["map_db"].shape)
    assert interval["speeds_kmh"][speed] == pytest.approx(strong["speed_kmh"], abs=2)
    assert interval["ranges_m"][distance] == pytest.approx(strong["range_m"], abs=6)


@pytest.mark.parametrize("name", ["otfs", "afdm", "ofdm"])
@pytest.mark.parametrize(
    "weak",
    [
        Target(3.1e-6, 2000 - 451.4, -58),  # where the frames' repetition puts a ghost
        Target(3.4e-6, 2075, -58),  # a few cells away
        Target(6.0e-6, 2000, -58),
    ],
)
def test_a_strong_target_hides_nothing_and_leaves_no_ghosts(name, weak, rng):
    targets = [Target(3.1e-6, 2000, -8), weak]
    profile, sent, clean = heard(rng, targets, name=name)
    (interval,) = ddwave.sense(profile, with_noise(profile, clean, rng), sent)
    assert np.abs(errors(profile, interval["targets"], targets)[1]).max() < WILDEST_ERROR


def test_a_target_too_fast_to_list_leaves_no_ghost_at_the_pilots_period(rng):
    profile, sent, clean = heard(rng, [*USUAL, Target(4e-6, 7900, -20)])
    assert_finds(profile, with_noise(profile, clean, rng), sent)


def test_slow_near_and_close_targets_are_told_apart(rng):
    targets = [
        Target(0.1e-6, -700, -45),  # within a cell of the direct path
        Target(0.93e-6, 55, -45),  # 6 km/h, on a still echo
        Target(5e-6, 3000, -45),
        Target(5.17e-6, 3020, -48),  # 1.3 and 0.7 cells from the last
        Target(8.3e-6, -4600, -55),
    ]
    profile, sent, clean = heard(rng, targets)
    assert_finds(profile, with_noise(profile, clean, rng), sent, targets, most=9)


@pytest.mark.parametrize("doppler", [1.5, -6, 14, 25])
def test_a_strong_echo_too_slow_to_list_leaves_no_ghosts(doppler, rng):
    profile, sent, clean = heard(rng, [*USUAL, Target(4.38e-6, doppler, -12)])
    assert_finds(profile, with_noise(profile, clean, rng), sent)


@pytest.mark.parametrize("linewidth", [0, 5])
def test_a_target_beside_the_direct_path_has_no_mirror_image(linewidth, rng):
    targets = [Target(0.06e-6, 4054, -29)]
    profile, sent, clean = heard(rng, targets, name="ofdm")
    received = with_noise(profile, clean * wandering(rng, len(clean), linewidth), rng)
    (interval,) = ddwave.sense(profile, received, sent)
    assert [round(each["doppler_hz"]) for each in interval["targets"]] == [4054]


def test_a_target_that_crosses_cells_is_followed(rng):
    targets = [Target(4e-6, 4600, -66), Target(2e-6, -3000, -45)]
    profile, sent, clean = heard(rng, targets, frames=80)
    assert_finds(profile, with_noise(profile, clean, rng), sent, targets, frames=80)


def test_the_direct_path_need_not_come_first(rng):
    profile, sent, clean = heard(rng, still=((-0.33e-6, -5), (0.05e-6, -14), (0.6e-6, -9)))
    assert_finds(profile, with_noise(profile, clean, rng), sent, most=6)


def wandering(rng, length, linewidth):
    return np.exp(1j * np.cumsum(rng.normal(0, np.sqrt(2 * np.pi * linewidth / 15.36e6), length)))


FAULTS = {
    "leaks": lambda y, x, rng: y + 0.03 + 0.02j * np.exp(2j * np.pi * 9e3 / 15.36e6 * x),
    "image": lambda y, x, rng: y + 0.03 * np.conj(y),
    "drift": lambda y, x, rng: y * np.exp(1j * np.pi * 200 * (x / 15.36e6) ** 2),
    "phase noise": lambda y, x, rng: y * wandering(rng, len(y), 5),
    "bursts": lambda y, x, rng: y + (x % 70001 < 1500) * rng.normal(0, 1, len(y)),
    "junk": lambda y, x, rng: np.where(x % 100003 == 99999, np.nan, y),
    "level": lambda y, x, rng: y * 3e4,
}


@pytest.mark.parametrize("fault", FAULTS)
def test_the_faults_of_radios_pass_for_no_target(fault, rng):
    profile, sent, clean = heard(rng, offset=9e3, ppm=1.8)
    spoilt = FAULTS[fault](with_noise(profile, clean, rng), np.arange(len(clean)), rng)
    assert_finds(profile, spoilt, sent, most=6)


@pytest.mark.parametrize("snr_db", [3, 60, 200])
def test_a_still_scene_is_empty_at_any_snr(snr_db, rng):
    profile, sent, clean = heard(rng, [], offset=300, ppm=0.06)
    (interval,) = ddwave.sense(profile, with_noise(profile, clean, rng, snr_db), sent)
    assert interval["targets"] == []


def test_the_streams_need_not_start_together_and_samples_may_be_lost(rng):
    profile, sent, clean = heard(rng, USUAL[:1], frames=30)
    received, frame = with_noise(profile, clean, rng), profile.air.frame_samples

    def times(received, sent):
        found = ddwave.sense(profile, received, sent, frames=8)
        assert [len(each["targets"]) for each in found] == [1] * len(found)
        return [round(each["time_s"] / profile.frame_duration, 1) for each in found]

    silence = with_noise(profile, np.zeros(100 * frame), rng)
    assert times(np.concatenate([silence, received]), sent) == [104, 112, 120, 127]
    assert times(received[21 * frame - frame // 2 :], np.append(np.tile(sent[::-1], 3), sent)) == [
        4.5
    ]
    assert times(received, sent[9 * frame :])[0] >= 13
    assert times(np.delete(received, 9 * frame + np.arange(5000, 5700)), sent) == [4, 14, 22]


def test_the_result_does_not_depend_on_how_the_streams_are_cut(rng):
    profile, sent, clean = heard(rng, frames=6)
    received, settings = with_noise(profile, clean, rng), sensing_settings(profile, frames=3)
    whole, cut = (_native.sense(profile.air, settings, received, sent, n) for n in (10**6, 777))
    assert len(whole) == 2 and list(map(str, whole)) == list(map(str, cut))


def test_sound_is_sensed_although_it_stretches_time():
    profile, sent, _ = transmission("room", 4)
    limits = ddwave.sensing_limits(profile, frames=4)
    speed, distance = 0.7 * limits.max_speed_kmh, 0.6 * limits.max_range_m
    scene = ddwave.echo_scene(profile, [{"range": distance, "speed": speed, "level": -35}])
    (interval,) = ddwave.sense(profile, scene.apply(sent), sent, frames=4)
    (found,) = interval["targets"]
    there = distance - speed / 3.6 * found["time_s"]
    assert found["range_m"] == pytest.approx(there, abs=0.1 * limits.range_resolution_m)
    assert found["speed_kmh"] == pytest.approx(speed, abs=0.1 * limits.speed_resolution_kmh)


def test_our_scene_equals_scipys(rng):
    profile, sent, _ = transmission("otfs", 2)
    scene = ddwave.echo_scene(
        profile, ["range=700,speed=-480,level=-1", "range=0,level=-200"], snr_db=None
    )
    direct = np.pad(sent, (16, 0))[: len(sent)]
    target = Target(1400 / LIGHT, -480 / 3.6 * 1e10 / LIGHT, -1)
    theirs = echoes(profile, sent, [target], rng, still=(), late=16)[: len(sent)] - direct
    ours = scene.apply(sent)[: len(sent)] - direct
    assert abs(np.vdot(ours, theirs)) / np.vdot(theirs, theirs).real == pytest.approx(1, abs=1e-4)


def test_the_limits_follow_from_the_profile():
    limits = ddwave.sensing_limits("otfs", carrier_hz=2.4e9, frames=30)
    duration = 30 * 16928 / 7.68e6
    assert limits.range_resolution_m == pytest.approx(LIGHT / 2 / 7.68e6)
    assert limits.speed_resolution_kmh == pytest.approx(3.6 * LIGHT / 2 / 2.4e9 / duration, 0.01)
    assert limits.max_range_m == pytest.approx(64 * limits.range_resolution_m)
    assert limits.unambiguous_speed_kmh > limits.max_speed_kmh == pytest.approx(500)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"frames": 10**6}, "1 to 246 frames"),
        ({"frames": 1e30}, "whole number"),
        ({"delay_cells": 0}, "delay_cells must be"),
        ({"carrier_hz": 1e3}, "check the carrier"),
        ({"max_speed_kmh": 1e5}, "lower max_speed"),
        ({"false_alarms": float("nan")}, "false_alarms must be"),
    ],
)
def test_bad_settings_are_refused(settings, cause):
    with pytest.raises(ValueError, match=cause):
        ddwave.sensor(**settings)

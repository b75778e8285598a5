# SPDX-License-Identifier: GPL-3.0-or-later
"""Whole links with several antennas, estimating everything."""

import json

import command_line
import numpy as np
import pytest
from command_line import Bench, run
from gnuradio import ddwave

both_waveforms = pytest.mark.parametrize("waveform", ["otfs", "afdm"])


def antennas_of(bench, frames):
    return bench.transmit(frames).reshape(-1, bench.profile.antennas).T


def channel(profile, model, **settings):
    return ddwave.channel(
        profile.sample_rate,
        profile.symbol_rate,
        model,
        signal_power=profile.signal_power,
        tx_antennas=profile.antennas,
        **settings,
    )


@both_waveforms
def test_a_second_antenna_saves_frames_in_slow_fading(tmp_path, waveform):
    losses = []
    for name in (waveform, f"{waveform}-cdds"):
        bench = Bench(tmp_path, name)
        sent = antennas_of(bench, 150)
        assert np.sum(np.mean(np.abs(sent) ** 2, axis=1)) == pytest.approx(0.25**2, rel=0.02)
        received = channel(bench.profile, "epa", speed_kmh=60, snr_db=8).apply(sent)
        losses.append(1 - bench.share_received(bench.receive(received)))
    assert losses[0] > 0
    assert losses[1] <= 0.6 * losses[0] and losses[1] < 0.15


@both_waveforms
@pytest.mark.parametrize("dead", [0, 1])
def test_the_link_carries_on_when_an_antenna_dies(tmp_path, waveform, dead):
    bench = Bench(tmp_path, f"{waveform}-cdds")
    sent = antennas_of(bench, 12)
    metadata = json.loads(bench.recording.with_suffix(".sigmf-meta").read_text())
    assert metadata["global"]["core:num_channels"] == 2
    sent[dead, 4 * bench.profile.air.frame_samples :] = 0
    bench.assert_whole(bench.receive(channel(bench.profile, "eva", snr_db=18).apply(sent)))


@pytest.mark.parametrize("antennas", [2, 4])
def test_the_preambles_never_cancel(antennas):
    air = ddwave.load_profile("otfs", antennas=antennas).air
    preambles = np.array([air.preamble(antenna) for antenna in range(antennas)])
    np.testing.assert_allclose(
        preambles @ preambles.conj().T / preambles.shape[1], np.eye(antennas), atol=1e-3
    )


@pytest.mark.parametrize(
    ("profile", "antennas", "receivers"),
    [("otfs", 4, 1), ("afdm", 4, 2), ("cddm", 2, 2), ("ofdm", 2, 2)],
)
def test_more_antennas_at_500_kmh(tmp_path, profile, antennas, receivers):
    bench = Bench(tmp_path, profile, antennas=antennas)
    bench.write_input(8)
    bench.assert_whole(
        run(
            "link",
            *bench.options,
            "--rx-antennas",
            receivers,
            "--input",
            bench.input,
            "--output",
            bench.output,
        )
    )


@pytest.mark.parametrize("name", ["lmmse", "iterative", "mp", "ml"])
def test_every_detector_joins_its_receive_antennas(name):
    wave, points = ddwave.waveform_otfs(4, 4), ddwave.alphabet.qam(2)
    # Each antenna has a null where the other has its peak. The first hears only the sum of these.
    channels = [ddwave.tap_channel(wave, [(1, 0, 0), (sign, 0, 2)]) for sign in (1, -1)]
    indices, summed = np.random.default_rng(0).integers(4, size=16), [0, 8]
    detector = getattr(ddwave, f"detector_{name}")(ddwave.pilots_none(wave), points)
    right_alone = 0
    for pair in ((0, 3), (3, 0), (1, 2), (2, 1)):
        indices[summed] = pair
        received = np.array([one.apply(wave.modulate(points.points[indices])) for one in channels])
        both = detector.detect(received, ddwave.channel_state(channels, 0.01))
        assert np.array_equal(both.indices, indices)
        alone = detector.detect(received[0].round(4), ddwave.channel_state(channels[:1], 0.01))
        right_alone += np.array_equal(alone.indices, indices)
    assert right_alone <= 1


@pytest.mark.parametrize("antennas", [2, 3, 4])
def test_plan_leaves_room_for_the_steps(antennas):
    result = run(
        "plan",
        "--carrier=5G",
        "--bandwidth=8M",
        "--speed=600",
        "--delay-spread=2us",
        f"--set=antennas={antennas}",
        "--json",
    )
    profile = ddwave.load_profile(**result["profile"])
    (first, _), (second, delay), *later = result["steps"]
    assert second - first > 2 * profile.spread[1] and delay == 0
    assert all(delay > profile.spread[0] for _, delay in later)


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("otfs", {"cdds_domain": "modulation"}),
        ("afdm", {"cdds_domain": "modulation"}),
        ("otfs", {"cdds_prefix": "unchanged"}),
        ("afdm", {"cdds_prefix": "unchanged"}),
    ],
)
def test_the_papers_own_forms_carry_a_file_from_four_antennas(name, settings):
    words = [f"--set={key}={value}" for key, value in (settings | {"antennas": 4}).items()]
    assert (
        command_line.run("link", "--profile", name, *words, "--snr=8", "--json")["frames_lost"] == 0
    )
    prefix = ddwave.load_profile(name, antennas=4, **settings).prefix_length
    assert prefix == (32 if "cdds_prefix" in settings else 54)


def test_modulation_domain_is_refused_for_a_waveform_without_it():
    result = command_line.run(
        "link", "--profile=ofdm", "--set=antennas=2", "--set=cdds_domain=modulation"
    )
    result.assert_refused("time domain")

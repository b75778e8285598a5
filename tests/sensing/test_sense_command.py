# SPDX-License-Identifier: GPL-3.0-or-later
import csv
import itertools
import json

import numpy as np
import pytest
import sanitizers
from command_line import run, spawn
from flowgraph_tools import random_chunks, source_of
from flowgraph_tools import run as run_flowgraph
from gnuradio import ddwave, gr
from gnuradio.ddwave import study
from gnuradio.ddwave.study.sensing import cramer_rao_bound
from matplotlib import image
from outside_scene import USUAL, echoes, errors, transmission, with_noise
from scipy import signal


def record(folder, name="otfs", frames=30, spoil=lambda samples: samples, changes=(), **scene):
    profile, sent, data = transmission(name, frames, **dict(changes))
    rng = np.random.default_rng(1)
    received = with_noise(profile, echoes(profile, sent, USUAL, rng, **scene), rng)
    sent.tofile(folder / "sent.cf32")
    spoil(received).astype(np.complex64).tofile(folder / "heard.cf32")
    words = ["sense", "--profile", name, "--from", folder / "heard.cf32", "--carrier=5G", "--json"]
    return profile, data, words + [f"--set={key}={value}" for key, value in changes]


def assert_found(profile, result, intervals=2, most=5):
    assert result.status == 0, result
    groups = [list(each) for _, each in itertools.groupby(result["targets"], lambda t: t["time_s"])]
    assert len(groups) == intervals
    assert max(np.abs(errors(profile, group, USUAL)).max() for group in groups) < most


def test_two_recordings_give_targets_as_json_csv_and_a_picture(tmp_path):
    profile, _, words = record(tmp_path, frames=32)
    files = ["--csv", tmp_path / "t.csv", "--plot", tmp_path / "map.png"]
    result = run(*words, "--reference", tmp_path / "sent.cf32", *files)
    assert_found(profile, result)
    with (tmp_path / "t.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert [float(row["range_m"]) for row in rows] == pytest.approx(
        [target["range_m"] for target in result["targets"]]
    )
    red = (image.imread(tmp_path / "map.png")[..., :3] == [1, 0, 0]).all(axis=-1)
    assert red.sum() > 40  # the rings


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        *((name, ()) for name in ("otfs", "afdm", "cddm", "ofdm", "precoded-ocdm", "dsk")),
        ("otfs", (("framing", "signalled"),)),
        ("otfs", (("peak_limit", 6),)),
    ],
)
def test_a_distant_radio_senses_while_the_file_arrives(tmp_path, name, changes):
    profile, data, words = record(tmp_path, name, changes=changes, offset=71e3, ppm=-31)
    assert_found(profile, run(*words, "--output", tmp_path / "file"))
    assert (tmp_path / "file").read_bytes() == data


def test_frames_that_fail_are_left_out(tmp_path):
    def spoil(samples):
        frame, rng = 34016, np.random.default_rng(2)
        for number in (3, 9, 10, 29):
            samples[number * frame + 3000 :][:29000] += rng.normal(0, 3, 29000)
        return samples

    profile, _, words = record(tmp_path, spoil=spoil, offset=-13e3, ppm=12)
    result = run(*words)
    assert_found(profile, result, most=6)
    assert result["frames_lost"] == 4
    assert result["intervals"][0]["used_share"] == pytest.approx(12 / 15, abs=0.02)
    assert run(*words, "--output", tmp_path / "file").status == 1


def test_a_recording_at_another_rate_is_resampled(tmp_path):
    def resampled(samples):
        return signal.resample(
            np.pad(samples, (0, -len(samples) % 96)), -(-len(samples) // 96) * 125
        )

    profile, _, words = record(tmp_path, frames=15, spoil=resampled)
    result = run(*words, "--sample-rate=20M", "--reference", tmp_path / "sent.cf32")
    assert_found(profile, result, 1)


def test_a_reference_that_does_not_match_is_refused(tmp_path):
    profile, _, words = record(tmp_path, frames=15)
    other = tmp_path / "other.cf32"
    (tmp_path / "file").write_bytes(bytes(range(256)) * 200)
    for name in ("otfs", "afdm"):
        run("tx", "--profile", name, "--input", tmp_path / "file", "--to", other)
        spawn(*words, "--reference", other).assert_refused("the reference does not match")
    other.write_bytes(b"")
    run(*words, "--reference", other).assert_refused("is empty")


def test_noise_alone_ends_with_a_note(tmp_path):
    _, _, words = record(
        tmp_path, frames=15, spoil=lambda x: np.random.default_rng(0).permutation(x)
    )
    for more in ([], ["--reference", tmp_path / "sent.cf32"]):
        result = run(*words, *more)
        assert (result.status, result["targets"]) == (1, []) and "no frame" in result.err


@pytest.mark.parametrize("more", [[], ["--distant", "--carrier-offset=40k", "--clock-offset=9"]])
def test_a_described_scene_is_simulated(more):
    targets = ["range=1km,speed=-35m/s,level=-50", "range=80, speed=480"]
    result = run("sense", "--json", "--intervals=2", *(f"--target={t}" for t in targets), *more)
    near, far = result["targets"][2:]
    assert far["range_m"] == pytest.approx(1000 + 35 * far["time_s"], abs=0.8)
    assert (near["speed_kmh"], far["speed_kmh"]) == pytest.approx((480, -126), abs=0.2)


def test_the_report_states_the_limits():
    text = spawn("sense", "--intervals=1").out
    assert "19.5 m and 3.25 km/h" in text and "unambiguous to" in text and "+300.0" in text


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--frames=1e5"], "use fewer frames"),
        (["--profile=otfs-cdds"], "single transmit antenna"),
        (["--target=300"], "range=300"),
        (["--target=range=5,level=3"], "under the direct path"),
        (["--reference=x"], "needs --from"),
        (["--from=x", "--snr=3"], "simulated scene"),
        (["--output=x"], "needs --from"),
        (["--study"], "--plot"),
        (["--from=x", "--csv=x"], "would overwrite"),
    ],
)
def test_bad_calls_are_refused(words, cause):
    run("sense", *words).assert_refused(cause)


def test_the_blocks_take_streams_in_any_pieces(tmp_path):
    profile, sent, _ = transmission("otfs", 9)
    received = ddwave.echo_scene(profile).apply(sent)
    top, sensor = gr.top_block(), ddwave.sensor(profile, frames=3)
    writer = ddwave.target_writer(tmp_path / "t.csv")
    cutters = [random_chunks(np.complex64, seed) for seed in (0, 1)]
    for port, samples in enumerate([received, sent]):
        top.connect(source_of(samples), cutters[port], (sensor, port))
    top.msg_connect(sensor, "targets", writer, "targets")
    run_flowgraph(top)
    expected = [
        t for each in ddwave.sense(profile, received, sent, frames=3) for t in each["targets"]
    ]
    table = np.genfromtxt(tmp_path / "t.csv", delimiter=",", names=True)
    assert len(expected) == 6 and table["delay_s"] == pytest.approx(
        [t["delay_s"] for t in expected]
    )


def test_a_sensor_with_no_receiver_ends_with_its_stream():
    top, sensor = gr.top_block(), ddwave.sensor(reference=False)
    top.connect(source_of(np.zeros(9999, np.complex64)), sensor)
    run_flowgraph(top)
    assert sensor.error() == ""


def test_the_study_meets_the_bound_above_its_threshold(tmp_path):
    result = study.sensing_study(["afdm"], [5, 25], trials=60, plot=tmp_path / "s.png")
    assert result.curve("afdm", "detected").values == [0, 1]
    error = result.curve("afdm", "delay_mse_s2").at(25).value ** 0.5
    assert error == pytest.approx(cramer_rao_bound(7.68e6, 25), rel=0.35)  # four deviations
    assert (tmp_path / "s.png").stat().st_size > 20_000


@sanitizers.measures_memory
def test_memory_does_not_grow_with_the_run():
    short, long = (
        json.loads(spawn("sense", "--frames=5", f"--intervals={n}", "--json").out)
        for n in (40, 160)
    )
    assert len(long["intervals"]) == 160
    assert long["peak_memory_bytes"] < short["peak_memory_bytes"] + 30e6  # 120 intervals are 330 MB

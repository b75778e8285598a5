# SPDX-License-Identifier: GPL-3.0-or-later
"""rx, with no option set, beside interferers and through a channel that are not the module's."""

import functools

import numpy as np
import other_signals as others
import outside_air as air
import pytest
from command_line import Bench
from gnuradio import ddwave
from gnuradio.ddwave.profiles.built_in import BUILT_IN
from headlines import INTERFERENCE

FRAMES = 40
SCENES = list(others.scenes(ddwave.load_profile()))


class Scene:
    """A file that has come through EVA, to each of some antennas, before any noise."""

    def __init__(self, folder, name="otfs", antennas=1, frames=FRAMES, **settings):
        self.bench, rng = Bench(folder, name, **settings), np.random.default_rng(1)
        profile = self.profile = self.bench.profile
        sent = np.concatenate(
            [
                self.bench.transmit(frames, "--user", user).reshape(-1, profile.antennas).T
                for user in range(profile.users)
            ]
        )
        self.sent, self.power = sent, sum(map(air.power, sent))
        self.faded = np.array(
            [sum(air.eva_for(profile, row, rng, 5000) for row in sent) for _ in range(antennas)]
        )
        self.length = self.faded.shape[1]
        self.bench.output = folder / "received{user}"

    def noisy(self, snr_db=15, seed=2):
        rng = np.random.default_rng(seed)
        return np.array([air.noisy(row, snr_db, rng, self.power) for row in self.faded])

    def at(self, level_db, samples):
        return np.float32((self.power * 10 ** (level_db / 10)) ** 0.5) * samples

    def other(self, name, level_db=None):
        usual_level, make = others.scenes(self.profile)[name]
        samples = make(self.length, np.random.default_rng(3))
        return self.at(usual_level if level_db is None else level_db, samples)

    def receive(self, samples, *words):
        """The share delivered, and the report."""
        self.bench.record(samples.T.ravel(), num_channels=len(samples))
        result = self.bench.receive(None, *words)
        sent = np.frombuffer(self.bench.data, np.uint8)
        for file in self.bench.folder.glob("received*"):
            got = np.fromfile(file, np.uint8)
            assert np.all((got == sent) | (got == 0))
            file.unlink()
        return result["payload_bytes"] / len(sent) / self.profile.users, result


@pytest.fixture(scope="module")
def scene(tmp_path_factory):
    @functools.lru_cache(maxsize=2)
    def make(*arguments, **settings):
        return Scene(tmp_path_factory.mktemp("air"), *arguments, **settings)

    return make


# The scenes are megahertz wide. test_places.py has those that suit the narrow profiles.
@pytest.mark.parametrize("name", [n for n in BUILT_IN if ddwave.load_profile(n).symbol_rate >= 1e6])
def test_every_profile_delivers_95_percent_through_every_scene(scene, name):
    link = scene(name, frames={"dsk-uplink": 20, "dsk-async": 5}.get(name, FRAMES))
    clean = link.noisy()
    share, result = link.receive(clean)
    assert (share, result["interference"], result["iq_imbalance"]) == (1, None, None)
    shares = {other: link.receive(clean + link.other(other))[0] for other in SCENES}
    assert min(shares.values()) >= 0.95, shares


def test_two_streams_into_two_antennas_deliver_95_percent_through_every_scene(scene):
    link = scene(antennas=2, frames=20, streams=2)
    clean, direction = link.noisy(), np.array([[1], [1j]], np.complex64)
    shares = {other: link.receive(clean + direction * link.other(other))[0] for other in SCENES}
    assert min(shares.values()) >= 0.95, shares


@pytest.mark.parametrize("name", ["otfs", "afdm", "cddm"])
def test_the_headline_levels(scene, name):
    link = scene(name)
    levels = {"tone": INTERFERENCE.tone, "wifi": INTERFERENCE.wifi, "hopper": INTERFERENCE.hopper}
    for other, level in levels.items():
        share = link.receive(link.noisy(INTERFERENCE.snr_db) + link.other(other, level))[0]
        assert share >= INTERFERENCE.percent / 100, other


def test_clicks_that_miss_the_pilots_are_mapped_after_the_first_pass(scene):
    link = scene()
    samples = link.noisy()
    period = round(link.profile.frame_duration * link.profile.sample_rate)
    for start in range(period // 2 + 300, link.length - period // 4, period):
        samples[0, start : start + 4] += link.at(42, 1)
    share, result = link.receive(samples, "--no-canceller")
    assert share >= 0.95 and 1 < result["passes"] < 1.8


def test_without_the_canceller_a_tone_ends_the_link(scene):
    link = scene()
    share, result = link.receive(link.noisy() + link.other("tone"), "--no-canceller")
    assert share < 0.5
    assert result["clipped_share"] is None


@pytest.mark.parametrize("other", SCENES)
def test_an_interferer_too_weak_to_be_seen_does_no_harm_either(scene, other):
    link = scene()
    for level in (-3, 3, 9):
        assert link.receive(link.noisy() + link.other(other, level))[0] >= 0.95, level


@pytest.mark.parametrize(
    ("other", "kind", "level", "share", "low", "high"),
    [
        ("tone", "tone", 30, 1, 1.234e6, 1.234e6),
        ("neighbour", "band", 20, 1, -1.713e6, -1.513e6),
        ("bursts", "bursts", 25, 0.05, -7.68e6, 7.68e6),
        ("hopper", "band", 15, 366 / 625, -3.5e6, 3.5e6),
    ],
)
def test_the_report_says_where_how_strong_and_how_often(
    scene, other, kind, level, share, low, high
):
    link = scene()
    result = link.receive(link.noisy() + link.other(other))[1]
    (found,) = result["interference"]["interferers"]
    assert found["kind"] == kind
    assert found["level_db"] == pytest.approx(level, abs=2.5)
    assert found["time_share"] == pytest.approx(share, rel=0.3)
    assert [found["low_hz"], found["high_hz"]] == pytest.approx(
        [low, high], abs=0.3 * (high - low) + 5e3
    )


@pytest.mark.parametrize("other", SCENES)
def test_interference_alone_raises_no_frames(scene, other):
    link = scene()
    result = link.receive(link.noisy() - link.faded + link.other(other))[1]
    assert (result.status, result["frames_ok"], result["frames_lost"]) == (1, 0, 0)
    assert result["interference"]


def test_clean_air_costs_no_sensitivity(scene):
    """At 2.5 dB delivery falls by about 4 frames in 100 for each 0.1 dB."""
    link = scene(frames=100)
    weak = link.noisy(2.5)
    with_it, without = link.receive(weak)[0], link.receive(weak, "--no-canceller")[0]
    assert 0.2 < without < 0.95
    assert with_it >= without - 0.02


@pytest.mark.parametrize("name", ["otfs", "afdm", "cddm"])
@pytest.mark.parametrize("second", ["noise", "loud noise", "silence", "quiet noise"])
def test_a_useless_antenna_never_makes_things_worse(scene, name, second):
    link = scene(name)
    first = link.noisy(7 if name == "cddm" else 5)
    level = {"noise": 10, "loud noise": 40, "silence": -np.inf, "quiet noise": -40}[second]
    useless = link.at(level, others.white(link.length, np.random.default_rng(4)))
    alone = link.receive(first)[0]
    assert alone >= 0.9
    for pair in ([first[0], useless], [useless, first[0]]):
        assert link.receive(np.array(pair))[0] >= alone - 1.5 / FRAMES


@pytest.mark.parametrize("name", ["otfs", "afdm", "cddm"])
@pytest.mark.parametrize("path", ["direct", "late at one antenna"])
def test_two_antennas_null_a_wideband_jammer(scene, name, path):
    link = scene(name, antennas=2)
    jammer = link.at(15, others.white(link.length, np.random.default_rng(4)))
    second = 0.9 * np.exp(2j) * np.roll(jammer, 0 if path == "direct" else 1)
    received = link.noisy() + [jammer, second]
    assert link.receive(received[:1])[0] == 0
    share, result = link.receive(received)
    assert share >= 0.95
    assert result["interference"]


def unbalanced(samples, gain_db=1, phase_deg=5):
    gain, phase = 10 ** (gain_db / 20), np.radians(phase_deg)
    return samples.real + 1j * gain * (samples.imag * np.cos(phase) + samples.real * np.sin(phase))


@pytest.mark.parametrize("end", ["receiver", "transmitter"])
def test_64_qam_through_iq_imbalance(scene, end):
    link = scene(frames=70, constellation="64qam", code_rate="5/6")
    if end == "receiver":
        received = unbalanced(air.shifted(link.noisy(30)[0], 20e3))
    else:
        rng = np.random.default_rng(5)
        received = air.noisy(air.eva(unbalanced(link.sent[0]), rng), 30, rng, link.power)
    share, result = link.receive(received[None])
    assert share >= 0.97
    if end == "receiver":
        assert result["iq_imbalance"]["gain_db"] == pytest.approx(1, abs=0.1)
        assert result["iq_imbalance"]["phase_deg"] == pytest.approx(5, abs=0.5)


@pytest.mark.parametrize("datatype", ["cf32_le", "ci8"])
def test_the_report_says_when_the_input_clips(scene, datatype):
    link = scene()
    parts = link.noisy().view(np.float32)
    for deviations, clips in ((1.5, True), (8, False)):
        limit = deviations * parts.std()
        scaled = parts.clip(-limit, limit) / limit
        link.bench.record(link.faded[0], datatype)
        stored = np.rint(127 * scaled).astype("i1") if datatype == "ci8" else 0.3 * scaled
        stored.tofile(link.bench.recording)
        result = link.bench.receive()
        assert ("lower the gain" in result.err) == clips
        expected = np.mean(np.abs(parts) >= limit)
        assert result["clipped_share"] == pytest.approx(expected, rel=0.3, abs=1e-4)


def test_signalled_frames_deliver_95_percent_through_every_scene(scene):
    link = scene(framing="signalled")
    clean = link.noisy()
    shares = {other: link.receive(clean + link.other(other))[0] for other in SCENES}
    assert min(shares.values()) >= 0.95, shares

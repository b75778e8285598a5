# SPDX-License-Identifier: GPL-3.0-or-later
"""A seeded random walk over profile keys: a command delivers at 30 dB, or says why it will not."""

import dataclasses
import random
import re
import warnings

import pytest
from command_line import run
from gnuradio import ddwave
from gnuradio.ddwave.profiles.built_in import BUILT_IN
from gnuradio.ddwave.profiles.signalling import piece_bytes
from gnuradio.ddwave.schemes import catalogue, windows
from gnuradio.ddwave.sensing import scene
from gnuradio.ddwave.support.constellations import CONSTELLATIONS

SEEDS = range(150)
KEYS = [field.name for field in dataclasses.fields(ddwave.Profile)]
FRAMES, NODE_FRAMES = 3, 40  # a node spends its first frames on finding a mode


def built_in(shelf):
    return [name for name, entry in shelf.items() if not entry.is_plugin]


# What is plausible for these depends on the place, so they multiply the profile's own value.
FACTORS = {
    "symbol_rate": [0.25, 0.5, 0.9, 2],
    "carrier_frequency": [0.5, 1.2, 2],
    "wave_speed": [0.67, 0.97],
    "speed": [0, 0.3, 1.5],
    "max_carrier_offset": [0, 0.1, 3],
    "max_delay": [0, 0.4, 2],
    "delay_bins": [0.25, 0.5, 0.75, 1.01, 2],
    "doppler_bins": [0.04, 0.125, 0.3, 0.5, 1.1, 2],
}
VALUES = {
    "version": [1],
    "waveform": built_in(catalogue.WAVEFORMS),
    "samples_per_symbol": [2, 3, 4, 8],
    "rolloff": [0.05, 0.22, 0.5, 1],
    "amplitude": [0.01, 0.1, 0.35, 0.5],
    "preamble_length": [64, 128, 255, 1024],
    "prefix": catalogue.PREFIXES,
    "pilot": built_in(catalogue.PILOTS),
    "pilot_share": [0.05, 0.3, 0.5],
    "pilot_length": [16, 64, 256],
    "pilot_count": [2, 3, 4],
    "pilot_spacing": [64, 256],
    "window": windows.WINDOWS,
    "window_overlap": [0, 16, 128],
    "window_beta": [0, 2, 8],
    "constellation": list(CONSTELLATIONS),
    "code_rate": ["1/6", "1/3", "0.45", "3/5", "3/4", "5/6", "9/10"],
    "code_grading": [0.05, 0.15, 0.5],
    "framing": ["fixed", "signalled"],
    "header_length": [108, 250, 864],
    "afdm_c1": [0, "1/1024", "1/512", 0.0013],
    "afdm_c2": [0, 0.001],
    "cddm_chirps": ["fresnel", "daft"],
    "chirp_rate": [1, 2, 11],
    "excess_periods": [0, 1, 4],
    "antennas": [1, 2, 3, 4],
    "users": [1, 2, 4],
    "streams": [1, 2, 3],
    "signature_length": [0, 100, 1024],
    "steps": ["0/0", "1/3", "-2/0 2/0", "0/0 0/24"],
    "cdds_domain": ["time", "modulation"],
    "cdds_prefix": ["extended", "unchanged"],
    "estimation": built_in(catalogue.ESTIMATORS),
    "threshold": [2, 4, 6],
    "detection": built_in(catalogue.DETECTORS),
    "max_passes": [1, 3, 16],
    "peak_limit": ["none", 4, 6, 9],
    "max_doppler_rate": [0, 10, 2000],
    "max_clock_error": [1, 40, 1000, 5000],
    "doppler_spread": [0, 1, 100],
    "channel": ["awgn", "flat", "epa"],
}
# These choose code, where the others only give it numbers, so they are drawn more often.
CHOICES = ["waveform", "prefix", "pilot", "window", "constellation", "framing", "antennas"]
CHOICES += ["estimation", "detection", "delay_bins", "doppler_bins"]
# These take nothing from a profile's defence against fading.
HARMLESS = {"version", "waveform", "samples_per_symbol", "rolloff", "prefix", "framing"}
HARMLESS |= {"header_length", "antennas", "cdds_domain", "cdds_prefix", "cddm_chirps", "afdm_c2"}


@dataclasses.dataclass
class Draw:
    name: str
    changes: dict

    @classmethod
    def of(cls, seed):
        rng = random.Random(seed)
        name = rng.choice(list(BUILT_IN))
        changes = {}
        for key in rng.choices([*FACTORS, *VALUES, *3 * CHOICES], k=rng.randint(1, 4)):
            if key in FACTORS:
                usual = getattr(ddwave.load_profile(name), key)
                changes[key] = type(usual)(usual * rng.choice(FACTORS[key]))
            else:
                changes[key] = rng.choice(VALUES[key])
        return cls(name, changes)

    @property
    def options(self):
        return ["--profile", self.name, *(f"--set={k}={v}" for k, v in self.changes.items())]

    @property
    def profile(self):
        """None if it is refused, which the command must then do too."""
        try:
            profile = ddwave.load_profile(self.name, **self.changes)
            assert profile.bit_rate > 0
        except ValueError:
            return None
        return profile

    def air(self, antennas_option):
        """A built-in profile is made for its own channel, and must bear it while only harmless keys
        change. Nothing promises that of a one-tap detector, a dense constellation, a paper's pilot
        or a grid made for another speed, so other draws get noise alone.

        From several antennas that is no mild channel, since their equal signals cancel in deep
        nulls. Turbo detection of QPSK must bear those of a pair. The rest get still, unequal gains,
        and a second receive antenna to fill the nulls. The last test has those beats. Streams get
        such gains too, since noise alone has rank one.
        """
        p = self.profile
        if not p or (self.changes.keys() <= HARMLESS and "dsk" not in self.changes.values()):
            return ["--snr", 30]
        if p.streams > 1:
            return ["--snr", 30, "--channel", "flat", "--speed", 0, antennas_option, 2 * p.streams]
        robust = p.detection == "turbo" and p.alphabet.bits_per_symbol <= 2
        if p.antennas > (2 if robust else 1):
            return ["--snr", 30, "--channel", "flat", "--speed", 0, antennas_option, 2]
        return ["--snr", 30, "--channel", "awgn"]

    def payload(self, folder):
        size = FRAMES * piece_bytes(profile) - 1 if (profile := self.profile) else 1
        (folder / "sent").write_bytes(random.Random(0).randbytes(size))
        return folder / "sent"


def accepted(result):
    """A refusal is one line, which names a key or the carrier."""
    if result.status == 2:
        result.assert_refused()
        assert set(re.findall(r"\w+", result.err)) & {*KEYS, "carrier"}, result.err
    else:
        assert result.status == 0, result
    return result.status == 0


def assert_copies(sent, count):
    copies = [path.read_bytes() for path in sent.parent.glob("copy*")]
    assert copies == count * [sent.read_bytes()]


def link(draw, folder):
    sent = draw.payload(folder)
    copy, air = folder / "copy{user}", draw.air("--rx-antennas")
    result = run("link", *draw.options, *air, "--input", sent, "--output", copy)
    if accepted(result):
        assert_copies(sent, draw.profile.users)
    return result


def tx_then_rx(draw, folder):
    sent, recording = draw.payload(folder), folder / "air.sigmf-data"
    result = run("tx", *draw.options, "--input", sent, "--to", recording)
    if accepted(result):
        result = run("rx", *draw.options, "--from", recording, "--output", folder / "copy{user}")
        if accepted(result):
            assert_copies(sent, 1)
    return result


def node(draw, folder):
    duration = NODE_FRAMES * profile.frame_duration if (profile := draw.profile) else 1
    if profile and profile.receive_window and profile.wave.blocks > 1:
        duration *= 4  # the SNR then misleads the rate control, which must learn from its losses
    result = run("node", *draw.options, *draw.air("--channels"), "--duration", duration, "--json")
    if accepted(result):
        assert result["up"] and result["payload_bytes"] > 0, result
    return result


def sense(draw, folder):
    result = run("sense", *draw.options, "--intervals", 1, "--false-alarms", 1e-6, "--json")
    if accepted(result):
        moving = [echo for echo in scene.scene_echoes(draw.profile, None) if echo.speed]

        def is_of(target, echo):
            distance = echo.range - echo.speed / 3.6 * target["time_s"]
            return (
                abs(target["range_m"] - distance) < result["range_resolution_m"]
                and abs(target["speed_kmh"] - echo.speed) < result["speed_resolution_kmh"]
            )

        # The weaker echo may lie under the noise of a short interval.
        targets, strongest = result["targets"], max(moving, key=lambda echo: echo.level)
        assert sum(is_of(target, strongest) for target in targets) == 1, result
        assert all(any(is_of(target, echo) for echo in moving) for target in targets), result
    return result


def test_every_key_has_values_to_draw_from():
    assert sorted(key for key, values in (FACTORS | VALUES).items() if values) == sorted(KEYS)


@pytest.mark.filterwarnings("ignore::UserWarning")  # of keys that have no effect
@pytest.mark.parametrize("command", [link, tx_then_rx, node, sense])
def test_a_random_profile_delivers_or_is_refused_with_its_cause(command, tmp_path):
    delivered, seeds = 0, SEEDS[::2] if command in (node, sense) else SEEDS  # these are slower
    for seed in seeds:
        draw, folder = Draw.of(seed), tmp_path / str(seed)
        print(seed, *draw.options)  # the last line of a failure's output is its call
        folder.mkdir()
        delivered += command(draw, folder).status == 0
    assert delivered > 0.4 * len(seeds)


@pytest.mark.parametrize(
    "draw",
    [
        Draw("cddm", {"pilot": "guarded", "constellation": "64qam"}),
        Draw("cddm", {"pilot": "guarded", "delay_bins": 256, "code_rate": "2/3"}),
        Draw("ocdm", {"pilot": "impulse", "estimation": "omp"}),
        Draw("otfs-cdds", {"detection": "one-tap", "steps": "0/0 0/24"}),
        Draw("otfs-cdds", {"detection": "one-tap", "prefix": "block"}),
    ],
    ids=lambda draw: " ".join(draw.options),
)
def test_rare_pairings_deliver(draw, tmp_path):
    assert link(draw, tmp_path).status == 0


def test_a_node_bears_spare_cells_within_the_guard(tmp_path):
    assert node(Draw("zak-otfs", {}), tmp_path).status == 0


@pytest.mark.parametrize("command", [link, node])
@pytest.mark.parametrize(
    ("draw", "cause"),
    [
        (Draw("otfs-cdds", {"detection": "one-tap"}), "steps in Doppler"),
        (Draw("ocdm", {"pilot": "impulse", "antennas": 2}), "steps are in Doppler"),
        (Draw("otfs-cdds", {"detection": "correlation"}), "follows one path"),
        (Draw("afdm", {"estimation": "cell-threshold"}), "too few for a threshold"),
        (Draw("otsm", {"detection": "mp"}), "sparse channel"),
        (Draw("otfs", {"preamble_length": 255}), "preamble_length"),
        (Draw("low-rate", {"preamble_length": 1024, "doppler_bins": 4}), "preamble_length"),
    ],
)
def test_what_cannot_work_is_refused_before_it_starts(command, draw, cause, tmp_path):
    command(draw, tmp_path).assert_refused(cause)


@pytest.mark.parametrize(
    ("draw", "cause", "cure"),
    [
        (
            Draw("otfs", {"estimation": "omp", "constellation": "256qam"}),
            "data for noise",
            {"pilot": "impulse"},
        ),
        (
            Draw("cddm", {"pilot": "guarded", "constellation": "256qam", "code_rate": "2/3"}),
            "of every chirp",
            {"pilot": "inset"},
        ),
        (
            Draw("low-rate", {"detection": "one-tap", "antennas": 3, "constellation": "bpsk"}),
            "steps in Doppler",
            {"detection": "turbo"},
        ),
    ],
)
def test_what_may_fail_at_any_snr_draws_a_warning_with_a_cure(draw, cause, cure, tmp_path):
    with pytest.warns(UserWarning, match=cause):
        air = draw.air("--rx-antennas")
        assert run("link", *draw.options, *air, "--input", draw.payload(tmp_path)).status == 1
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert link(Draw(draw.name, draw.changes | cure), tmp_path).status == 0


@pytest.mark.parametrize("antennas", [3, 4, 8])
def test_the_beats_of_antennas_on_a_line_of_sight_are_no_bursts(antennas, tmp_path):
    draw = Draw("low-rate", {"antennas": antennas})
    air = ["--channel", "awgn", "--snr", 30, "--input", draw.payload(tmp_path), "--json"]
    result = run("link", *draw.options, *air)
    assert result.status == 0 and result["snr_db"] > 25, result


@pytest.mark.parametrize("make", [ddwave.receiver, lambda profile: ddwave.node(profile, 0)])
def test_a_window_on_each_block_draws_a_warning(make):
    with pytest.warns(UserWarning, match="a window on each block"):
        make(ddwave.load_profile(prefix="block", window="kaiser", framing="signalled"))

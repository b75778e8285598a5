# SPDX-License-Identifier: GPL-3.0-or-later
"""The whole transmitter and receiver, as the commands tx and rx, each in a process of its own."""

import functools
import os
import random
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ..link.flowgraph import Flowgraph
from ..link.payload import open_payload
from ..link.sending import FileFeed, send
from ..link.simulation import simulated_air
from ..profiles.loading import load_profile
from ..profiles.profile import Profile
from ..radio.playback import feed
from ..radio.recorder import Recorder
from .baselines import ofdm_receiver
from .commands import call
from .row import Effort, Row

WAVEFORMS = ("otfs", "afdm", "cddm")
SNR_DB = 15
CARRIER_OFFSET = 37e3
ODD_RATE = 200e6 / 13
_SENSITIVITY_SHARE = 0.9


class _Station:
    """Runs the commands on files in a scratch folder."""

    def __init__(self, folder: Path, profile: Profile, frames: int) -> None:
        folder.mkdir(exist_ok=True)
        self.profile, self.frames = profile, frames
        self.recording, self._input, self._yaml = (
            folder / "air.cf32",
            folder / "input",
            folder / "profile.yaml",
        )
        self._input.write_bytes(random.Random(0).randbytes(frames * profile.code.payload_size))
        self._yaml.write_text(profile.to_yaml())
        self.symbols = frames * profile.frame_duration * profile.symbol_rate

    def record(self, snr_db: float, **settings: Any) -> None:
        """Through EVA at the profile's speed, with a carrier offset. `settings` are channel()'s."""
        top, profile = Flowgraph("record"), self.profile
        with open_payload(self._input) as payload:
            ports = simulated_air(
                top,
                [send(top, profile, FileFeed(profile, payload))],
                profile,
                1,
                snr_db,
                speed_kmh=profile.speed,
                carrier_offset_hz=CARRIER_OFFSET,
                **settings,
            )
            recorder = Recorder(self.recording, profile.sample_rate, 1)
            feed(top, ports, recorder.sink)
            recorder.open()
            top.run_until()
        recorder.close(profile.to_yaml(), None)

    def _call(self, *words: object, cores: list[int] | None = None) -> dict[str, Any]:
        return call(*words, "--profile", self._yaml, cores=cores)

    def transmit(self, *words: object, to: object = os.devnull) -> dict[str, Any]:
        return self._call("tx", "--input", self._input, "--to", to, *words)

    def tx_row(self) -> Row:
        return self.row(f"tx {self.profile.waveform}", self.transmit())

    def rx_row(self) -> Row:
        return self.row(f"rx {self.profile.waveform}", self.receive())

    def wall_clock_row(self, name: str, cores: list[int]) -> Row:
        return Row(name, self.symbols / self.receive(cores)["seconds"], "symbols/s")

    def receive(self, cores: list[int] | None = None, *words: object) -> dict[str, Any]:
        ends = ("--from", self.recording, "--output", os.devnull)
        return self._call("rx", *ends, *words, cores=cores)

    def row(self, name: str, report: dict[str, Any]) -> Row:
        note = (
            f"{report['frames_ok']} of {self.frames} frames, {report['passes']:.2f} passes"
            if report.get("passes")
            else ""
        )
        return Row(name, self.symbols / report["cpu_seconds"], note=note)


def _at_the_limit(station: _Station) -> Row | None:
    """At the lowest whole dB that still delivers nine frames in ten."""
    row = None
    for snr_db in range(8, -10, -1):
        station.record(snr_db)
        report = station.receive()
        if report["frames_ok"] < _SENSITIVITY_SHARE * station.frames:
            break
        row = station.row(f"rx {station.profile.waveform}, limit of {snr_db} dB", report)
    return row


def receiver_rows(effort: Effort, folder: Path) -> Iterator[Row]:
    stations = [_Station(folder / name, load_profile(name), effort.frames) for name in WAVEFORMS]
    for station in stations:
        station.record(SNR_DB)
    baseline, *rows = effort.medians(
        lambda: ofdm_receiver(effort),
        *(measure for station in stations for measure in (station.rx_row, station.tx_row)),
    )
    for station in stations:
        station.recording.unlink()
    yield baseline
    for station, receiver, transmitter in zip(stations, rows[::2], rows[1::2], strict=True):
        yield receiver.against(baseline)
        yield transmitter.against(receiver)
        if not effort.quick and (
            limit := _at_the_limit(_Station(folder, station.profile, effort.frames // 4))
        ):
            yield limit.against(baseline)


def interference_rows(effort: Effort, folder: Path) -> Iterator[Row]:
    """What the canceller costs on clean air, beside interferers, and on interferers alone."""
    clean, crowded, alone = (
        _Station(folder / name, load_profile(), effort.frames) for name in ("a", "b", "c")
    )
    interferers = ["tone,level=30", "bursts,level=25"]
    clean.record(SNR_DB)
    crowded.record(SNR_DB, interferers=interferers)
    alone.record(SNR_DB, interferers=interferers, paths=[(0, 0, 0)])
    without, usual, *others = effort.medians(
        lambda: clean.row("rx with no canceller", clean.receive(None, "--no-canceller")),
        lambda: clean.row("rx on clean air", clean.receive()),
        lambda: crowded.row("rx with a tone and bursts", crowded.receive()),
        lambda: alone.row("rx searching a tone and bursts", alone.receive()),
    )
    for station in (clean, crowded, alone):
        station.recording.unlink()
    yield from (without, usual.against(without), *(row.against(usual) for row in others))


def sample_rate_rows(effort: Effort, folder: Path) -> Iterator[Row]:
    """What resampling costs, at the rate that a 200 MHz clock gives in place of ours."""
    station = _Station(folder, load_profile(), effort.frames)
    own, other = (f"--sample-rate={rate!r}" for rate in (station.profile.sample_rate, ODD_RATE))

    def transmit(rate: str, name: str) -> Row:
        return station.row(f"tx at {name}", station.transmit(rate))

    def receive(rate: str, name: str) -> Row:
        station.transmit(rate, to=station.recording)
        return station.row(f"rx at {name}", station.receive(None, rate))

    for measure in (transmit, receive):
        usual, resampled = effort.medians(
            functools.partial(measure, own, "15.36 MS/s"),
            functools.partial(measure, other, "200/13 MS/s"),
        )
        yield from (usual, resampled.against(usual))
    station.recording.unlink()


def _idle_air(length: int) -> dict[str, Callable[[], np.ndarray]]:
    rng = np.random.default_rng(0)
    tone = np.exp(2j * np.pi * (length // 11) * np.arange(length) / length).astype(np.complex64)
    return {
        "empty air": lambda: rng.standard_normal(2 * length, np.float32),
        "a tone": lambda: tone,
        "DC": lambda: np.ones(length, np.complex64),
    }


def scaling_rows(effort: Effort, folder: Path) -> Iterator[Row]:
    """Cores, empty air, frame length, memory and start-up, with otfs."""
    station = _Station(folder, load_profile(), effort.frames * (1 if effort.quick else 3))
    station.record(SNR_DB)
    longer = _Station(folder / "long", load_profile(doppler_bins=320), station.frames // 10)
    longer.record(SNR_DB)
    receiver, long_receiver = effort.medians(
        lambda: station.row("rx, 512 x 32", station.receive()),
        lambda: longer.row("rx, 512 x 320", longer.receive()),
    )
    usual = station.receive()
    memory = Row("peak memory, 512 x 32", usual["peak_memory_bytes"], "B")
    long_memory = Row("peak memory, 512 x 320", longer.receive()["peak_memory_bytes"], "B")
    yield from (receiver, long_receiver.against(receiver), memory, long_memory.against(memory))
    yield Row("rx start-up and exit", usual["start_up"], "s")

    cores = sorted(os.sched_getaffinity(0))
    if len(cores) > 1:
        one, two = effort.medians(
            functools.partial(station.wall_clock_row, "rx on one core", cores[:1]),
            functools.partial(station.wall_clock_row, "rx on two cores", cores[:2]),
        )
        yield from (one, two.against(one))

    for name, make_samples in _idle_air(station.profile.air.frame_samples).items():
        with station.recording.open("wb") as file:
            for _ in range(station.frames):
                file.write(make_samples().data)
        yield station.row(f"rx searching {name}", station.receive()).against(receiver)

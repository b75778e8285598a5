# SPDX-License-Identifier: GPL-3.0-or-later
"""The whole transmitter and receiver, as the commands tx and rx, each in a process of its own."""

import functools
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from ..profiles.loading import load_profile
from ..support import units
from ..two_way.simulation import SimulatedPair
from ..two_way.station import station_profile
from .baselines import ofdm_receiver
from .recording import SNR_DB, BenchRecording
from .row import Effort, Row

WAVEFORMS = ("otfs", "afdm", "cddm")
# In dB: where 98% of the frames arrive, and where most frames take their passes and still fail.
WEAK_CASES = (("otfs", 4.5), ("afdm", 5), ("cddm", 6), ("otfs", 2))
# Each is otfs with these keys, at this SNR in dB.
HIGH_RATES: dict[str, tuple[dict[str, object], float]] = {
    "64qam-3/4": ({"constellation": "64qam", "code_rate": "3/4"}, 24),
    "2 x 2": ({"streams": 2}, SNR_DB),
}
PEAK_LIMIT_DB, NODE_SNR_DB = 6, 20
ODD_RATE = 200e6 / 13


def receiver_rows(effort: Effort, folder: Path) -> Iterator[Row]:
    strong = [
        BenchRecording(folder / name, load_profile(name), effort.frames) for name in WAVEFORMS
    ]
    for recording in strong:
        recording.record(SNR_DB)
    weak = {}
    for name, snr_db in () if effort.quick else WEAK_CASES:
        recording = BenchRecording(folder / f"{name}{snr_db}", load_profile(name), effort.frames)
        recording.record(snr_db)
        weak[f"rx {name} at {snr_db} dB"] = recording
    baseline, *rows = effort.medians(
        lambda: ofdm_receiver(effort),
        *(measure for recording in strong for measure in (recording.rx_row, recording.tx_row)),
        *(functools.partial(recording.rx_row, name) for name, recording in weak.items()),
    )
    for recording in (*strong, *weak.values()):
        recording.path.unlink()
    yield baseline
    for _ in strong:
        receiver, transmitter, *rows = rows
        yield from (receiver.against(baseline), transmitter.against(receiver))
    yield from (row.against(baseline) for row in rows)


def _busy_pair() -> SimulatedPair:
    return SimulatedPair(station_profile("otfs"), seed=1, snr_db=NODE_SNR_DB)


def _row_of_pair(name: str, pair: SimulatedPair, cpu_seconds: float) -> Row:
    symbols = pair.time * pair.stations[0].profile.symbol_rate
    rate = units.pretty(8 * pair.bulk_bytes / pair.time, "bit/s")
    return Row(f"{name} at {NODE_SNR_DB} dB", symbols / cpu_seconds, note=rate)


def _two_nodes_row(effort: Effort) -> Row:
    """Two stations and the channel each way, in one process."""
    pair = _busy_pair()
    began = time.process_time()
    pair.run_until(effort.frames * pair.stations[0].profile.frame_duration)
    return _row_of_pair("two nodes", pair, time.process_time() - began)


def _one_node_row(effort: Effort) -> Row:
    """The work of a station that is full both ways: the one's sending and the other's receiving."""
    pair, spent = _busy_pair(), []

    def timed(call: Callable[..., object], *arguments: object) -> object:
        began = time.process_time()
        result = call(*arguments)
        spent.append(time.process_time() - began)
        return result

    sender, hearer = pair.stations
    for station, name in ((sender, "send"), (sender, "pull"), (hearer, "push")):
        setattr(station, name, functools.partial(timed, getattr(station, name)))
    pair.run_until(effort.frames * sender.profile.frame_duration)
    return _row_of_pair("one node, full both ways,", pair, sum(spent))


def high_rate_rows(effort: Effort, folder: Path) -> Iterator[Row]:
    """The modes that carry the most, the two-way link, and the limiting of peaks."""
    recordings = {}
    for number, (name, (keys, snr_db)) in enumerate(HIGH_RATES.items()):
        recording = BenchRecording(folder / f"rate{number}", load_profile(**keys), effort.frames)
        recording.record(snr_db)
        recordings[f"rx {name} at {snr_db} dB"] = recording
    plain, limited = (
        BenchRecording(folder / f"peaks{limit}", load_profile(peak_limit=limit), effort.frames)
        for limit in ("none", PEAK_LIMIT_DB)
    )
    baseline, *rows, usual, reduced = effort.medians(
        lambda: ofdm_receiver(effort),
        *(functools.partial(recording.rx_row, name) for name, recording in recordings.items()),
        lambda: _two_nodes_row(effort),
        lambda: _one_node_row(effort),
        plain.tx_row,
        lambda: limited.row(f"tx with peak_limit={PEAK_LIMIT_DB}", limited.transmit()),
    )
    for recording in recordings.values():
        recording.path.unlink()
    yield from (baseline, *(row.against(baseline) for row in rows), usual, reduced.against(usual))


def interference_rows(effort: Effort, folder: Path) -> Iterator[Row]:
    """What the canceller costs on clean air, beside interferers, and on interferers alone."""
    clean, crowded, alone = (
        BenchRecording(folder / name, load_profile(), effort.frames) for name in ("a", "b", "c")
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
    for recording in (clean, crowded, alone):
        recording.path.unlink()
    yield from (without, usual.against(without), *(row.against(usual) for row in others))


def sample_rate_rows(effort: Effort, folder: Path) -> Iterator[Row]:
    """What resampling costs, at the rate that a 200 MHz clock gives in place of ours."""
    recording = BenchRecording(folder, load_profile(), effort.frames)
    own, other = (f"--sample-rate={rate!r}" for rate in (recording.profile.sample_rate, ODD_RATE))

    def transmit(rate: str, name: str) -> Row:
        return recording.row(f"tx at {name}", recording.transmit(rate))

    def receive(rate: str, name: str) -> Row:
        recording.transmit(rate, to=recording.path)
        return recording.row(f"rx at {name}", recording.receive(None, rate))

    for measure in (transmit, receive):
        usual, resampled = effort.medians(
            functools.partial(measure, own, "15.36 MS/s"),
            functools.partial(measure, other, "200/13 MS/s"),
        )
        yield from (usual, resampled.against(usual))
    recording.path.unlink()

# SPDX-License-Identifier: GPL-3.0-or-later
"""Two stations on samples."""

import numpy as np
import outside_air
import pmt
import pytest
import sanitizers
from command_line import run
from flowgraph_tools import wait_until
from gnuradio import blocks, ddwave, gr
from gnuradio.ddwave import _native
from gnuradio.ddwave.bench.adaptation import compared
from gnuradio.ddwave.two_way.simulation import SimulatedPair
from gnuradio.ddwave.two_way.station import Station, station_profile
from headlines import ADAPTATION
from packet_tools import transmit

PROFILE = station_profile("otfs")


@pytest.mark.parametrize("name", ["otfs", "afdm-cdds"])
def test_a_station_sends_what_the_transmitter_block_does(name):
    profile = station_profile(name)
    expected, _ = transmit(profile, [(b"same", {"mode": "16qam-1/2", "periods": 12})])
    sent = _native.frame_builder(profile.air, profile.frames).build(
        b"\0\0\0\4same", mode="16qam-1/2", periods=12
    )
    np.testing.assert_array_equal(sent.reshape(expected.shape), expected)


@pytest.mark.parametrize(("snr_db", "attempts"), [(12.5, 1), (8.5, 2), (4, 3)])
def test_resent_frames_add_up(snr_db, attempts):
    """Alone, this mode needs 10.7 dB in white noise, and no code could do with less than 8.5."""
    rng, builder = np.random.default_rng(0), _native.frame_builder(PROFILE.air, PROFILE.frames)
    receiver, payload = (
        _native.stream_receiver(PROFILE.air, PROFILE.frames, station=2),
        rng.bytes(5000),
    )
    header = {"mode": "16qam-3/4", "periods": 32, "station": 2, "sequence": 300}
    sent = [builder.build(payload, redundancy=rv, **header)[0] for rv in (0, 3, 2)[:attempts]]
    samples = np.pad(np.concatenate(sent), 40000)
    heard = receiver.push(outside_air.noisy(samples, snr_db, rng, PROFILE.signal_power))
    frames = [each.decoding.frame for each in heard if each.signal]
    assert [frame and frame.payload for frame in frames] == [None] * (attempts - 1) + [payload]
    assert heard[attempts - 1].harq_combined == (attempts > 1)


@pytest.mark.parametrize("snr_db", np.linspace(ADAPTATION.low_db, ADAPTATION.high_db, 4).tolist())
@sanitizers.long_statistics
def test_the_chosen_mode_is_nearly_the_best(snr_db):
    assert compared(PROFILE, 500, snr_db, 300)[1].ratio >= ADAPTATION.percent / 100


def test_the_choice_follows_slow_fades():
    assert compared(PROFILE, 30, 5, 80)[1].ratio >= 0.85


def test_the_pilots_follow_the_speed():
    def goodput(pair, frames):
        before, began = pair.bulk_bytes, pair.time
        pair.run_until(began + frames * PROFILE.frame_duration)
        return (pair.bulk_bytes - before) / (pair.time - began)

    pair = SimulatedPair(PROFILE, 1, snr_db=20, speed_kmh=30)
    goodput(pair, 40)
    assert pair.stations[0].mode.endswith("s")
    for air in pair.channels:
        air.set_speed_kmh(500)
    goodput(pair, 30)
    assert not pair.stations[0].mode.endswith("s")
    assert 8 * goodput(pair, 30) > 2.4 * PROFILE.symbol_rate

    usual, sparse = (
        goodput(SimulatedPair(PROFILE, 1, mode, snr_db=20, speed_kmh=30), 60)
        for mode in ("qpsk-3/4", "qpsk-3/4s")
    )
    assert sparse / usual == pytest.approx((2048 - 64) / (2048 - 4 * 64), abs=0.03)


def test_a_station_of_an_earlier_release_is_not_asked_for_sparse_pilots(monkeypatch):
    monkeypatch.setattr("gnuradio.ddwave.two_way.messages._CAN_BE_SPARSE", 0)
    pair = SimulatedPair(PROFILE, 1, snr_db=20, speed_kmh=30)
    pair.run_until(40 * PROFILE.frame_duration)
    assert pair.stations[0].mode in PROFILE.frames.modes and pair.bulk_bytes > 0


def test_round_trips_idle_and_beside_a_transfer():
    pair = SimulatedPair(PROFILE, 1, snr_db=12)
    for pair.bulk, limit in ((False, 0.01), (True, 0.05)):
        pair.run_until(pair.time + 0.06)
        pair.round_trips.clear()
        pair.run_until(pair.time + 0.25)
        assert len(pair.round_trips) >= 4 and max(pair.round_trips) < limit
    assert pair.bulk_bytes > 0.25 * 8e6 / 8


def test_timers_follow_a_slow_profile():
    pair = SimulatedPair(station_profile("hf"), 1, snr_db=12)
    pair.run_until(400)
    sender = pair.stations[0].report()
    assert 8 * pair.bulk_bytes / pair.time > 1500
    assert sender.packets_dropped == 0 and sender.retransmissions < sender.frames_sent / 3


@pytest.mark.parametrize("stray", ["own leakage", "another link", "a link with our header"])
def test_frames_of_others_are_ignored(stray):
    """Station 0 sends without a pause. Station 1's short answers come 15 dB over the stray ones."""
    profile, rng, received = station_profile("low-rate"), np.random.default_rng(0), [[], [], [], []]
    links = [0, 0, *[8 if stray == "a link with our header" else 1] * 2]
    stations = [
        Station(
            profile, n % 2, lambda _, data, n=n: received[n].append(data), link=links[n], seed=n
        )
        for n in range(4)
    ]
    heard_too = 0 if stray == "own leakage" else 3
    for step in range(300):
        for n in (0, 3):
            while stations[n].backlog < 2:
                stations[n].send(1, bytes([n]) * 500)
        if step % 20 == 0:
            stations[1].send(1, b"answer")
        sent = [station.pull(4000)[0] for station in stations]
        sent[1] = sent[1] + 0.18 * outside_air.shifted(sent[heard_too], 1e5)
        for n, station in enumerate(stations):
            station.push(outside_air.noisy(sent[n ^ 1], 28, rng, profile.signal_power))
    assert received[0] == [b"answer"] * 15
    assert stations[0].report().frames_lost <= 2
    assert set(received[1]) == {bytes(500)} and len(received[1]) > 400


def test_the_simulation_shows_the_link_at_work():
    result = run("node", "--profile=low-rate", "--duration=2", "--snr=12")
    assert result.status == 0
    assert all(word in result.out for word in ("16qam", "SNR 1", "goodput", "resends", "ping"))


def test_a_simulation_that_carries_nothing_blames_its_channel():
    result = run("node", "--profile=low-rate", "--duration=0.2", "--snr=-30", "--json")
    (note,) = result["notes"]
    assert "--snr" in note and "--id" not in note
    assert result["packets_waiting"] == result["packets_sent"] > 0


def test_the_peaks_of_a_short_frames_preamble_are_no_bursts():
    """On a line of sight, four antennas' chirps add up to two tall peaks."""
    changes = ["--set=antennas=4", "--set=delay_bins=1024", "--channel=awgn", "--snr=30"]
    assert run("node", "--profile=ofdm", *changes, "--duration=0.03", "--json")["up"]


def test_two_nodes_in_a_flowgraph_carry_pdus():
    top, profile = gr.top_block(), ddwave.load_profile("low-rate")
    nodes, queues = [ddwave.node(profile, n) for n in (0, 1)], [ddwave.pdu_queue() for _ in "01"]
    for n, node in enumerate(nodes):
        air = ddwave.channel(2e6, 1e6, carrier_hz=915e6, snr_db=10, signal_power=1 / 16, seed=n)
        top.connect(node, blocks.throttle(8, 1e6), air, nodes[1 - n])
        top.msg_connect(node, "pdus", queues[n], "pdus")
    strobe = blocks.message_strobe(pmt.cons(pmt.PMT_NIL, pmt.init_u8vector(2, [1, 2])), 50)
    status = blocks.message_debug()
    top.msg_connect(strobe, "strobe", nodes[1], "send")
    top.msg_connect(nodes[0], "status", status, "store")
    packets, heard = [bytes([n]) * 100 * n for n in range(20)], [[], []]
    top.start()
    wait_until(lambda: nodes[0].report()["up"])
    for packet in packets:
        nodes[0].send(packet)

    def all_has_come():
        for queue, pdus in zip(queues, heard, strict=True):
            pdus += [data for _, data in queue.pop(0)]
        return len(heard[1]) == len(packets) and heard[0] and status.num_messages()

    wait_until(all_has_come)
    top.stop()
    top.wait()
    assert (set(heard[0]), heard[1]) == ({b"\1\2"}, packets)
    assert "retransmissions" in pmt.to_python(status.get_message(0))


@pytest.mark.parametrize(
    ("words", "cure"),
    [
        ("--profile dsk", "one mode and one length"),
        ("--mode qpsk-7/8", "choose from bpsk-1/12"),
        ("--set framing=fixed", "leave out --set framing"),
        ("--tun x", "add --to and --from"),
        ("--to a", "both --to and --from"),
        ("--to a --from b", "needs --id"),
        ("--id 0 --to /nowhere/a --from b", "mkfifo"),
        ("--id 0 --to a --from b --snr 3", "for the simulation"),
        ("--id 0 --to a --from b --address 10.9.0.1/24", "add --tun"),
        ("--id 0 --to a --from b --tun t --address 10.9.0.1", "with its prefix"),
        ("--id 0 --to a --from b --tun a/b", "cannot name an interface"),
        ("--id 0 --to a --from b --kiss x", "PORT or HOST:PORT"),
        ("--id 0 --to uhd:type=b200 --from b", "both be radios"),
        ("--id 0 --to uhd:type=b200 --from uhd:type=b200", "--rx-frequency"),
        ("--id 0 --to uhd:a=b --from uhd:a=b --tx-frequency 1G --rx-frequency 1G", "MHz apart"),
    ],
)
def test_refusals(words, cure):
    run("node", *words.split()).assert_refused(cure)

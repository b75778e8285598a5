# SPDX-License-Identifier: GPL-3.0-or-later
"""DSK on several receive antennas, and its estimator and detector blocks on a changing channel."""

import numpy as np
import pytest
from flowgraph_tools import payload, receive, run, send, source_of
from gnuradio import blocks, ddwave, gr


def faded(p, samples, seed, snr_db=None, antennas=1):
    air = ddwave.channel(
        p.sample_rate,
        p.symbol_rate,
        speed_kmh=p.speed,
        seed=seed,
        rx_antennas=antennas,
        snr_db=snr_db,
        signal_power=p.signal_power,
    )
    return air.apply(np.pad(samples, 2000))


@pytest.mark.parametrize("method", ["sic-mrc", "coherent", "soft", "matching-pursuit"])
def test_antennas_are_combined_at_the_maximum_ratio(method):
    """On one path, two antennas are one that gets their weighted sum."""
    scheme, rng = ddwave.dsk(200, 16, 4), np.random.default_rng(0)
    sent = scheme.modulate(indices := rng.integers(16, size=scheme.data_bins))
    gains = np.array([0.6, 0.8j])
    channels = [ddwave.tap_channel(scheme.waveform, [(gain, 2, 0)]) for gain in gains]
    samples = np.array([channel.apply(sent) for channel in channels])
    samples += 0.35 * rng.standard_normal((2, 2 * scheme.size)).view(complex)
    expected = scheme.detect(gains.conj() @ samples, [[(1, 2, 0)]], method)
    found = scheme.detect(samples, [ddwave.channel_state(channels, 0)], method)
    wrong = np.count_nonzero(expected != indices)
    # The soft method weighs each antenna's periods by their measured noise, which scatters.
    assert wrong > 10 and np.count_nonzero(found != expected) <= (
        wrong / 2 if method == "soft" else 0
    )


def test_paths_for_one_antenna_do_not_serve_two():
    scheme = ddwave.dsk(16, 8, 2)
    with pytest.raises(ValueError, match="channel_state"):
        scheme.detect(np.ones((2, scheme.size)), [[(1, 0, 0)]])


def test_a_second_antenna_saves_frames_and_a_noisy_one_costs_none():
    p, frames = ddwave.load_profile("dsk"), 20
    sent = send(p, payload(frames * p.code.payload_size))
    first, second = faded(p, sent, 1, -10, antennas=2)
    alone = len(receive(ddwave.receiver(p), first))
    assert len(receive(ddwave.receiver(p, 2), first, second)) > alone + frames / 4
    good = faded(p, sent, 1, 0)
    assert len(receive(ddwave.receiver(p, 2), good, faded(p, 0 * sent, 2, -10))) == frames


@pytest.mark.parametrize(("method", "antennas"), [("soft", 1), ("soft", 2), ("sic-mrc", 1)])
def test_separate_blocks_follow_two_users_of_four(method, antennas):
    p, top = ddwave.load_profile("dsk-uplink"), gr.top_block()
    files = {user: payload(6 * p.code.payload_size, user) for user in (0, 2)}
    samples = sum(
        faded(p, send(p, data, user=user), user, 15, antennas) for user, data in files.items()
    )
    stages = [
        ddwave.frame_synchroniser(p.air, antennas),
        ddwave.demodulator(p.wave, p.prefix_length, antennas),
        ddwave.dsk_channel_estimator(p.dsk, antennas),
        ddwave.dsk_detector(p.dsk, method=method, antennas=antennas),
    ]
    for port, stream in enumerate(np.atleast_2d(samples)):
        top.connect(source_of(stream), *((stage, port) for stage in stages))
    sinks = [blocks.vector_sink_b() for _ in range(p.users)]
    for user, sink in enumerate(sinks):
        top.connect((stages[-1], user), ddwave.frame_decoder(p.code), sink)
    run(top)
    assert [bytes(sink.data()) for sink in sinks] == [files.get(user, b"") for user in range(4)]


def test_the_estimator_finds_each_users_channel_and_who_is_absent():
    scheme, rng = ddwave.load_profile("dsk-uplink").dsk, np.random.default_rng(0)
    truths = {1: [(0.8, 8, 2.5), (0.6j, 12, -4)], 3: [(1, 10, 1)]}
    channels = {user: ddwave.tap_channel(scheme.waveform, paths) for user, paths in truths.items()}
    sent = {user: scheme.modulate(rng.integers(64, size=scheme.data_bins), user) for user in truths}
    samples = sum(channels[user].apply(sent[user]) for user in truths)
    found = ddwave.dsk_estimator(scheme).estimate(
        samples + 0.1 * rng.standard_normal(2 * scheme.size).view(complex)
    )
    assert found[0] is None and found[2] is None
    for user, channel in channels.items():
        error = found[user].antennas[0].apply(sent[user]) - channel.apply(sent[user])
        assert np.mean(np.abs(error) ** 2) < 0.05


def test_a_detector_with_neither_paths_nor_estimator_says_so(capfd):
    scheme, top = ddwave.dsk(16, 8, 2), gr.top_block()
    detector = ddwave.dsk_detector(scheme)
    top.connect(source_of(np.ones(scheme.size)), detector, blocks.null_sink(4))
    run(top)
    assert "DSK channel estimator" in ddwave._native.stop_reason(detector)

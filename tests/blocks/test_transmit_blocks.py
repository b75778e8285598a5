# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pmt
import pytest
from flowgraph_tools import (
    collect,
    joined,
    payload,
    pdu,
    random_chunks,
    receive,
    run,
    send,
    small_profile,
    tags_of,
    through,
    wait_until,
)
from gnuradio import blocks, ddwave, digital, gr
from gnuradio import pdu as pdu_blocks

PROFILE = small_profile()
PAYLOAD = PROFILE.code.payload_size
FRAME = PROFILE.air.frame_samples


class pdu_sender(gr.basic_block):
    def __init__(self):
        super().__init__("pdu_sender", None, None)
        self.message_port_register_out(pmt.intern("pdus"))

    def send(self, message):
        self.message_port_pub(pmt.intern("pdus"), message)


def test_modulator_adds_a_chirp_periodic_prefix_that_the_demodulator_removes():
    size, prefix, c1, c2 = 45, 7, 0.0371, 0.011
    wave = ddwave.waveform_afdm(size, c1, c2)
    symbols = np.random.default_rng(0).normal(size=(3, size, 2)) @ [1, 1j]
    # The defining sum, run on to negative times, is its own prefix.
    n, m = np.arange(-prefix, size)[:, None], np.arange(size)
    chirps = np.exp(2j * np.pi * (c1 * n**2 + c2 * m**2 + n * m / size)) / np.sqrt(size)
    samples, _ = through(symbols.ravel(), ddwave.modulator(wave, prefix))
    np.testing.assert_allclose(samples, (symbols @ chirps.T).ravel(), atol=2e-5)
    back, _ = through(samples, ddwave.demodulator(wave, prefix))
    np.testing.assert_allclose(back, symbols.ravel(), atol=2e-5)


def test_mapper_takes_a_gnu_radio_constellation_and_drops_an_incomplete_frame():
    points = np.array(digital.constellation_8psk().points())
    bits = np.unpackbits(np.arange(10, dtype=np.uint8)[:, None], axis=1)[:, 5:]
    symbols, _ = through(bits.tobytes(), ddwave.mapper(digital.constellation_8psk(), 4))
    np.testing.assert_allclose(symbols, points / np.abs(points), atol=1e-6)


@pytest.mark.parametrize("size", [0, 1, PAYLOAD, PAYLOAD + 1, 3 * PAYLOAD])
@pytest.mark.parametrize("stated", [False, True])
def test_a_file_is_one_burst_and_its_last_frame_says_so(size, stated):
    data, frames = payload(size), max(1, -(-size // PAYLOAD))
    sender = ddwave.transmitter(
        PROFILE, total_size=size if stated else None, transfer_id=9, start_time=2.25
    )
    samples, tags = through(data, sender)
    assert len(samples) == frames * FRAME
    assert sorted(tags) == [
        (0, "tx_sob", True),
        (0, "tx_time", (2, 0.25)),
        (len(samples) - 1, "tx_eob", True),
    ]
    assert (sender.frames_sent(), sender.bytes_sent()) == (frames, size)
    pdus = receive(ddwave.receiver(PROFILE), samples)
    assert joined(pdus) == data
    assert [
        (m["offset"], m["end_of_file"], m["transfer_id"], m.get("total_size")) for m, _ in pdus
    ] == [
        (index * PAYLOAD, index == frames - 1, 9, size if stated else None)
        for index in range(frames)
    ]


def test_a_stream_begins_again_at_its_stated_size_and_a_short_one_is_not_called_whole():
    samples, tags = through(
        b"abcdeabcdeab", ddwave.transmitter(PROFILE, total_size=5, burst_tags=False)
    )
    assert tags == []
    pdus = receive(ddwave.receiver(PROFILE), samples)
    assert [(m["offset"], m["transfer_id"], m["end_of_file"], data) for m, data in pdus] == [
        (0, 0, True, b"abcde"),
        (0, 0, True, b"abcde"),
        (0, 0, False, b"ab"),
    ]


def test_random_chunks_and_tiny_outputs_give_the_same_samples_and_tags():
    data = payload(5 * PAYLOAD + 3)
    expected, expected_tags = through(data, ddwave.transmitter(PROFILE))
    stages = [
        random_chunks(np.uint8, 0), ddwave.frame_encoder(PROFILE.code),
        random_chunks(np.uint8, 1), ddwave.mapper("qpsk", PROFILE.layout.data_size),
        random_chunks(np.complex64, 2), ddwave.pilot_inserter(PROFILE.layout),
        random_chunks(np.complex64, 3), ddwave.modulator(PROFILE.wave, PROFILE.prefix_length),
        ddwave.preamble_inserter(PROFILE.air), ddwave.pulse_shaper(PROFILE.air),
    ]  # fmt: skip
    samples, tags = through(data, *stages, max_items=701)
    np.testing.assert_allclose(samples, expected, atol=1e-6)
    assert tags == expected_tags


@pytest.mark.parametrize("name", ["otfs", "afdm", "cddm", "ofdm"])
@pytest.mark.parametrize("byte", [b"\x00", b"\xff"])
def test_no_sample_is_above_one(name, byte):
    profile = small_profile(name, constellation="64qam", amplitude=0.5)
    samples = send(profile, byte * 4 * profile.code.payload_size)
    assert 0.8 < np.abs(samples).max() <= 1
    assert np.mean(np.abs(samples) ** 2) == pytest.approx(profile.signal_power, rel=0.15)


def test_one_pdu_leaves_whole_and_is_received_with_no_more_input():
    top, sink, queue = gr.top_block(), blocks.vector_sink_c(), ddwave.pdu_queue()
    relay = pdu_sender()
    sender, receiver = ddwave.transmitter(PROFILE, pdus=True), ddwave.receiver(PROFILE, workers=2)
    top.msg_connect(relay, "pdus", sender, "pdus")
    top.msg_connect(receiver, "pdus", queue, "pdus")
    top.connect(sender, sink)
    top.connect(sender, receiver)
    top.start()
    try:
        for index, data in enumerate([payload(2 * PAYLOAD + 5), b""]):
            relay.send(pdu(data, tx_time=(index, 0.5)))
            frames = 3 + index
            wait_until(lambda n=frames: len(sink.data()) == n * FRAME and receiver.counts().ok == n)
            assert tags_of(sink)[-1] == (frames * FRAME - 1, "tx_eob", True)
    finally:
        top.stop()
        top.wait()
    assert (3 * FRAME, "tx_time", (1, 0.5)) in tags_of(sink)
    pdus = queue.pop(0)
    assert joined(pdus) == payload(2 * PAYLOAD + 5)
    assert [(m["transfer_id"], m["total_size"]) for m, _ in pdus] == [(0, 2 * PAYLOAD + 5)] * 3 + [
        (1, 0)
    ]


def test_a_flood_of_pdus_is_bounded_and_what_is_dropped_is_counted():
    top, relay = gr.top_block(), pdu_sender()
    encoder = ddwave.frame_encoder(PROFILE.code, pdus=True, queue_size=10)
    gate = blocks.throttle(1, 1000)  # lets next to nothing through
    gate.set_max_noutput_items(10)
    top.msg_connect(relay, "pdus", encoder, "pdus")
    top.connect(encoder, gate, blocks.null_sink(1))
    top.start()
    message = pdu(payload(PAYLOAD))
    for _ in range(5000):
        relay.send(message)
    top.stop()
    top.wait()
    assert encoder.nmsgs(pmt.intern("pdus")) == 0
    assert 0 <= 5000 - encoder.pdus_dropped() - encoder.frames_sent() <= 10
    assert encoder.pdus_dropped() > 4900


def test_pdus_from_a_stream_end_the_flowgraph_and_other_messages_are_dropped():
    top, data = gr.top_block(), payload(3000)
    to_pdus = pdu_blocks.tagged_stream_to_pdu(gr.types.byte_t, "length")
    sender, receiver = ddwave.transmitter(PROFILE, pdus=True), ddwave.receiver(PROFILE)
    top.connect(
        blocks.vector_source_b(list(data)),
        blocks.stream_to_tagged_stream(1, 1, 500, "length"),
        to_pdus,
    )
    top.msg_connect(to_pdus, "pdus", sender, "pdus")
    top.connect(sender, receiver)
    sender._encoder._post(pmt.intern("pdus"), pmt.intern("not a PDU"))
    assert joined(collect(top, receiver)) == data
    assert sender.pdus_dropped() == 1


def test_a_flowgraph_runs_a_second_time():
    top, sink, source = gr.top_block(), blocks.vector_sink_c(), blocks.vector_source_b([1, 2, 3])
    top.connect(source, ddwave.transmitter(PROFILE), sink)
    for _ in range(2):
        source.rewind()
        run(top)
    first, second = np.reshape(sink.data(), (2, FRAME))
    np.testing.assert_allclose(first, second, atol=1e-6)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: ddwave.modulator(PROFILE.wave, -1), "prefix must be 0 to 2048"),
        (lambda: ddwave.modulator(None), "needs a waveform"),
        (lambda: ddwave.mapper("qpsk", 2**20 + 1), "frame_symbols must be 1 to"),
        (lambda: ddwave.preamble_inserter(PROFILE.air, 2, 2), "antenna must be 0 to 1"),
        (lambda: ddwave.transmitter(PROFILE, pdus=True, total_size=4), "leave total_size unset"),
        (lambda: ddwave.transmitter(PROFILE, total_size=-1), "total_size must be"),
        (lambda: ddwave.transmitter(PROFILE, start_time=float("nan")), "start_time must be"),
        (lambda: ddwave.receiver(PROFILE, antennas=9), "antennas must be 1 to 8"),
        (lambda: ddwave.receiver(PROFILE, workers=0), "workers must be 1 to"),
    ],
)
def test_impossible_parameters_fail_at_construction(make, cause):
    with pytest.raises(ValueError, match=cause):
        make()

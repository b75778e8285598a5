# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pmt
import pytest
from flowgraph_tools import (
    collect,
    joined,
    noisy,
    payload,
    random_chunks,
    receive,
    send,
    small_profile,
    source_of,
    through,
    wait_until,
)
from gnuradio import blocks, ddwave, gr

PROFILE = small_profile()
FRAME = PROFILE.air.frame_samples
FRAMES = 40
DATA = payload(FRAMES * PROFILE.code.payload_size)


@pytest.fixture(scope="module")
def signal():
    return send(PROFILE, DATA)


def separate_blocks(profile):
    return [
        ddwave.matched_filter(profile.air),
        ddwave.frame_synchroniser(profile.air, filtered=True),
        ddwave.demodulator(profile.wave, profile.prefix_length),
        ddwave.channel_estimator(profile.estimator),
        ddwave.detector(ddwave.detector_lmmse(profile.layout, profile.alphabet)),
        ddwave.frame_decoder(profile.code),
    ]


def spoil(signal, frame):
    """Noise in place of one frame's body."""
    spoilt, body = signal.copy(), slice(frame * FRAME + 1200, (frame + 1) * FRAME - 200)
    spoilt[body] = noisy(PROFILE, 0 * signal[body], 3)
    return spoilt


def test_matched_filter_is_the_whole_convolution():
    samples = noisy(PROFILE, np.zeros(70_001), 0)
    chunks = random_chunks(np.complex64, 0)
    filtered, _ = through(samples, chunks, ddwave.matched_filter(PROFILE.air))
    np.testing.assert_allclose(filtered, np.convolve(samples, PROFILE.air.pulse()), atol=1e-5)


def test_random_chunks_between_all_blocks_give_the_same_pdus(signal):
    samples = noisy(PROFILE, signal[: 6 * FRAME], 15)

    def pdus(chunked):
        top, stages = gr.top_block(), separate_blocks(PROFILE)
        for index in reversed(range(len(stages) if chunked else 0)):
            stages.insert(index, random_chunks(np.float32 if index == 5 else np.complex64, index))
        top.connect(source_of(samples), *stages)
        return collect(top, stages[-1])

    whole, cut = pdus(False), pdus(True)
    assert joined(whole) == joined(cut) == DATA[: 6 * PROFILE.code.payload_size]
    for (first, _), (second, _) in zip(whole, cut, strict=True):
        assert first == pytest.approx(second, rel=1e-2, abs=0.1)


@pytest.mark.parametrize("workers", [1, 4])
def test_frames_back_to_back_arrive_in_order_with_what_was_measured(signal, workers):
    delayed = np.concatenate([np.zeros(777), signal])
    turned = delayed * np.exp(2j * np.pi * 31e3 / PROFILE.sample_rate * np.arange(len(delayed)))
    receiver = ddwave.receiver(PROFILE, workers=workers)
    pdus = receive(receiver, noisy(PROFILE, turned, 15))
    assert joined(pdus) == DATA
    counts = receiver.counts()
    assert (counts.ok, counts.failed, counts.dropped, counts.payload_bytes) == (
        FRAMES,
        0,
        0,
        len(DATA),
    )
    measured = {key: np.array([metadata[key] for metadata, _ in pdus]) for key in pdus[0][0]}
    np.testing.assert_allclose(measured["first_sample"], 777 + FRAME * np.arange(FRAMES), atol=4)
    assert measured["cfo_hz"].mean() == pytest.approx(31e3, abs=300)
    assert measured["snr_db"].mean() == pytest.approx(15, abs=1.5)


def test_spreads_are_in_seconds_and_hertz():
    profile = ddwave.load_profile("otfs")
    paths = [(0.7, 0, -1500), (0.7, 2e-6, 1500)]
    channel = ddwave.channel(
        profile.sample_rate,
        profile.symbol_rate,
        paths=paths,
        snr_db=25,
        signal_power=profile.signal_power,
    )
    samples, _ = through(payload(5000), ddwave.transmitter(profile), channel)
    metadata, _ = receive(ddwave.receiver(profile), samples)[1]
    assert metadata["delay_spread_s"] == pytest.approx(1e-6, rel=0.15)
    assert metadata["doppler_spread_hz"] == pytest.approx(1500, rel=0.15)


@pytest.mark.parametrize("detection", ["turbo", "lmmse"])
def test_a_spoilt_frame_is_one_failure_and_the_noise_after_a_burst_is_none(signal, detection):
    receiver = ddwave.receiver(small_profile(detection=detection))
    samples = np.concatenate([spoil(signal[: 8 * FRAME], 3), np.zeros(6 * FRAME)])
    pdus = receive(receiver, noisy(PROFILE, samples, 20), ports=("pdus", "failures"))
    assert [metadata["ok"] for metadata, _ in pdus] == [index != 3 for index in range(8)]
    assert pdus[3][1] == b"" and "offset" not in pdus[3][0]
    assert (receiver.counts().ok, receiver.counts().failed) == (7, 1)


@pytest.mark.parametrize("detection", ["turbo", "lmmse"])
def test_two_antennas_receive_what_neither_can_alone(signal, detection):
    profile, half = small_profile(detection=detection), 3 * FRAME
    heard = [
        np.concatenate([signal[:half], np.zeros(half)]),
        np.concatenate([np.zeros(half), 1j * signal[half : 2 * half]]),
    ]
    antennas = [noisy(profile, samples, 15, seed) for seed, samples in enumerate(heard)]
    pdus = receive(ddwave.receiver(profile, antennas=2), *antennas)
    assert joined(pdus) == DATA[: 6 * profile.code.payload_size]


@pytest.mark.parametrize("length", [0, 1, 500, 2 * FRAME + FRAME // 3])
def test_a_cut_stream_ends_the_run_with_its_whole_frames(signal, length):
    receiver = ddwave.receiver(PROFILE, workers=2, byte_output=True)
    data, _ = through(signal[:length], receiver, sink=blocks.vector_sink_b)
    assert bytes(data.tolist()) == DATA[: length // FRAME * PROFILE.code.payload_size]


def test_the_largest_frame_passes_between_stock_blocks_with_default_buffers():
    profile = ddwave.load_profile("otfs", delay_bins=4096, doppler_bins=256)
    data, top, receiver = (
        payload(profile.code.payload_size),
        gr.top_block(),
        ddwave.receiver(profile),
    )
    top.connect(
        source_of(data), ddwave.transmitter(profile), blocks.multiply_const_cc(0.5j), receiver
    )
    assert profile.size == 2**20
    assert joined(collect(top, receiver)) == data


def test_realtime_cuts_passes_then_drops_frames_and_counts_them():
    # Good pilots around data that are no codeword: copying this is far quicker than trying it.
    data = PROFILE.alphabet.points[
        np.random.default_rng(0).integers(4, size=PROFILE.layout.data_size)
    ]
    samples = PROFILE.wave.modulate(PROFILE.layout.insert(data))
    frames, body = 400, noisy(PROFILE, PROFILE.wave.add_prefix(samples, PROFILE.prefix_length), 5)
    top = gr.top_block()
    receiver = ddwave.iterative_receiver(
        PROFILE.receiver, PROFILE.prefix_length, workers=1, realtime=True
    )
    top.connect(blocks.vector_source_c(body, True), blocks.head(8, frames * len(body)), receiver)
    failures = collect(top, receiver, ["failures"])
    counts = receiver.counts()
    assert counts.dropped > 0
    assert counts.hurried == sum(metadata["passes"] == 1 for metadata, _ in failures) > 0
    assert counts.failed == len(failures) == frames - counts.dropped
    assert failures[-1][0]["passes"] > 1


@pytest.mark.parametrize("stop", [False, True])
def test_a_full_queue_holds_the_receiver_back_until_it_is_drained_or_stopped(signal, stop):
    top, queue, receiver = gr.top_block(), ddwave.pdu_queue(2), ddwave.receiver(PROFILE, workers=2)
    top.connect(source_of(signal), receiver)
    top.msg_connect(receiver, "pdus", queue, "pdus")
    top.start()
    wait_until(lambda: receiver.counts().ok >= 3)
    if stop:
        top.stop()
        top.wait()
    batches = []
    while not queue.finished():
        batches.append(queue.pop())
    top.wait()
    data = b"".join(map(joined, batches))
    if stop:
        assert len(data) >= 3 * PROFILE.code.payload_size and DATA.startswith(data)
    else:
        assert data == DATA and max(map(len, batches)) == 2


def channel_tag(gains):
    antenna = pmt.to_pmt({"blocks": 1, "block_length": 16, "step": 16, "prefix_chirp": 0.0})
    antenna = pmt.dict_add(antenna, pmt.intern("delays"), pmt.init_s32vector(1, [2]))
    antenna = pmt.dict_add(antenna, pmt.intern("gains"), pmt.init_c32vector(len(gains), gains))
    value = pmt.dict_add(
        pmt.to_pmt({"noise_variance": 1e-3}), pmt.intern("antennas"), pmt.make_vector(1, antenna)
    )
    return gr.tag_utils.python_to_tag((0, pmt.intern("channel"), value))


@pytest.mark.parametrize("gains", [[2j, 2j], [2j], None])
def test_detector_takes_a_users_channel_tag_and_ends_the_run_at_a_bad_one(gains):
    wave, bits = ddwave.waveform_otfs(4, 4), np.random.default_rng(0).integers(2, size=16)
    sent = wave.modulate(ddwave.detection.as_alphabet("bpsk").points[bits])
    source = blocks.vector_source_c(
        wave.demodulate(2j * np.roll(sent, 2)), tags=[channel_tag(gains)] if gains else []
    )
    detector = ddwave.detector(ddwave.detector_lmmse(ddwave.pilots_none(wave), "bpsk"))
    soft_bits, _ = through(source, detector, sink=blocks.vector_sink_f)
    assert list(soft_bits > 0) == (list(bits == 1) if gains == [2j, 2j] else [])


def test_frames_flow_again_after_a_running_flowgraph_is_locked():
    top, receiver = gr.top_block(), ddwave.receiver(small_profile(detection="lmmse"))
    top.connect(blocks.vector_source_b(list(DATA), True), ddwave.transmitter(PROFILE), receiver)
    top.start()
    for _ in range(3):
        top.lock()
        top.unlock()
        enough = receiver.counts().ok + 60  # more than the buffers hold
        wait_until(lambda n=enough: receiver.counts().ok >= n)
    top.stop()
    top.wait()


def test_separate_blocks_allow_for_the_estimation_error_as_the_objects_do():
    p, rng = small_profile("afdm", detection="lmmse"), np.random.default_rng(0)
    data = p.alphabet.map(rng.integers(2, size=2 * p.layout.data_size, dtype=np.uint8))
    samples = ddwave.tap_channel(p.wave, [(1, 7, 2.5), (0.7, 12.3, -2)]).apply(
        p.wave.modulate(p.layout.insert(data))
    )
    samples += 0.1 * rng.standard_normal(2 * p.wave.size).view(complex)
    estimate = p.estimator.estimate(samples)
    assert estimate.estimation_error > 0.1 * estimate.noise_variance
    stages = ddwave.channel_estimator(p.estimator), ddwave.detector(p.detector)
    soft_bits = through(p.wave.demodulate(samples), *stages, sink=blocks.vector_sink_f)[0]
    assert soft_bits == pytest.approx(p.detector.detect(samples, estimate).soft_bits, abs=0.05)


def test_the_receiver_names_the_error_of_its_detector():
    profile = small_profile(detection="lmmse")
    vars(profile)["detector"] = small_profile("ofdm", detection="lmmse").detector
    receiver = ddwave.receiver(profile)
    assert receive(receiver, send(profile, payload(500))) == []
    assert "channel" in receiver.error()

# SPDX-License-Identifier: GPL-3.0-or-later
"""The canceller by itself, on signals that it knows nothing of."""

import numpy as np
import other_signals as others
import outside_air as air
import pmt
import pytest
from flowgraph_tools import (
    collect,
    joined,
    noisy,
    payload,
    pdu,
    random_chunks,
    send,
    small_profile,
    source_of,
    through,
    wait_until,
)
from gnuradio import blocks, ddwave, gr

RATE, LENGTH = 2e6, 300_000


def canceller(**settings):
    return ddwave.interference_canceller(
        **{"sample_rate": RATE, "bandwidth": 1e6, "longest_burst": 2e-3} | settings
    )


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def wanted(rng):
    """Someone else's signal: noise in half of the band."""
    return others.band(LENGTH, RATE, rng, 0, 1e6) + 0.1 * others.white(LENGTH, rng)


def error_db(cleaned, wanted):
    return 10 * np.log10(air.power(cleaned - wanted) / air.power(wanted))


def test_clean_samples_pass_unchanged(wanted):
    assert np.array_equal(canceller().apply(wanted), wanted)


@pytest.mark.parametrize("snr_db", [0, 15, 40])
@pytest.mark.parametrize("model", ["flat", "eva", "etu", [(0, 0), (2e-6, 0)]], ids=str)
def test_neither_a_strong_path_nor_the_start_of_a_frame_is_an_interferer(model, snr_db):
    profile = ddwave.load_profile()
    frames = send(profile, payload(20 * profile.code.payload_size)).reshape(20, -1)
    sent = np.pad(frames, ((0, 0), (15_000, 0))).ravel()
    received = ddwave.channel(
        profile.sample_rate, profile.symbol_rate, model, snr_db=snr_db, signal_power=1 / 16
    ).apply(sent)
    cleaned = ddwave.interference_canceller(profile.air).apply(received)
    assert air.power(cleaned - received) < 1e-3 * air.power(received)


@pytest.mark.parametrize(
    ("make", "covered"),
    [
        (lambda rng: others.tone(LENGTH, RATE, 123e3), 0.01),
        (lambda rng: others.band(LENGTH, RATE, rng, -2e5, 5e4), 0.05),
        (lambda rng: others.bursts(LENGTH, RATE, rng, 5e-4, 0.05), 0.05),
    ],
    ids=["tone", "band", "bursts"],
)
def test_interference_costs_about_the_time_and_band_that_it_covers(wanted, rng, make, covered):
    cleaned = canceller().apply(wanted + 20 * make(rng))
    assert error_db(cleaned, wanted) < 10 * np.log10(covered) + 4


def test_the_block_gives_the_same_samples_in_any_chunks_and_keeps_tags(wanted, rng):
    received = wanted + 20 * others.tone(LENGTH, RATE, 123e3)
    received += 20 * others.bursts(LENGTH, RATE, rng, 5e-4, 0.05)
    tag = gr.tag_utils.python_to_tag((70_001, pmt.intern("mark"), pmt.from_long(5)))
    block, chunks = canceller(), random_chunks(np.complex64, 1)
    cleaned, tags = through(blocks.vector_source_c(received, tags=[tag]), chunks, block)
    assert np.array_equal(cleaned, canceller().apply(received))
    assert tags == [(70_001, "mark", 5)]
    assert {other["kind"] for other in block.report()["interferers"]} == {"tone", "bursts"}


@pytest.mark.parametrize("seed", range(6))
def test_any_bits_give_as_many_finite_samples(wanted, seed):
    rng = np.random.default_rng(seed)
    samples = wanted[: int(10 ** rng.uniform(0, 5.4))].copy()
    junk = np.frombuffer(rng.bytes(8 * len(samples)), np.complex64)
    start, end = np.sort(rng.integers(0, len(samples) + 1, 2))
    samples[start:end] = junk[start:end] if seed % 3 else 0
    cleaned = canceller().apply(samples)
    assert len(cleaned) == len(samples)
    assert np.isfinite(cleaned).all()


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"bandwidth": 3e6}, "bandwidth"),
        ({"bandwidth": None}, "either a profile's air"),
        ({"sample_rate": np.nan}, "sample_rate"),
        ({"longest_burst": 100}, "longest_burst"),
        ({"antennas": 9}, "antennas"),
    ],
)
def test_refusals(settings, cause):
    with pytest.raises(ValueError, match=cause):
        canceller(**settings)


def test_separate_blocks_deliver_behind_it(rng):
    p, data = ddwave.load_profile(detection="lmmse"), payload(15_000)
    received = noisy(p, send(p, data), 15)
    received += 8 * others.tone(len(received), p.sample_rate, 1e6)
    received += 4 * others.bursts(len(received), p.sample_rate, rng, 1e-4, 0.05)
    top, decoder = gr.top_block(), ddwave.frame_decoder(p.code)
    top.connect(
        source_of(received),
        ddwave.interference_canceller(p.air),
        ddwave.matched_filter(p.air),
        ddwave.frame_synchroniser(p.air, filtered=True),
        ddwave.demodulator(p.wave, p.prefix_length),
        ddwave.channel_estimator(p.estimator),
        ddwave.detector(p.detector),
        decoder,
    )
    assert joined(collect(top, decoder)) == data


def test_a_lone_pdu_beside_a_tone_does_not_wait_for_the_next():
    profile = small_profile()
    sender, receiver = ddwave.transmitter(profile, pdus=True), ddwave.receiver(profile)
    channel = ddwave.channel(
        profile.sample_rate,
        profile.symbol_rate,
        "awgn",
        signal_power=profile.signal_power,
        interferers="tone,level=20",
    )
    top = gr.top_block()
    top.connect(sender, channel, receiver)
    top.start()
    sender._encoder._post(pmt.intern("pdus"), pdu(b"alone"))
    wait_until(lambda: receiver.counts().ok == 1)
    top.stop()
    top.wait()
    assert receiver.counts().payload_bytes == 5

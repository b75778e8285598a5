# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from flowgraph_tools import collect, payload, run, source_of, through
from gnuradio import blocks, ddwave, gr


def test_mapper_and_correlator_give_one_cell_for_each_symbol():
    scheme = ddwave.dsk(6, 8, 2, users=2)
    indices = np.random.default_rng(0).integers(8, size=(3, 4))
    bits = (indices[..., None] >> [2, 1, 0] & 1).astype(np.uint8).tobytes()
    cells, _ = through(bits, ddwave.dsk_mapper(scheme, 1), ddwave.dsk_correlator(scheme, 1))
    expected = np.pad(np.eye(8)[indices], ((0, 0), (0, 2), (0, 0))).transpose(0, 2, 1)
    np.testing.assert_allclose(cells, expected.ravel(), atol=1e-5)


def received_grid(scheme, paths, bits, noise_variance):
    samples = sum(
        ddwave.tap_channel(scheme.waveform, paths[user]).apply(
            scheme.modulate(scheme.indices(bits[user]), user)
        )
        for user in range(scheme.users)
    )
    noise = np.random.default_rng(1).standard_normal(2 * scheme.size).view(complex)
    return scheme.waveform.demodulate(samples + noise * np.sqrt(noise_variance / 2))


PATHS = [[(0.8, 0, 1), (0.6j, 3, -2)], [(-0.7, 1, 0), (0.7, 2, 3)]]


@pytest.mark.parametrize("method", ["matching-pursuit", "sic-mrc", "coherent"])
def test_detector_gives_each_user_its_bits(method):
    scheme = ddwave.dsk(20, 64, 3, users=2)
    bits = np.random.default_rng(2).integers(2, size=(2, scheme.frame_bits))
    top, detector = gr.top_block(), ddwave.dsk_detector(scheme, PATHS, method)
    top.connect(source_of(np.tile(received_grid(scheme, PATHS, bits, 0.005), 2)), detector)
    sinks = [blocks.vector_sink_f() for _ in bits]
    for user, sink in enumerate(sinks):
        top.connect((detector, user), sink)
    run(top)
    np.testing.assert_array_equal([sink.data() for sink in sinks], np.tile(2 * bits - 1, 2))


def test_soft_bits_let_the_decoder_mend_what_hard_decisions_lose():
    scheme = ddwave.dsk(users=2)
    code = ddwave.frame_code(scheme.frame_bits, 1 / 2, 1)
    data = [payload(code.payload_size, user) for user in range(2)]
    bits = [code.encode(ddwave.frame_header(), one) for one in data]
    grid = received_grid(scheme, PATHS, bits, 0.17)
    hard = scheme.detect(scheme.waveform.modulate(grid), PATHS, "coherent")
    assert np.count_nonzero(hard[1] != scheme.indices(bits[1])) > 20

    top, detector, decoder = (
        gr.top_block(),
        ddwave.dsk_detector(scheme, PATHS, "soft"),
        ddwave.frame_decoder(code),
    )
    top.connect(source_of(grid), detector, blocks.null_sink(gr.sizeof_float))
    top.connect((detector, 1), decoder)
    assert [frame for _, frame in collect(top, decoder)] == [data[1]]


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: ddwave.dsk_mapper(ddwave.dsk(), 1), "user must"),
        (lambda: ddwave.dsk_correlator(None), "needs a DSK scheme"),
        (lambda: ddwave.dsk_detector(ddwave.dsk(), [[(1, 11, 0)]]), "beyond the zero padding"),
        (
            lambda: ddwave.dsk_frame_receiver(ddwave.dsk(), ddwave.load_profile("dsk").code),
            "pilot_bins",
        ),
        (lambda: ddwave.transmitter("dsk-uplink", user=4), "no user 4"),
    ],
)
def test_bad_arguments_are_refused(make, cause):
    with pytest.raises(ValueError, match=cause):
        make()

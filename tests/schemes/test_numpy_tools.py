# SPDX-License-Identifier: GPL-3.0-or-later
"""What researchers build on: the channel matrix, batches, paths with units, and the receiver."""

import pickle

import numpy as np
import pytest
from gnuradio import ddwave

PATHS = [(0.8, 0, 1.3), (0.6j, 3, -2), (0.2, 5, 0.4)]
WAVES = [ddwave.waveform_otfs(16, 8), ddwave.waveform_afdm(128, 0.021, 0.3)]


def noise(*shape):
    return np.random.default_rng(0).standard_normal((*shape, 2)).view(complex)[..., 0]


@pytest.mark.parametrize("wave", WAVES)
def test_the_channel_matrix_is_the_defining_sum(wave):
    symbols, n = noise(wave.size), np.arange(wave.size)
    sent = wave.modulate(symbols)
    received = sum(
        g * np.exp(2j * np.pi * f * n / wave.size) * np.roll(sent, d) for g, d, f in PATHS
    )
    dense = ddwave.channel_matrix(wave, PATHS)
    assert np.abs(dense @ symbols - wave.demodulate(received)).max() < 1e-4
    sparse = ddwave.channel_matrix(wave, PATHS, sparse=True, floor_db=-40)
    dropped = np.abs(dense - sparse.toarray())
    assert 0 < dropped.max() < 0.0103 and np.abs(sparse.data).min() > 0.0101  # 0.01 sqrt(1.04)


def test_whole_shifts_leave_one_entry_for_each_path():
    matrix = ddwave.channel_matrix(
        ddwave.waveform_otfs(128, 16), [(1, 2, 3), (1j, 5, -1)], sparse=True
    )
    assert matrix.nnz == 2 * 128 * 16


@pytest.mark.parametrize(
    ("bins", "sparse", "cure"), [(32, False, "sparse=True"), (256, True, "smaller")]
)
def test_a_matrix_past_the_limit_is_refused(bins, sparse, cure):
    with pytest.raises(ValueError, match=cure):
        ddwave.channel_matrix(ddwave.waveform_otfs(512, bins), PATHS, sparse=sparse)


def test_the_adjoint_and_a_channel_from_its_gains():
    wave = WAVES[1]
    channel = ddwave.tap_channel(wave, [*PATHS, (0.3, 0.4, 1)], chirp_periodic=True)
    matrix = channel.apply(np.eye(wave.size))
    assert np.abs(channel.apply_adjoint(np.eye(wave.size)) - matrix.conj().T).max() < 1e-5
    again = ddwave.tap_channel.from_gains(wave, channel.delays, channel.gains())
    assert np.abs(again.apply(np.eye(wave.size)) - matrix).max() < 1e-5


@pytest.mark.parametrize("shape", [(3,), (1,), (2, 3), (0,)])
def test_a_batch_is_its_frames(shape):
    wave, batch = WAVES[0], noise(*shape, 128)
    for function in (wave.modulate, wave.demodulate, lambda x: wave.add_prefix(x, 4)):
        result = function(batch)
        assert result.shape[:-1] == shape
        assert all(np.array_equal(result[i], function(batch[i])) for i in np.ndindex(shape))
    assert np.allclose(wave.remove_prefix(wave.add_prefix(batch, 4)), batch)


def test_a_grid_is_still_one_frame_and_other_shapes_are_refused():
    wave, grid = WAVES[0], noise(8, 16)
    assert np.array_equal(wave.modulate(grid), wave.modulate(grid.ravel()))
    for method in (wave.modulate, wave.remove_prefix):
        for wrong in (noise(127), 1.0):
            with pytest.raises(ValueError, match="128"):
                method(wrong)


@pytest.mark.parametrize("model", ["eva", "flat"])
def test_paths_in_seconds_and_hertz_are_not_taken_for_samples_and_cycles(model):
    wave, paths = ddwave.waveform_otfs(512, 32), ddwave.fading.fading_paths(model, 2000, 1)
    for unconverted in (paths, paths[:40], paths.copy()):
        with pytest.raises(ValueError, match="in_bins"):
            ddwave.tap_channel(wave, unconverted)
    by_hand = paths * [1, 7.68e6, 16384 / 7.68e6]
    assert np.array_equal(paths.in_bins(7.68e6, 16384), by_hand)
    paths[:, 1:] *= [7.68e6, 16384 / 7.68e6]
    assert ddwave.tap_channel(wave, paths).power() == ddwave.tap_channel(wave, by_hand).power()


def test_delays_in_seconds_are_noticed_in_a_plain_list():
    paths = pickle.loads(pickle.dumps(ddwave.physical_paths([1, 0.5], [0, 2e-6], 100)))
    with pytest.raises(ValueError, match="seconds"):
        ddwave.tap_channel(WAVES[0], paths.tolist())


def test_the_carrier_retry_works_with_no_block():
    p = ddwave.load_profile("otfs", delay_bins=128, doppler_bins=16)
    bits = p.code.encode(ddwave.frame_header(), b"hello")
    sent = p.wave.modulate(p.layout.insert(p.alphabet.map(bits)))
    samples = ddwave.tap_channel(p.wave, [(1, 6, -11)]).apply(sent) + 0.05 * noise(p.size)
    assert p.receiver.receive(samples).frame is None
    result = p.receiver.receive(samples, carrier_doubt=10)
    assert (result.frame.payload, result.carrier_offset) == (b"hello", pytest.approx(-10))

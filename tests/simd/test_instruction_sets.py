# SPDX-License-Identifier: GPL-3.0-or-later
"""Every instruction set of this processor gives what the portable kernels give."""

import numpy as np
import pytest
from gnuradio import ddwave
from gnuradio.ddwave import _native

*VECTOR, PORTABLE = _native.instruction_sets()
PATHS = [(0.8, 7.3, 1.2), (0.5j, 9, -1.7), (0.3, 14.6, 0.4)]


def whole_link(instruction_set):
    _native.use_instruction_set(instruction_set)
    try:
        rng = np.random.default_rng(0)
        p = ddwave.load_profile(
            "afdm", constellation="16qam", delay_bins=130, doppler_bins=30, speed=100
        )
        bits = p.code.encode(ddwave.frame_header(), rng.integers(0, 256, 400, np.uint8))
        sent = p.wave.modulate(p.layout.insert(p.alphabet.map(bits)))
        faded = ddwave.tap_channel(p.wave, PATHS).apply(sent)
        received = faded + 0.18 * rng.standard_normal((faded.size, 2)) @ [1, 1j]
        shaped = p.air.shape(np.r_[p.air.preamble(), p.wave.add_prefix(sent, p.prefix_length)])
        channel = p.estimator.estimate(received)
        return {
            "bits": bits,
            "faded": faded,
            "shaped": shaped,
            "body": _native.synchronise(p.air, shaped * np.exp(0.02j * np.arange(shaped.size)))[0][
                "body"
            ],
            "taps": channel.antennas[0].gains(),
            "exact": ddwave.detector_iterative(p.layout, "16qam", 3)
            .detect(received, channel)
            .soft_bits,
            "messages": ddwave.detector_mp(p.layout, "16qam", 3).detect(received, channel).symbols,
            "payload": np.frombuffer(
                bytes(p.receiver.receive(received, 8).frame.payload), np.uint8
            ),
        }
    finally:
        _native.use_instruction_set(_native.instruction_sets()[0])


@pytest.mark.parametrize("instruction_set", VECTOR)
def test_vector_kernels_agree_with_the_portable_ones(instruction_set):
    portable, vector = whole_link(PORTABLE), whole_link(instruction_set)
    for stage, expected in portable.items():
        difference = np.abs(vector[stage].astype(complex) - expected).max()
        assert difference <= 1e-3 * np.abs(expected).max(), stage


@pytest.mark.parametrize("instruction_set", _native.instruction_sets())
def test_the_transforms_equal_numpys(instruction_set):
    """OFDM's are rows, and OTFS's are columns."""
    rng = np.random.default_rng(0)
    _native.use_instruction_set(instruction_set)
    try:
        for size in [2**power for power in range(2, 17)] + [12, 28, 60, 68, 320, 576, 14336]:
            columns = 48 if size <= 1024 else 1
            grid = rng.standard_normal((size, columns, 2)) @ [1, 1j]
            for waveform, axis, values in (
                (ddwave.waveform_otfs(columns, size), 0, grid),
                (ddwave.waveform_ofdm(size, columns), 1, grid.T),
            ):
                for ours, numpys in (
                    (waveform.modulate, np.fft.ifft),
                    (waveform.demodulate, np.fft.fft),
                ):
                    expected = numpys(values, axis=axis, norm="ortho").ravel()
                    assert np.abs(ours(values.ravel()) - expected).max() < 1e-5, size
    finally:
        _native.use_instruction_set(_native.instruction_sets()[0])


def test_an_unknown_instruction_set_is_refused():
    with pytest.raises(ValueError, match="no instruction set"):
        _native.use_instruction_set("MMX")

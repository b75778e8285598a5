# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from flowgraph_tools import collect, joined, payload, source_of
from gnuradio import ddwave, gr
from scipy import special


@pytest.mark.parametrize("frames", [1, 2])
def test_on_a_still_channel_it_gathers_both_antennas_power(frames):
    """Alamouti's result: the SNR is the sum of the two, whatever their phases."""
    scheme, rng = ddwave.alamouti(512, 64, 4, frames), np.random.default_rng(0)
    bits = rng.integers(2, size=2 * scheme.code.size)
    coded, gains, variance = scheme.code.apply(scheme.alphabet.map(bits)), (0.6, -1.2), 0.25
    samples = sum(
        gain * scheme.waveform.modulate(layout.insert(symbols.reshape(frames, -1)))
        for gain, layout, symbols in zip(gains, scheme.layouts, coded, strict=True)
    )
    samples += (variance / 2) ** 0.5 * rng.standard_normal((frames, 2 * 512 * 64)).view(complex)
    rate = np.mean((scheme.detect(samples).soft_bits > 0) != bits)
    exact = special.erfc(np.sqrt(np.sum(np.square(gains)) / 2 / variance / 2)) / 2
    # Chance allows 7%, and estimating the channels costs a little.
    assert 0.93 * exact < rate < 1.25 * exact


@pytest.mark.parametrize("frames", [1, 2])
def test_the_block_follows_eva_at_500_km_h(frames):
    p, scheme, top = ddwave.load_profile(), ddwave.alamouti(frames=frames), gr.top_block()
    code = ddwave.frame_code(2 * scheme.code.size, 1 / 2, 2)
    data, precoder = payload(3 * code.payload_size), ddwave.antenna_precoder(scheme.code)
    air = ddwave.channel(
        p.sample_rate, p.symbol_rate, snr_db=15, signal_power=p.signal_power, tx_antennas=2
    )
    top.connect(
        source_of(data),
        ddwave.frame_encoder(code),
        ddwave.mapper("qpsk", scheme.code.size),
        precoder,
    )
    for antenna, layout in enumerate(scheme.layouts):
        top.connect(
            (precoder, antenna),
            ddwave.pilot_inserter(layout),
            ddwave.modulator(scheme.waveform, p.prefix_length),
            ddwave.preamble_inserter(p.air, antenna, 2),
            ddwave.pulse_shaper(p.air),
            (air, antenna),
        )
    decoder = ddwave.frame_decoder(code)
    demodulator = ddwave.demodulator(scheme.waveform, p.prefix_length)
    top.connect(
        air, ddwave.frame_synchroniser(p.air), demodulator, ddwave.alamouti_decoder(scheme), decoder
    )
    assert joined(collect(top, decoder)) == data


def test_pilots_that_leave_no_room_are_refused():
    with pytest.raises(ValueError, match="no room"):
        ddwave.alamouti(64, 8, 16)

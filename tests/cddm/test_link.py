# SPDX-License-Identifier: GPL-3.0-or-later
"""CDDM's parts as blocks, as profile choices and as the paper's figures."""

import json

import numpy as np
import pytest
from flowgraph_tools import joined, noisy, payload, receive, send, small_profile, through
from gnuradio import ddwave
from gnuradio.ddwave.cli.main import main


def test_czt_block_feeds_the_oddm_modulator_and_the_spreader_follows():
    symbols = np.random.default_rng(0).normal(size=(3, 128)).view(complex).astype(np.complex64)
    czt, spreader = ddwave.chirp_zak_transform(16, 4), ddwave.windowed_spreader(64, 2, 4, 3)
    stages = (
        ddwave.modulator(czt),
        ddwave.modulator(ddwave.waveform_oddm(16, 4)),
        ddwave.dft_spreader(spreader),
    )
    expected = [spreader.shape(ddwave.waveform_cddm(16, 4).modulate(frame)) for frame in symbols]
    np.testing.assert_allclose(through(symbols.ravel(), *stages)[0], np.ravel(expected), atol=1e-5)
    back = through(symbols.ravel(), ddwave.modulator(czt), ddwave.demodulator(czt))[0]
    np.testing.assert_allclose(back, symbols.ravel(), atol=1e-5)


@pytest.mark.parametrize(
    "changes",
    [
        {"pilot": "guarded"},
        {"pilot": "sparse"},
        {"pilot": "guarded", "estimation": "threshold", "detection": "lmmse"},
        {
            "pilot": "sparse",
            "cddm_chirps": "daft",
            "estimation": "threshold",
            "detection": "correlation",
        },
    ],
)
def test_the_papers_pilots_and_receivers_carry_a_file(changes):
    profile = small_profile("cddm", delay_bins=256, **changes)
    data = payload(3 * profile.code.payload_size)
    assert (
        joined(receive(ddwave.receiver(profile), noisy(profile, send(profile, data), 15))) == data
    )


@pytest.mark.parametrize("pilot", ["embedded", "superimposed", "guarded", "sparse"])
def test_what_is_sent_stays_in_its_band(pilot):
    profile = ddwave.load_profile("cddm", pilot=pilot)
    samples = send(profile, payload(3 * profile.code.payload_size))
    power = abs(np.fft.fft(samples)) ** 2
    outside = abs(np.fft.fftfreq(len(samples), 1 / profile.samples_per_symbol)) > 0.6
    assert 10 * np.log10(power[outside].sum() / power.sum()) < -45


def test_reproduce_writes_figures_and_judges_claims(tmp_path, capsys):
    call = ["reproduce", "cddm", "--quick", "--workers", "1", "--out", str(tmp_path), "--json"]
    assert main([*call, "--figure", "2"]) == 0
    (claim,) = json.loads(capsys.readouterr().out)["claims"]
    assert set(claim) == {"figure", "claim", "paper", "measured", "verdict"}
    assert (claim["figure"], claim["verdict"]) == ("2", "holds")
    assert sorted(path.name for path in tmp_path.iterdir()) == [
        f"figure_2.{kind}" for kind in ("csv", "pdf", "png")
    ]
    assert main([*call, "--figure", "99"]) == 2

# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from gnuradio import ddwave
from gnuradio.ddwave import _native, pilots

PATHS = [(0.7, 0, 2), (0.5j, 3, -1), (-0.4, 3, 0), (0.3 + 0.1j, 7, -2)]


def receive(layout, paths, variance=0.0, seed=0):
    rng, wave = np.random.default_rng(seed), layout.waveform
    data = np.exp(0.5j * np.pi * rng.integers(4, size=layout.data_size))
    noise = rng.normal(size=(wave.size, 2)) @ [1, 1j] * np.sqrt(variance / 2)
    return (
        _native.tap_channel(wave, paths, chirp_periodic=True).apply(
            wave.modulate(layout.insert(data))
        )
        + noise
    )


def error(channel, wave, paths):
    """The NMSE, as a white signal meets it."""
    probe = np.exp(2j * np.pi * np.random.default_rng(9).random(wave.size))
    truth = _native.tap_channel(wave, paths, chirp_periodic=True).apply(probe)
    return np.sum(np.abs(channel.apply(probe) - truth) ** 2) / np.sum(np.abs(truth) ** 2)


def error_of(estimator, layout, paths, variance=0.0):
    return error(
        estimator.estimate(receive(layout, paths, variance)).antennas[0], layout.waveform, paths
    )


def test_cross_ambiguity_is_its_defining_sum():
    samples, reference = np.random.default_rng(0).normal(size=(2, 30, 2)) @ [1, 1j]
    time = np.arange(30) / 30
    expected = [
        [
            np.vdot(np.roll(reference, delay) * np.exp(2j * np.pi * doppler * time), samples)
            for doppler in np.arange(-6, 7) / 3
        ]
        for delay in range(-2, 3)
    ]
    found = _native.cross_ambiguity(
        ddwave.waveform_otfs(6, 5), samples, reference, 5, 2, first_delay=-2, oversampling=3
    )
    np.testing.assert_allclose(found * np.vdot(reference, reference), expected, atol=1e-4)


@pytest.mark.parametrize(
    "wave",
    [
        ddwave.waveform_otfs(64, 16),
        ddwave.waveform_otfs(64, 16, True),
        ddwave.waveform_oddm(64, 16),
        ddwave.waveform_afdm(1024, 5 / 2048, 0.01),
        ddwave.waveform_afdm(1023, 5 / 2046, 0.01),
    ],
    ids=lambda wave: wave.name,
)
def test_the_impulse_recovers_noiseless_paths_beside_data(wave):
    layout = ddwave.pilots_impulse(wave, 8, 2)
    assert np.mean(np.abs(receive(layout, [(1, 0, 0)])) ** 2) == pytest.approx(1, rel=1e-4)
    assert error_of(ddwave.estimator_threshold(layout, 8, 2), layout, PATHS) < 1e-7


def test_the_guards_cost_what_the_literature_says():
    assert 1024 - ddwave.pilots_impulse(ddwave.waveform_otfs(64, 16), 5, 3).data_size == 117
    assert (
        1024 - ddwave.pilots_impulse(ddwave.waveform_afdm(1024, 7 / 2048, 0), 5, 3).data_size == 69
    )


@pytest.mark.parametrize("make", [ddwave.estimator_threshold, ddwave.estimator_omp])
def test_noise_is_measured_and_kept_out_on_each_antenna(make):
    wave = ddwave.waveform_otfs(64, 32)
    layout, channels = ddwave.pilots_impulse(wave, 16, 7), [PATHS, PATHS[1:]]
    state = make(layout, 16, 7).estimate(
        np.concatenate([receive(layout, paths, 0.1, seed) for seed, paths in enumerate(channels)])
    )
    assert state.noise_variance == pytest.approx(0.1, rel=3 / np.sqrt(2 * 240))
    # All 240 cells would bring 0.027 of noise.
    assert (
        max(
            error(channel, wave, paths)
            for channel, paths in zip(state.antennas, channels, strict=True)
        )
        < 0.004
    )


@pytest.mark.parametrize(
    "wave",
    [ddwave.waveform_otfs(128, 32), ddwave.waveform_afdm(4096, 32 / 8192, 0.01)],
    ids=lambda wave: wave.name,
)
def test_omp_finds_half_bin_dopplers_under_the_data(wave):
    layout, paths = pilots.pilots_superimposed(wave, 8, 32, 0.3), [(0.8, 1, 2.5), (0.6j, 5, -1.5)]
    samples = receive(layout, paths, 0.5)
    state = ddwave.estimator_omp(layout, 8, 4).estimate(samples)
    # Each gain has a variance of (0.7 + 0.5) / (0.3 * 4096).
    assert error(state.antennas[0], wave, paths) < 0.01
    assert state.noise_variance == pytest.approx(0.5, abs=0.12)
    assert (
        error(
            ddwave.estimator_omp(layout, 8, 4, oversampling=1).estimate(samples).antennas[0],
            wave,
            paths,
        )
        > 0.05
    )


def test_two_pilots_recover_noiseless_paths_with_fractional_delays():
    layout = ddwave.pilots_tones(ddwave.waveform_precoded_ocdm(1024), 8, 4)
    estimator = ddwave.estimator_two_pilot(layout, 8, 4)
    assert (
        error_of(estimator, layout, [(0.7, 0, 4), (0.5j, 7, -4), (0.3, 3, 1), (0.2, 4, 0)]) < 1e-7
    )
    # A pulse cut to 16 taps is not quite flat.
    assert error_of(estimator, layout, [(0.7, 0.3, 2), (0.5j, 5.75, -3)]) < 1e-3


def test_two_pilots_measure_the_noise():
    layout = ddwave.pilots_tones(ddwave.waveform_precoded_ocdm(1024), 8, 12)
    estimator = ddwave.estimator_two_pilot(layout, 8, 12)
    found = [
        estimator.estimate(receive(layout, [PATHS[0], PATHS[1]], 0.01, seed)).noise_variance
        for seed in range(100)
    ]
    assert np.mean(found) == pytest.approx(0.01, rel=0.15)


def test_two_pilots_fail_on_equal_doppler_and_more_do_not():
    wave, paths = ddwave.waveform_precoded_ocdm(1024), [(0.7, 1, 2), (0.7j, 6, 2)]
    two, many = ddwave.pilots_tones(wave, 8, 4), ddwave.pilots_tones(wave, 8, 4, count=8)
    assert error_of(ddwave.estimator_two_pilot(two, 8, 4), two, paths) > 0.3
    assert error_of(ddwave.estimator_threshold(many, 8, 4), many, paths) < 1e-7


@pytest.mark.parametrize(
    ("shifts", "works"), [([(1, 2), (5, -1), (0, -2)], True), ([(1, 2), (4, -1)], False)]
)
def test_plain_ocdm_fails_when_paths_share_delay_plus_doppler(shifts, works):
    paths = [(0.5 * 1j**i, *shift) for i, shift in enumerate(shifts)]
    plain = ddwave.pilots_impulse(ddwave.waveform_ocdm(256), 8, 2)
    found = error_of(ddwave.estimator_one_pilot(plain, 8, 2, known_shifts=shifts), plain, paths)
    assert found < 1e-7 if works else found > 0.5
    precoded = ddwave.pilots_tones(ddwave.waveform_precoded_ocdm(256), 8, 2)
    assert error_of(ddwave.estimator_two_pilot(precoded, 8, 2), precoded, paths) < 1e-7


def test_one_pilot_needs_no_help_on_a_static_channel():
    layout = ddwave.pilots_impulse(ddwave.waveform_ocdm(256), 8, 2)
    assert (
        error_of(ddwave.estimator_one_pilot(layout, 8, 2), layout, [(0.7, 0, 0), (0.4j, 7, 0)])
        < 1e-7
    )


def tones(**options):
    return ddwave.pilots_tones(ddwave.waveform_precoded_ocdm(1024), 8, 4, **options)


@pytest.mark.parametrize(
    "make", [ddwave.estimator_threshold, ddwave.estimator_omp, ddwave.estimator_two_pilot]
)
def test_silence_gives_no_channel_and_bad_samples_are_refused(make):
    estimator = make(tones(count=2 if make is ddwave.estimator_two_pilot else 8), 8, 4)
    assert estimator.estimate(np.zeros(1024)).antennas[0].power() == 0
    with pytest.raises(ValueError, match="1024"):
        estimator.estimate(np.zeros(1000))
    with pytest.raises(ValueError, match="finite"):
        estimator.estimate(np.full(1024, np.nan))


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: tones(spacing=129), "ambiguous: it must be from 9 to 128"),
        (lambda: tones(spacing=8), "overlap: it must be from 9 to 128"),
        (lambda: ddwave.estimator_two_pilot(tones(), 16, 4), "from 9 to 64"),
        (lambda: ddwave.estimator_two_pilot(tones(count=3), 8, 4), "two equal tones"),
        (
            lambda: ddwave.estimator_threshold(
                ddwave.pilots_impulse(ddwave.waveform_ocdm(256), 8, 2), 8, 2
            ),
            "cannot tell apart",
        ),
        (
            lambda: ddwave.estimator_omp(pilots.pilots_none(ddwave.waveform_ocdm(64)), 8, 2),
            "no pilots",
        ),
        (lambda: ddwave.estimator_omp(tones(), -1, 2), "taps must be"),
        (lambda: ddwave.pilots_impulse(ddwave.waveform_afdm(256, 0.0123, 0), 4, 1), "whole"),
        (lambda: ddwave.pilots_impulse(ddwave.waveform_otfs(8, 4), 8, 1), "fills the frame"),
    ],
)
def test_what_cannot_work_is_refused(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()

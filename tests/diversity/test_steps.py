# SPDX-License-Identifier: GPL-3.0-or-later
"""The step planner against Table II and an exhaustive search."""

import itertools
import warnings

import numpy as np
import pytest
from gnuradio import ddwave
from gnuradio.ddwave import cdds
from gnuradio.ddwave.study.diversity import matrix_of
from hypothesis import given, settings
from hypothesis import strategies as st

PROFILE = [(0, 0), (-1, 1)]


def cells_of(steps, profile):
    return {(k + doppler, d + delay) for k, d in steps for doppler, delay in profile}


@pytest.mark.parametrize(
    ("antennas", "scheme", "afdm", "otfs"),
    [
        (1, "mimo", 69, 117),
        (4, "mimo", 5 * 35 - 1, 24 * 13),
        (4, "cdd", 16 * 7 - 1, 15 * 13),
        (4, "dodd", 10 * 11 - 1, 9 * 21),
    ],
)
def test_table_2(antennas, scheme, afdm, otfs):
    assert [cdds.pilot_overhead(name, 4, 3, antennas, scheme) for name in ("afdm", "otfs")] == [
        afdm,
        otfs,
    ]


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    st.sets(st.tuples(st.integers(-1, 1), st.integers(0, 2)), min_size=1, max_size=6),
    st.integers(1, 3),
    st.sampled_from(["afdm", "otfs"]),
)
def test_no_disjoint_steps_are_cheaper_than_the_plan(profile, antennas, waveform):
    plan = cdds.plan_steps(antennas, waveform, profile)
    costs = []
    for others in itertools.combinations(itertools.product(range(-4, 5), range(7)), antennas - 1):
        cells = cells_of([(0, 0), *others], profile)
        if len(cells) == antennas * len(profile):
            costs.append(
                cdds.pilot_overhead(
                    waveform, max(d for _, d in cells), max(abs(k) for k, _ in cells)
                )
            )
    assert len(cells_of(plan.steps, profile)) == plan.diversity == antennas * len(profile)
    assert plan.optimal and plan.overhead == min(costs)


@pytest.mark.parametrize("waveform", ["afdm", "otfs"])
@pytest.mark.parametrize("antennas", [1, 2, 3, 6])
def test_a_plan_for_bounds_is_the_plan_for_a_full_profile(waveform, antennas):
    full = list(itertools.product(range(-1, 2), range(2)))
    plan = cdds.plan_steps(antennas, waveform, max_delay=1, max_doppler=1)
    assert cdds.check_steps(plan.steps, full, waveform) == plan
    assert plan.overhead == cdds.plan_steps(antennas, waveform, full).overhead


def test_steps_beyond_the_guard_are_refused_and_overlaps_draw_a_warning():
    with pytest.raises(ValueError, match="widen it to 4 taps"):
        cdds.check_steps([(0, 0), (1, 2)], PROFILE, taps=3, max_doppler=1)
    with pytest.warns(cdds.OverlapWarning, match="3 of 4"):
        assert cdds.check_steps([(0, 0), (-1, 1)], PROFILE).diversity == 3
    with pytest.raises(ValueError, match="Doppler step of 9"):
        ddwave.load_profile("otfs-cdds", steps="0/0 9/0")
    with pytest.raises(ValueError, match="delay step of 200"):
        ddwave.load_profile("otfs-cdds", steps=[(0, 0), (0, 200)])
    with pytest.raises(ValueError, match="3 steps for 2 antennas"):
        ddwave.load_profile("otfs-cdds", steps="0/0 1/0 2/0")
    with pytest.warns(cdds.OverlapWarning, match="0/0 and 1/1"):
        ddwave.load_profile("afdm-cdds", steps="0/0, 1/1")


@pytest.mark.parametrize("speed", [0, 60, 500, 620])
def test_a_links_own_steps_pass_its_checks(speed):
    for antennas in range(1, 6):
        steps = ddwave.load_profile("otfs", antennas=antennas, speed=speed).cdds_steps
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            assert (
                ddwave.load_profile("otfs", antennas=antennas, speed=speed, steps=steps).cdds_steps
                == steps
            )


def test_one_afdm_pilot_rebuilds_the_equivalent_channel_along_its_diagonals():
    plan, size, c2 = cdds.plan_steps(3, "afdm", PROFILE), 128, 0.001
    wave = ddwave.waveform_afdm(size, plan.c1(size), c2)
    layout = ddwave.pilots_impulse(wave, plan.taps + 2, plan.max_doppler)
    code, random = ddwave.cdds_time_domain(wave, plan.steps), np.random.default_rng(0)
    channels = [
        ddwave.tap_channel(wave, [(np.exp(6j * random.random()), d, k) for k, d in PROFILE])
        for _ in plan.steps
    ]

    def air(symbols):
        return sum(
            channel.apply(sent)
            for channel, sent in zip(channels, code.apply(wave.modulate(symbols)), strict=True)
        )

    received = air(layout.insert(random.choice([-1, 1], layout.data_size)))
    estimate = (
        ddwave.estimator_threshold(layout, plan.taps + 2, plan.max_doppler)
        .estimate(received)
        .antennas[0]
    )
    rebuilt = matrix_of(
        lambda symbols: wave.demodulate(estimate.apply(wave.modulate(symbols))), size
    )
    np.testing.assert_allclose(
        rebuilt, matrix_of(lambda symbols: wave.demodulate(air(symbols)), size), atol=1e-3
    )
    assert np.all(np.count_nonzero(np.abs(rebuilt) > 0.1, axis=1) == plan.diversity)

"""The tuned stack against plain shift-and-add, and the chance of noise against known tails."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.plain import plain_shift_and_add
from translient_gui.detect.faint import drifts, false_alarms
from translient_gui.detect.shift_and_stack import IN_CELL, Plan, highest_sums


def uneven_times(rng, planes):
    times = np.sort(rng.random(planes)) ** 2
    return (times - times[0]) / np.ptp(times) - 0.5


@settings(max_examples=12, deadline=None, derandomize=True)
@given(st.integers(5, 23), st.floats(1, 22), st.integers(30, 100), st.integers(30, 330))
def test_the_sums_are_those_of_plain_shift_and_add(planes, reach, height, width):
    rng = np.random.default_rng(planes)
    cube = rng.integers(-127, 128, (planes, height, width), np.int8)
    plan = Plan.of(uneven_times(rng, planes), reach)
    best, _ = highest_sums(cube, plan, np.ones(len(plan.cells)))
    inside = (slice(plan.border, -plan.border),) * 2
    np.testing.assert_array_equal(best[inside], plain_shift_and_add(cube, plan))


def test_some_track_follows_every_velocity_within_reach_to_a_pixel_rms():
    rng = np.random.default_rng(1)
    times = uneven_times(rng, 20)
    plan = Plan.of(times, 100)
    paths = plan.shifts[:, None] + plan.nudges[:, plan.part]
    assert paths.shape[1] == len(IN_CELL)
    for angle, speed in zip(rng.uniform(0, 7, 60), [100, *rng.uniform(0, 100, 59)], strict=True):
        misses = paths - np.outer(times, speed * np.array([np.cos(angle), np.sin(angle)]))
        assert np.sqrt(misses.var(axis=2).sum(axis=-1)).min() < 1


@pytest.mark.parametrize("slope", [2.1, 6.0])
def test_false_alarms_follow_the_tail_of_the_shuffles(slope):
    """Of 1000 peaks a search whose σ² is exponential, 0.1 pass this height."""
    rng, height = np.random.default_rng(2), np.sqrt([25 + slope * np.log(1e4)])
    found = [
        false_alarms(height, np.sqrt(25 + rng.exponential(slope, 2000)), 2) for _ in range(200)
    ]
    assert np.median(found) == pytest.approx(0.11, abs=0.04)


def test_many_slow_tracks_are_drifts_and_a_few_high_ones_are_not():
    rng, height = np.random.default_rng(3), np.array([8.0])
    calm, restless = (np.sqrt(12 + rng.exponential(slope, (100, 200))) for slope in (2.1, 12))
    assert max(drifts(height, np.r_[night, [12.0] * 8]) for night in calm) < 0.01
    expected = np.median([drifts(height, night) for night in restless])
    assert expected == pytest.approx(200 * np.exp(-52 / 12), rel=0.25)

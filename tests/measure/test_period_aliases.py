"""A period is given only if it beats its aliases, over any span and cadence."""

import numpy as np
import pytest

from translient_gui.measure.period import find_period


def series(seed):
    """Return the hours, magnitudes, errors and period of 2 to 30 nights in 2 to 1,000 days."""
    rng = np.random.default_rng(seed)
    span = round(10 ** rng.uniform(np.log10(2), 3))
    days = rng.choice(span, rng.integers(2, min(span, 30) + 1), replace=False)
    run = np.arange(rng.integers(3, 20)) * 10 ** rng.uniform(-1.8, -0.4)
    hours = np.sort(((24 * days + rng.uniform(0, 4, len(days)))[:, None] + run).ravel())
    period = 10 ** rng.uniform(0.3, 2.5)
    phase = 2 * np.pi * (hours / period + rng.uniform())
    light = 0.3 * np.sin(phase) + rng.uniform(0, 0.08) * np.sin(2 * phase + rng.uniform(0, 6))
    return hours, rng.normal(light, 0.015), np.full(len(hours), 0.015), period


def outcome(seed):
    hours, light, errors, period = series(seed)
    found = find_period(hours, light, errors, night=6.0)
    slipped = abs(1 / found.best - 1 / period) * np.ptp(hours)
    return "none" if not found.convincing else "right" if slipped < 0.5 else "wrong"


def test_no_wrong_period_is_given():
    outcomes = [outcome(seed) for seed in range(20)]
    assert "wrong" not in outcomes
    assert outcomes.count("right") >= 6


def test_one_point_at_the_same_hour_each_night_cannot_tell_the_aliases_apart():
    hours = 24.0 * np.arange(20)
    light = np.random.default_rng(0).normal(np.sin(2 * np.pi * hours / 19), 0.01)
    found = find_period(hours, light, np.full(20, 0.01), night=6.0)
    assert not found.convincing
    cycles_a_day = 24 / np.array([found.best, *found.aliases])
    assert len(cycles_a_day) > 1
    assert np.abs(cycles_a_day - cycles_a_day.round()) == pytest.approx(24 / 19 - 1, abs=0.01)

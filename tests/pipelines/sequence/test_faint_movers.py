"""Movers that no single frame shows."""

import numpy as np
import pytest

import translient_gui as tg
from tests.pipelines.sequence.faint import flux_for, found_among
from tests.pipelines.sequence.night import Body, Night

FRAMES = 24
HOURS = np.r_[np.linspace(0, 1.1, 14), np.linspace(1.7, 3, FRAMES - 14)]
FAINT = flux_for(13, FRAMES)
BODIES = {
    "fast": Body(30, 40, FAINT, 42, 21),
    "backwards": Body(190, 150, FAINT, -9, -12),
    "enters late": Body(-60, 185, 1.7 * FAINT, 38, -6),
    "too slow to leave its place": Body(60, 120, 2.2 * FAINT, 1.0, -0.8),
}


@pytest.fixture(scope="module")
def frames():
    night = Night(list(BODIES.values()), size=220, stars=45)
    return [night.expose(at, clarity=0.75 if at > 2.6 else 1) for at in HOURS]


@pytest.fixture(scope="module")
def result(frames):
    return tg.sequence(frames)


def row_of(result, name):
    return found_among(result, [np.transpose(BODIES[name].at(HOURS))])[0]


@pytest.mark.parametrize("name", BODIES)
def test_a_faint_mover_is_listed_with_its_velocity(result, name):
    row, body = row_of(result, name), BODIES[name]
    assert row.verdict == "mover"
    assert row.velocity == pytest.approx((body.vx, body.vy), abs=2.5 if body.x < 0 else 0.6)


def test_nothing_else_is_listed(result):
    assert len(result.rows) == len(BODIES)
    assert "50 FWHM" in result.reach


def test_the_stack_comes_close_to_an_ideal_one_and_is_no_chance(result):
    table = result.objects[[row_of(result, name).id - 1 for name in ("fast", "backwards")]]
    assert np.mean(table["stacked"]) == pytest.approx(11.5, abs=2)
    assert max(table["noise_chance"]) < 1e-3


def test_places_come_from_sub_stacks_with_errors_that_cover_the_truth(result):
    pulls = []
    for name in ("fast", "backwards"):
        measured = row_of(result, name).measurements
        placed = [(at, m) for at, m in zip(HOURS, measured, strict=True) if np.isfinite(m.x_err)]
        assert 2 <= len(placed) <= 5
        assert sum(m.n_stacked for _, m in placed) >= FRAMES - 2
        pulls += [np.subtract((m.x, m.y), BODIES[name].at(at)) / m.x_err for at, m in placed]
    assert 0.5 < np.sqrt(np.mean(np.square(pulls))) < 1.6


def test_the_rate_limits_the_search(frames):
    slow = tg.sequence(frames, max_rate=20)
    assert row_of(slow, "backwards").verdict == "mover"
    assert not any(np.hypot(*row.velocity) > 30 and row.stacked > 0 for row in slow.rows)
    assert "up to 20 pixels an hour" in slow.reach


def test_a_rate_of_zero_turns_it_off_and_a_huge_one_is_said_to_be_limited():
    frames = Night(size=96, stars=25).frames(np.linspace(0, 1, 5))
    assert "turned off" in tg.sequence(frames, max_rate=0).reach
    limited = tg.sequence(frames, max_rate=1e5)
    assert any("250 FWHM" in notice for notice in limited.notices)
    assert not limited.rows

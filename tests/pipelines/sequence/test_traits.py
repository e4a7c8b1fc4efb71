"""Whole nights, each with one trait of real ones: the list must be the truth and nothing else."""

from dataclasses import replace

import numpy as np
import pytest

import translient_gui as tg
from tests.pipelines.sequence.night import Body, Night
from tests.pipelines.sequence.traits import TRAITS, faults
from translient_gui.model.notice import has_code


@pytest.mark.parametrize("trait", TRAITS, ids=lambda trait: trait.__name__)
def test_the_list_is_true(trait):
    assert faults(trait, seed=1) == ([], [])


def trailed(body, length, steps=25):
    """Return the bodies that draw this one's trail of so many pixels."""
    way = np.array([body.vx, body.vy]) / np.hypot(body.vx, body.vy)
    along = length * ((np.arange(steps) + 0.5) / steps - 0.5)
    return [
        replace(body, x=body.x + a * way[0], y=body.y + a * way[1], flux=body.flux / steps)
        for a in along
    ]


@pytest.mark.parametrize("fwhms", [3, 10])
def test_a_trailed_mover_is_one_row_at_the_middle_of_its_trail(fwhms):
    length, exposure = 3.0 * fwhms, 30 / 3600
    body = Body(40, 60, 8000 * fwhms, 0.8 * length / exposure, 0.6 * length / exposure)
    frames = Night(trailed(body, length), size=300, stars=120).frames(np.arange(6) * 1.3 * exposure)
    (row,) = tg.sequence(frames).rows
    places = [(m.x, m.y) for m in row.measurements]
    assert row.verdict == "mover"
    assert np.allclose(places, [body.at(n * 1.3 * exposure) for n in range(6)], atol=0.6)


def test_each_night_keeps_its_own_mover():
    first = Body(40, 50, 5000, 20, 6, light=lambda h: h < 12)
    second = Body(150 + 24 * 14, 140 - 24 * 9, 5000, -14, 9, light=lambda h: h > 12)
    frames = Night([first, second]).frames(np.r_[np.arange(5), 96 + np.arange(5)] / 4)
    found = sorted(row.velocity for row in tg.sequence(frames).rows)
    assert np.allclose(found, [(-14, 9), (20, 6)], atol=0.3)


def test_seventy_movers_are_all_listed():
    rng = np.random.default_rng(1)
    starts = np.indices((10, 7)).reshape(2, -1).T * (44, 62) + 45 + rng.uniform(-8, 8, (70, 2))
    bodies = [Body(*start, 8000, rng.uniform(-1, 5), rng.uniform(-3, 3)) for start in starts]
    rows = tg.sequence(Night(bodies, size=500, stars=250).frames(range(8))).rows
    found = np.array([row.at(3.5) for row in rows if row.verdict == "mover"])
    assert all(np.hypot(*(found - body.at(3.5)).T).min() < 1 for body in bodies)
    assert len(rows) == 70


@pytest.mark.slow
def test_three_hundred_variables_among_1500_stars():
    rng = np.random.default_rng(2)
    grid = np.indices((50, 30)).reshape(2, -1).T * (17, 28) + 25 + rng.uniform(-3, 3, (1500, 2))
    places, steady = np.split(rng.permutation(grid), [300])
    bodies = [
        Body(*place, 0, light=lambda h, p=p: 1 + 0.3 * np.sin(0.8 * h + p))
        for place, p in zip(places, rng.uniform(0, 7, 300), strict=True)
    ]
    bodies += [Body(*place, 0) for place in steady]
    bodies = [replace(body, flux=10 ** rng.uniform(3.9, 5)) for body in bodies]
    rows = tg.sequence(Night(bodies, size=900, stars=0).frames(range(8)), max_rate=0).rows
    found = np.array([(row.x, row.y) for row in rows if row.verdict == "variable"])
    listed = sum(np.hypot(*(found - place).T).min() < 1 for place in places)
    assert listed >= 291
    assert len(rows) <= listed + 3


def test_three_hits_far_apart_are_no_mover():
    hits = [
        Body(30 + 70 * n, 40 + 50 * n, 6000, light=lambda h, n=n: h == 3 * n + 1) for n in range(3)
    ]
    assert tg.sequence(Night(hits).frames(range(9))).rows == ()


def with_clock(frames, hours):
    """Return the frames with the later half dated so much later."""
    return [
        replace(f, info=replace(f.info, time=f.info.time + hours / 24 * (n >= 4)))
        for n, f in enumerate(frames)
    ]


def test_a_clock_that_jumps_is_mended_by_the_movers():
    frames = Night([Body(40, 50, 9000, 20, 12)]).frames(np.arange(8) * 0.2)
    result = tg.sequence(with_clock(frames, 1))
    assert [row.velocity for row in result.rows] == [pytest.approx((20, 12), abs=0.2)]
    (notice,) = (text for text in result.notices if has_code(text, "clock_jumped"))
    assert frames[3].info.name in notice


def test_a_true_pause_of_an_hour_stays():
    frames = Night([Body(40, 50, 9000, 20, 12)]).frames(np.arange(8) * 0.2 + (np.arange(8) >= 4))
    result = tg.sequence(frames)
    assert [row.velocity for row in result.rows] == [pytest.approx((20, 12), abs=0.2)]
    assert not any(has_code(text, "clock_jumped") for text in result.notices)

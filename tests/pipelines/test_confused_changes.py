"""Changes that other light, or other changes, could hide."""

import numpy as np
import pytest

import translient_gui as tg
from tests.classify.test_rules import MIDDLE, field, spot
from tests.sky import expose, listed, nearest, scene

X, Y = MIDDLE


def shifted_on_a_galaxy(step, seed):
    galaxy = spot(X + 3, Y + 1, 6e4, 3.5)
    ends = [field().changed([(X + side * step / 2, Y, 6000)]) for side in (1, -1)]
    return tg.compare(*(expose(sky, 3, seed + n) + galaxy for n, sky in enumerate(ends)))


@pytest.mark.parametrize("step", [-1.2, 1.2, -2.0, 2.0])
def test_a_small_shift_on_a_far_brighter_galaxy(step):
    result = shifted_on_a_galaxy(step, 1)
    (row,) = listed(result)
    assert (row.verdict, row.call) == ("mover", "motion")
    assert (row.x, row.y) == pytest.approx(MIDDLE, abs=0.5)
    assert row.dx == pytest.approx(step, abs=min(2 * row.dx_err, abs(step) / 2))
    assert row.flux_new == pytest.approx(3000, abs=2 * row.flux_new_err)
    assert "on other light" in row.reason


def test_a_galaxy_on_which_nothing_moved():
    assert listed(shifted_on_a_galaxy(0, 1)) == []


def test_a_cluster_s_variables_of_one_brightness_do_not_hide_each_other():
    x, y = np.mgrid[40:400:80, 100:400:100].reshape(2, -1)[:, :12]
    sky = scene(stars=150, seed=4)
    apart = np.hypot(sky.stars[:, :1] - x, sky.stars[:, 1:2] - y).min(axis=1)
    sky = sky.changed(index=apart < 12, flux=0)
    factors = 1 + 0.3 * (-1) ** np.arange(12)
    new, ref = (sky.changed(np.column_stack([x, y, 4e4 * k + 0 * x])) for k in (factors, 1))
    rows = listed(tg.compare(expose(new, 3, 1), expose(ref, 3, 2)))
    assert [row.verdict for row in rows] == ["variable"] * 12
    assert max(nearest(rows, *place)[1] for place in zip(x, y, strict=True)) < 0.5

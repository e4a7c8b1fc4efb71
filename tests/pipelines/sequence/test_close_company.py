"""Real objects that a neighbour, or a few bad frames, could hide or lead astray."""

from dataclasses import replace

import numpy as np
import pytest

import translient_gui as tg
from tests.pipelines.sequence.night import Body, Night
from translient_gui.simulate.render import Seeing, add_stars

MOONS = Body(60, 100, 9000, 15, 1), Body(60, 108, 6000, 15, 1)
TWO_NIGHTS = np.r_[np.arange(7) * 0.02, 24 + np.arange(3) * 0.02]


def rows(*bodies, size=150, stars=50):
    frames = Night(list(bodies), size=size, stars=stars).frames(np.linspace(0, 3, 12))
    return tg.sequence(frames, max_rate=0).rows


@pytest.mark.parametrize("neighbour", [(104, 101), (102.4, 100.5)])
def test_a_variable_blended_with_a_star_five_times_as_bright(neighbour):
    variable = Body(100, 100, 2e4, light=lambda hours: 1 + 0.4 * np.sin(3 * hours))
    (row,) = rows(variable, Body(*neighbour, 1e5))
    assert (row.verdict, (row.x, row.y)) == ("variable", pytest.approx((100, 100), abs=0.4))


def test_two_movers_side_by_side_keep_their_own_tracks():
    found = [(*row.at(0), *row.velocity) for row in rows(*MOONS, size=200, stars=70)]
    truth = [(body.x, body.y, body.vx, body.vy) for body in MOONS]
    assert sorted(found, key=lambda row: row[1]) == [pytest.approx(t, abs=0.3) for t in truth]


def test_a_bright_mover_that_a_third_of_the_frames_lack():
    (row,) = rows(Body(60, 100, 8000, 15, 1, light=lambda hours: float(hours > 1)))
    assert (row.verdict, row.velocity) == ("mover", pytest.approx((15, 1), abs=0.1))


def shaded(frame, x, y, depth):
    """With a speck of dust that takes so many counts of sky."""
    speck = np.zeros_like(frame.data)
    add_stars(speck, np.array([x]), np.array([y]), np.array([depth]), Seeing(3.3))
    return replace(frame, data=frame.data - speck)


def test_dust_on_the_first_night_is_not_where_a_mover_went_on_the_second():
    pluto = Body(60, 70, 5000, 1.5, 0.5)
    frames = Night([pluto], size=150, stars=50, dither=0.5).frames(TWO_NIGHTS)
    frames[:7] = [shaded(frame, 110, 30, 7000) for frame in frames[:7]]
    (row,) = tg.sequence(frames, max_rate=0).rows
    assert (row.verdict, row.at(24)) == ("mover", pytest.approx(pluto.at(24), abs=0.5))


def test_a_star_that_left_the_field_did_not_move_to_the_first_nights_dust():
    night = Night([Body(8, 70, 5000)], size=150, stars=50, dither=0.3, drift=(-0.28, 0))
    frames = night.frames(TWO_NIGHTS)
    frames[:7] = [shaded(frame, 110, 30, 3000) for frame in frames[:7]]
    assert tg.sequence(frames, max_rate=0).rows == ()

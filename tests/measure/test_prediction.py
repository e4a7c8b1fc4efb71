import numpy as np
import pytest

from translient_gui.measure.prediction import predict

YEAR_HOURS, EARTH_RADIUS = 8766.0, 4.26e-5


def seen_from_the_ground(hours, radius, phase, tilt):
    """Arcseconds of a body on a circular orbit, from a site at 40° that turns with the Earth."""
    year, own, day = (
        2 * np.pi * hours / YEAR_HOURS,
        phase + 2 * np.pi * hours / YEAR_HOURS / radius**1.5,
        2 * np.pi * hours / 23.934,
    )
    body = radius * np.array([np.cos(own), np.sin(own) * np.cos(tilt), np.sin(own) * np.sin(tilt)])
    site = np.array([np.cos(year), np.sin(year), 0 * year])
    site += EARTH_RADIUS * 0.77 * np.array([np.cos(day), np.sin(day), 0 * day])
    x, y, z = body - site
    return 206_265 * np.column_stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])


def test_the_next_night_lies_within_the_error_which_is_not_much_too_large():
    rng, hours, pulls = np.random.default_rng(0), np.linspace(-1, 1, 8), []
    for _ in range(200):
        orbit = rng.uniform(1.3, 3.2), rng.uniform(-0.4, 0.4), rng.uniform(0, 0.3)
        start = rng.uniform(-2, 2)
        *places, later = seen_from_the_ground(start + np.r_[hours, 24], *orbit)
        found = predict(hours, rng.normal(places, 0.2), np.full(8, 0.2), 24)
        pulls.append(np.hypot(*(found.offset - later)) / found.error)
    assert np.mean(np.array(pulls) < 3) > 0.95 and np.median(pulls) > 0.5


def test_within_the_arc_it_is_as_good_as_the_mean():
    hours = np.linspace(0, 1, 9)
    found = predict(hours, np.outer(hours, [30, -10]), np.full(9, 0.3), 0.5)
    assert found.offset == pytest.approx([15, -5]) and found.error == pytest.approx(0.1, rel=0.1)

import numpy as np
import pytest

from translient_gui import InputError
from translient_gui.measure.period import find_period
from translient_gui.measure.timing import barycentric, time_of_minimum


def test_barycentric_times_agree_with_astropy():
    from astropy.coordinates import SkyCoord, get_body_barycentric
    from astropy.time import Time

    times = Time([58000.2, 58100.7, 58200.1], format="mjd")
    way = SkyCoord(300.18, 22.71, unit="deg").cartesian
    delay = get_body_barycentric("earth", times).dot(way).to_value("km") / 299_792.458 / 86400
    assert barycentric(times.mjd, 300.18, 22.71) == pytest.approx(times.tdb.jd + delay, abs=1e-8)


def test_the_errors_of_a_minimum_and_of_a_period_cover_the_truth():
    rng, errors, pulls = np.random.default_rng(2), np.full(60, 0.01), []
    for _ in range(40):
        times = np.sort(rng.uniform(0, 4, 60))
        dip = np.clip(0.3 - 0.5 * np.abs(times - 1.7), 0, 0.22)
        minimum = time_of_minimum(times, dip + rng.normal(0, 0.01, 60), errors)
        wave = 0.1 * np.sin(2 * np.pi * times / 0.9)
        period = find_period(times, wave + rng.normal(0, 0.01, 60), errors)
        pulls.append([(minimum.time - 1.7) / minimum.error, (period.best - 0.9) / period.error])
    assert np.sqrt(np.mean(np.square(pulls), axis=0)) == pytest.approx([1, 1], abs=0.35)


@pytest.mark.parametrize("slope", [0, 0.1])
def test_noise_or_a_slope_has_no_minimum(slope):
    times = np.linspace(0, 4, 40)
    values = slope * times + np.random.default_rng(1).normal(0, 0.01, 40)
    with pytest.raises(InputError, match="no minimum"):
        time_of_minimum(times, values, np.full(40, 0.01))

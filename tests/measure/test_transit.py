import numpy as np
import pytest

from tests.transits import blocked, simulated_transit
from translient_gui.measure.transit import QUADRATIC_TERM, fit_transit, transit_flux
from translient_gui.model.errors import InputError


def test_the_model_is_a_limb_darkened_disc_behind_a_planet():
    times, (duration, ratio, impact, limb) = np.linspace(-0.06, 0.06, 50), (0.1, 0.12, 0.5, 0.3)
    distances = np.hypot(impact, 2 * times / duration * np.sqrt((1 + ratio) ** 2 - impact**2))
    (flux,) = transit_flux(np.array([[0, duration, ratio, impact, limb]]), times)
    assert 1 - flux == pytest.approx(blocked(distances, ratio, (limb, QUADRATIC_TERM)), abs=1e-4)


def test_a_transit_among_trends_and_a_cosmic_ray():
    (times, flux, errors, trends), mid, depth = simulated_transit(3)
    flux[5] += 0.2
    fit = fit_transit(2_461_000 + times, 5e4 * flux, 5e4 * errors, trends)
    assert abs(fit.mid - 2_461_000 - mid) < 3 * fit.mid_error < 0.005
    assert abs(fit.depth - depth) < 3 * fit.depth_error < depth / 2
    assert np.isnan(fit.detrended[5]) and fit.scatter < 2 * errors[0]
    assert fit.significant and not fit.is_partial


def test_noise_is_no_transit_and_a_few_points_are_refused():
    times, errors = np.linspace(0, 0.2, 40), np.full(40, 0.003)
    flux = np.random.default_rng(0).normal(1, errors)
    assert not fit_transit(times, flux, errors, {}).significant
    with pytest.raises(InputError, match="needs 12 points"):
        fit_transit(times[:8], flux[:8], errors[:8], {})

import numpy as np
import pytest
from photutils.aperture import CircularAperture

import translient_gui as tg
from tests.sky import expose, scene
from translient_gui.measure.aperture import aperture_fluxes, sums_in_circles


def test_every_aperture_gives_a_lone_stars_flux_wherever_it_lies_in_its_pixel():
    places = np.array([(40.0, 50.0), (100.5, 50.25), (150.2, 119.7), (60.7, 140.5), (120.4, 170.1)])
    sky = scene((200, 200), 0).changed(np.c_[places, np.full(5, 2e5)])
    frame = tg.compare(expose(sky, seed=1), expose(sky, seed=2)).difference.pair.ref
    flux, error = aperture_fluxes(frame, places, np.array([2.5, 4.0, 7.0]), np.array([12, 18]))
    assert flux == pytest.approx(np.full((5, 3), 1e5), rel=0.04)
    assert (np.ptp(flux, axis=0) < 8 * error.mean(axis=0)).all()


def test_circles_hold_the_same_shares_of_pixels_as_photutils_gives():
    rng, sizes = np.random.default_rng(0), np.array([0.3, 1.0, 2.5, 4.1, 7.0])
    stamps, centres = rng.normal(5, 3, (20, 17, 17)), 8 + rng.uniform(-0.5, 0.5, (20, 2))
    centres[0] = 8, 7.5
    theirs = [
        [CircularAperture(centre, size).do_photometry(stamp)[0][0] for size in sizes]
        for stamp, centre in zip(stamps, centres, strict=True)
    ]
    assert sums_in_circles(stamps, centres, sizes) == pytest.approx(np.array(theirs), rel=1e-6)

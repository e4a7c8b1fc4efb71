import numpy as np
import pytest

import translient_gui as tg
from tests.sky import expose, scene
from translient_gui.measure.aperture import aperture_fluxes


def test_every_aperture_gives_a_lone_stars_flux_wherever_it_lies_in_its_pixel():
    places = np.array([(40.0, 50.0), (100.5, 50.25), (150.2, 119.7), (60.7, 140.5), (120.4, 170.1)])
    sky = scene((200, 200), 0).changed(np.c_[places, np.full(5, 2e5)])
    frame = tg.compare(expose(sky, seed=1), expose(sky, seed=2)).difference.pair.ref
    flux, error = aperture_fluxes(frame, places, np.array([2.5, 4.0, 7.0]), np.array([12, 18]))
    assert flux == pytest.approx(np.full((5, 3), 1e5), rel=0.04)
    assert (np.ptp(flux, axis=0) < 8 * error.mean(axis=0)).all()

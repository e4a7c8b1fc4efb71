"""The errors that reach the Minor Planet Center are angles."""

import math
from dataclasses import replace

import numpy as np
import pytest

from translient_gui.model.sky import Plate, StarCatalogue
from translient_gui.review.sequence.reports import track_of

ARCSEC_A_PIXEL, PLATE_ERROR = 1.5, 0.02


def test_the_errors_are_in_arcseconds_and_unknown_without_a_plate(searched):
    mover, none = next(row for row in searched.rows if row.moves), np.zeros((0, 2))
    stars = StarCatalogue(
        source="", ra=none[:, 0], dec=none[:, 1], magnitudes={}, variable=none[:, 0] > 0
    )
    plate = Plate(
        wcs=searched.series.wcs, stars=stars, points=none, residuals=none, rms=0, error=PLATE_ERROR
    )
    points = track_of(replace(searched, plate=plate), mover).points
    pixels = np.array([(m.x_err, m.y_err) for m in mover.measurements])
    assert pixels.min() > 0.005
    expected = np.hypot(ARCSEC_A_PIXEL * pixels, PLATE_ERROR)
    assert np.array([(p.ra_err, p.dec_err) for p in points]) == pytest.approx(expected, rel=0.002)
    assert all(math.isnan(p.ra_err) for p in track_of(searched, mover).points)

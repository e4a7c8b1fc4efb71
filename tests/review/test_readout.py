import math

import pytest
from astropy import units
from astropy.coordinates import SkyCoord
from astropy.wcs import WCS
from hypothesis import example, given
from hypothesis import strategies as st

from translient_gui.review.readout import sky_axes, sky_position, with_error


@given(st.floats(0, 359.9999999), st.floats(-90, 90))
@example(359.9999999, -0.0001)
@example(14.9999999, 10.9999999)
def test_astropy_reads_a_position_back(ra, dec):
    text = sky_position(ra, dec).replace("−", "-")
    read = SkyCoord(text, unit=(units.hourangle, units.deg))
    assert read.separation(SkyCoord(ra, dec, unit="deg")).arcsec < 0.1


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [(0.8312, 0.11, "0.83 ± 0.11"), (-1234.5, 87, "−1234 ± 87"), (2.5, math.nan, "2.5")],
)
def test_a_value_has_the_decimals_of_its_error(value, error, text):
    assert with_error(value, error) == text


@pytest.mark.parametrize("mirror", [1, -1])
def test_the_compass_points_where_the_coordinates_grow(mirror):
    wcs = WCS(naxis=2)
    wcs.wcs.ctype, wcs.wcs.crval = ["RA---TAN", "DEC--TAN"], [0, 70]
    wcs.wcs.cd = [[mirror * 3e-4, 4e-4], [-mirror * 4e-4, 3e-4]]
    north, east, arcseconds = sky_axes(wcs, 0, 0)
    here = wcs.pixel_to_world(0, 0)
    for arm, angle in ((north, 0), (east, 90)):
        measured = here.position_angle(wcs.pixel_to_world(arm.real, arm.imag)).deg
        assert (measured - angle + 180) % 360 == pytest.approx(180, abs=0.2)
    assert arcseconds == pytest.approx(1.8, rel=1e-3)

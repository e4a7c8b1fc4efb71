import pytest

from translient_gui.formats.headers.header import Header
from translient_gui.formats.headers.site import site_and_airmass

TIME = 51544.5
"""Greenwich's sidereal time is then 280.46°, so RA 170.46° is on the meridian of 110° west."""
POINTING = {"SITELAT": "30 00 00", "RA": 170.46, "DEC": -30.0}


@pytest.mark.parametrize("longitude", [-110, 110, 250, "-110 00 00"])
@pytest.mark.parametrize("stated", [{}, {"AIRMASS": 2.0}, {"OBJCTALT": 30}])
def test_the_longitude_is_east_however_it_was_written(longitude, stated):
    site, airmass = site_and_airmass(Header(POINTING | stated | {"SITELONG": longitude}), TIME)
    assert (site.latitude, site.longitude) == (30, -110)
    assert airmass == pytest.approx(2, abs=0.01)


def test_placeholders_are_no_site_and_no_airmass():
    header = Header({"SITELAT": 0, "SITELONG": 0, "AIRMASS": 0})
    assert site_and_airmass(header, TIME) == (None, None)

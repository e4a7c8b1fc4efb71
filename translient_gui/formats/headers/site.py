"""Reads the observatory's position and the airmass from a header."""

import math

from translient_gui.formats.headers.header import Header
from translient_gui.formats.headers.setup import pointing_of
from translient_gui.formats.tables.angles import plain_sexagesimal
from translient_gui.model.site import Site, airmass_at

_LATITUDE = ("OBSGEO-B", "LAT-OBS", "SITELAT", "LATITUDE", "OBS-LAT", "GEOLAT")
_LONGITUDE = ("OBSGEO-L", "LONG-OBS", "SITELONG", "LONGITUD", "OBS-LONG", "GEOLON")
_HEIGHT = ("OBSGEO-H", "ALT-OBS", "SITEELEV", "SITEALT", "OBS-ELEV", "GEOELEV")
MOST_AIRMASS = 40.0
"""The largest valid airmass, which is that of the horizon."""
LEAST_ALTITUDE = 10.0
"""An airmass above this value may really be an altitude in degrees, and is checked for that."""
ALTITUDE_TOLERANCE = 4.0
"""Two altitudes agree if they differ by less than this many degrees.

A mount's pointing is rough, and is often logged minutes from mid-exposure.
"""


def site_and_airmass(header: Header, time: float | None) -> tuple[Site | None, float | None]:
    """Return the site and the airmass, each None if unknown.

    The airmass is the header's own, or else is computed from the site, the pointing and the time.
    """
    site, pointing, airmass = _site(header), pointing_of(header), _stated_airmass(header)
    if site is None or pointing is None or time is None:
        return site, airmass
    # Programs disagree on whether longitudes count east or west.
    mirrored = Site(latitude=site.latitude, longitude=-site.longitude, height=site.height)
    own, other = (each.altitude(*pointing, time) for each in (site, mirrored))
    # Some programs write the altitude in the airmass keyword.
    if (
        airmass
        and airmass > LEAST_ALTITUDE
        and min(abs(airmass - own), abs(airmass - other)) < ALTITUDE_TOLERANCE
    ):
        airmass = airmass_at(airmass)
    if airmass is None:
        wrong = own < 0 < other
    else:
        stated = math.degrees(math.asin(1 / airmass))
        wrong = abs(other - stated) < ALTITUDE_TOLERANCE < abs(own - stated) / 2
    site, altitude = (mirrored, other) if wrong else (site, own)
    return site, airmass or (airmass_at(altitude) if altitude > 0 else None)


def _stated_airmass(header: Header) -> float | None:
    airmass = header.number("AIRMASS", "SECZ")
    if airmass is not None and 0.999 <= airmass <= MOST_AIRMASS:
        return max(airmass, 1.0)
    altitude = header.number("OBJCTALT", "CENTALT", "TELALT")
    return airmass_at(altitude) if altitude and 0 < altitude <= 90 else None


def _site(header: Header) -> Site | None:
    latitude, longitude = _degrees(header, _LATITUDE), _degrees(header, _LONGITUDE)
    # Programs that were never told their site write zeros.
    if not (abs(latitude) <= 90 and abs(longitude) <= 360 and (latitude or longitude)):
        return None
    altitude = header.number("ALTITUDE") or 0.0  # Up to 90, it may be the telescope's in degrees.
    height = header.number(*_HEIGHT) or (altitude if altitude > 90 else 0.0)
    return Site(latitude=latitude, longitude=(longitude + 180) % 360 - 180, height=height)


def _degrees(header: Header, keys: tuple[str, ...]) -> float:
    number = header.number(*keys)
    return plain_sexagesimal(header.text(*keys)) if number is None else number

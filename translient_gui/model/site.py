"""An observing site, and the altitude and airmass of a sky position."""

import math
from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Site:
    """A place on the Earth."""

    latitude: float
    longitude: float
    """Geodetic degrees, north and east."""
    height: float = 0.0
    """Metres; 0 if unknown."""

    def altitude(self, ra: float, dec: float, time: float) -> float:
        """Return the altitude in degrees at a UTC MJD; good to 0.5°, as precession is ignored."""
        sidereal = 280.46061837 + 360.98564736629 * (time - 51544.5) + self.longitude
        hour, dec, latitude = map(math.radians, (sidereal - ra, dec, self.latitude))
        sine = math.sin(latitude) * math.sin(dec)
        sine += math.cos(latitude) * math.cos(dec) * math.cos(hour)
        return math.degrees(math.asin(min(max(sine, -1), 1)))


def airmass_at(altitude: float) -> float:
    """Return the airmass at an altitude in degrees, after Kasten & Young (1989)."""
    inverse = math.sin(math.radians(altitude)) + 0.50572 * math.pow(altitude + 6.07995, -1.6364)
    return max(1 / inverse, 1.0)

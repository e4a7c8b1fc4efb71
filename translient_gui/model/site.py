"""A place on the Earth, and how high the sky stands there."""

import math
from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Site:
    latitude: float
    longitude: float
    """Geodetic degrees, north and east."""
    height: float = 0.0
    """Metres; 0 if unknown."""

    def altitude(self, ra: float, dec: float, time: float) -> float:
        """Degrees, at a UTC modified Julian date; without precession, so good to half a degree."""
        sidereal = 280.46061837 + 360.98564736629 * (time - 51544.5) + self.longitude
        hour, dec, latitude = map(math.radians, (sidereal - ra, dec, self.latitude))
        sine = math.sin(latitude) * math.sin(dec)
        sine += math.cos(latitude) * math.cos(dec) * math.cos(hour)
        return math.degrees(math.asin(min(max(sine, -1), 1)))


def airmass_at(altitude: float) -> float:
    """Kasten & Young (1989), for degrees above the horizon."""
    inverse = math.sin(math.radians(altitude)) + 0.50572 * math.pow(altitude + 6.07995, -1.6364)
    return max(1 / inverse, 1.0)

"""Sky positions, rates and position angles, as far as the headers allow."""

from typing import TYPE_CHECKING

import numpy as np

from translient_gui.formats.headers.wcs import to_icrs
from translient_gui.model.arrays import Array
from translient_gui.prepare.matched import MatchedPair

if TYPE_CHECKING:
    from astropy.wcs import WCS


def grid_wcs(pair: MatchedPair) -> "WCS | None":
    """Return the reference frame's WCS, or else the new frame's, mapped by the registration."""
    if pair.ref.info.wcs is not None or pair.new.info.wcs is None:
        return pair.ref.info.wcs
    from astropy.wcs.utils import fit_wcs_from_points

    x, y = (
        g.ravel() for g in np.meshgrid(*(np.linspace(0, n - 1, 8) for n in pair.mask.shape[::-1]))
    )
    sky = pair.new.info.wcs.pixel_to_world(*pair.registration.transform(x, y).T).icrs
    if not np.isfinite(sky.ra.deg).all():
        return None
    bent = pair.new.info.wcs.has_distortion or pair.registration.transform.x.order > 1
    return fit_wcs_from_points((x, y), sky, sip_degree=3 if bent else None)


def sky_columns(
    pair: MatchedPair, wcs: "WCS | None", columns: dict[str, Array], movers: Array
) -> dict[str, Array]:
    """Return the columns of sky position, rate and position angle.

    Motion is given in the direction of time, whichever frame is the later.
    """
    times = pair.new.info.time, pair.ref.info.time
    hours = 24 * (times[0] - times[1]) if times[0] is not None and times[1] is not None else 0.0
    per_hour = np.where(movers, 1 / abs(hours) if hours else np.nan, np.nan)
    found = {"rate_px": columns["shift"] * per_hour}
    if wcs is None:
        return found
    half = np.nan_to_num([columns["dx"], columns["dy"]]) * (-0.5 if hours < 0 else 0.5)
    place = np.array([columns["x"], columns["y"]])
    ra, dec = to_icrs(wcs, *np.stack([place, place - half, place + half], 1))
    # Offsets on the plane that touches the sky at the midpoint.
    turn, height, middle = np.radians(ra[1:] - ra[0]), np.radians(dec[1:]), np.radians(dec[0])
    east = np.cos(height) * np.sin(turn)
    north = np.sin(height) * np.cos(middle) - np.cos(height) * np.sin(middle) * np.cos(turn)
    east, north = np.degrees(east[1] - east[0]), np.degrees(north[1] - north[0])
    return found | {
        "ra": ra[0],
        "dec": dec[0],
        "rate": 3600 * np.hypot(east, north) * per_hour,
        "position_angle": np.where(movers, np.degrees(np.arctan2(east, north)) % 360, np.nan),
    }

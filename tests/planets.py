"""Orbits made to cross a simulated field, with astropy's Earth and a textbook's formulas."""

import numpy as np
from astropy import units
from astropy.coordinates import EarthLocation, SkyCoord, get_body_barycentric
from astropy.time import Time
from astropy.utils import iers
from scipy.spatial.transform import Rotation

GM = 0.01720209895**2
LIGHT = 173.1446327
"""Au a day."""
EPOCH, PACKED_EPOCH = 61000.0, "K25BL"
LOWELL = EarthLocation.from_geodetic(-111.5355, 35.09675, 2206)


def line(packed, name, anomaly, perihelion, node, tilt, e, a, epoch=PACKED_EPOCH, u="0"):
    angles = "  ".join(f"{angle % 360:9.5f}" for angle in (anomaly, perihelion, node, tilt))
    motion = np.degrees(np.sqrt(GM / a**3))
    numbers = f"{packed:7} 15.00  0.15 {epoch} {angles}  {e:9.7f} {motion:11.8f} {a:11.7f}  {u}"
    return f"{numbers:166}{name:28}20251121\n"


def _observer(mjd):
    time = Time(mjd, format="mjd")
    earth = get_body_barycentric("earth", time) - get_body_barycentric("sun", time)
    time.delta_ut1_utc = 0.0
    with iers.conf.set_temp("auto_download", False):
        angle = time.earth_rotation_angle(LOWELL.lon).rad
    x, y, z = (part.to_value(units.au) for part in LOWELL.geocentric)
    out = np.hypot(x, y)
    return earth.xyz.to_value(units.au) + np.array([out * np.cos(angle), out * np.sin(angle), z])


def crossing(packed, name, wcs, start, end, hours, distance=1.5, **more):
    """The line of a body that Lowell sees at these pixels at `EPOCH` and so many hours later."""
    days = hours / 24
    here, there = _observer(EPOCH), _observer(EPOCH + days)
    early, late = (SkyCoord(wcs.pixel_to_world(*at)).cartesian.xyz.value for at in (start, end))
    # It does not share the Earth's motion along the line of sight, and so stays bound.
    first, last = here + distance * early, there + (distance - (there - here) @ late) * late
    middle = (first + last) / 2
    pull = -GM * middle / np.linalg.norm(middle) ** 3
    v = (last - first) / days - pull * days / 2
    ahead = distance / LIGHT - 69.184 / 86400  # From the light's leaving to the epoch, in TT.
    r, v = first + v * ahead, v + pull * ahead
    r, v = Rotation.from_euler("x", -84381.448 / 3600, degrees=True).apply([r, v])
    spin, size = np.cross(r, v), np.linalg.norm(r)
    towards = np.cross(v, spin) / GM - r / size
    a, e = 1 / (2 / size - v @ v / GM), np.linalg.norm(towards)
    axes = [towards / e, np.cross(spin, towards), spin]
    frame = Rotation.from_matrix(np.transpose([axis / np.linalg.norm(axis) for axis in axes]))
    node, tilt, perihelion = frame.as_euler("ZXZ", degrees=True)
    eccentric = np.arctan2(r @ v / np.sqrt(GM * a), 1 - size / a)
    anomaly = np.degrees(eccentric - e * np.sin(eccentric))
    return line(packed, name, anomaly, perihelion, node, tilt, e, a, **more)


def write_orbits(path, wcs, mover, star):
    """The mover's own orbit, one that is not to be seen, and decoys, over four hours."""
    (x, y), far = mover.at(0), {"hours": 4, "wcs": wcs, "distance": 2.2}
    bodies = [
        ("K25W01A", "2025 WA1", (x + 1, y + 1), np.add(mover.at(4), 1)),
        ("K25W02B", "2025 WB2", (100, 30), (88, 40)),
        ("00777", "(777) Passer", (star.x - 8, star.y), (star.x + 8, star.y)),
        ("00888", "(888) Elsewhere", (900, 900), (910, 900)),
        # Nearer to the mover on average than its own orbit, but at another rate.
        ("00999", "(999) Crosser", (x + 2.5, y), np.add(mover.at(4), (-2.5, 0))),
    ]
    path.write_text("".join(crossing(*b[:2], start=b[2], end=b[3], **far) for b in bodies))
    return path

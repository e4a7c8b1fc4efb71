"""Sky solutions outside the FITS standard, each as a function from pixels to the sky.

They are then fitted by TAN with SIP, so that the rest of the program, and any reader of the files
that it writes, meets one kind only.
"""

import re
import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.polynomial import chebyshev, legendre, polynomial

from translient_gui.formats.headers.header import Header
from translient_gui.formats.headers.wcs import UnusableWcs, checked, to_icrs
from translient_gui.model.arrays import Array

if TYPE_CHECKING:
    from astropy.wcs import WCS

ToSky: TypeAlias = Callable[[Array, Array], tuple[Array, Array]]
"""A function from 0-based pixels to ICRS degrees."""

SIP_ORDERS = (1, 3, 5, 7)
CLOSE_FIT = 0.005
"""Try no higher SIP order once the fit is within this many pixels: no centroid is better."""
_WAT_LENGTH = 68
_PLATE_TERM = re.compile(r"PLTRA[HMS]|PLTDEC[DMS]|CNPIX[12]|[XY]PIXELSZ|PPO\d|AMD[XY]\d+")
_NEEDED_PLATE_TERMS = "PLTRAH PLTDECD CNPIX1 CNPIX2 XPIXELSZ YPIXELSZ PPO3 PPO6 AMDX1 AMDY1"


def dss_plate(header: Header) -> ToSky:
    """Return the Digitized Sky Survey's solution, as astropy reads it from the plate terms."""
    from astropy.io import fits
    from astropy.wcs import WCS

    cards = {key: header.number(key) for key in header.values if _PLATE_TERM.fullmatch(key)}
    if any(cards.get(key) is None for key in _NEEDED_PLATE_TERMS.split()):
        raise UnusableWcs("incomplete")
    sign = "-" if "-" in header.text("PLTDECSN") else "+"
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        plate = WCS(fits.Header({"NAXIS": 2, "PLTDECSN": sign} | cards), fix=False)
    return lambda x, y: plate.all_pix2world(x, y, 0)


def iraf_surfaces(header: Header, linear: "WCS") -> ToSky:
    """Return a TNX or ZPX solution: `linear` with the corrections in the WAT cards."""
    keys = sorted(key for key in header.values if re.fullmatch(r"WAT[12]_\d{3}", key))
    text = "".join(header.values[key].ljust(_WAT_LENGTH) for key in keys)
    surfaces = [re.search(rf'{name}\s*=\s*"([^"]*)"', text) for name in ("lngcor", "latcor")]
    radial = [(2, int(n), float(v)) for n, v in dict(re.findall(r"projp(\d)=(\S+)", text)).items()]
    zenithal = "ZPX" in header.text("CTYPE1").upper()
    if not (radial if zenithal else any(surfaces)):
        raise ValueError("no terms")
    own = linear.wcs
    sky = _plane(own.crval[own.lng], own.crval[own.lat], "ZPN" if zenithal else "TAN")
    sky.wcs.radesys, sky.wcs.equinox = own.radesys, own.equinox
    sky.wcs.set_pv(radial if zenithal else [])

    def to_sky(x: Array, y: Array) -> tuple[Array, Array]:
        plane = linear.pixel_scale_matrix @ (np.array([x, y]) + 1 - own.crpix[:, None])
        xi, eta = plane[own.lng], plane[own.lat]
        d_xi, d_eta = (_surface(found[1], xi, eta) if found else 0.0 for found in surfaces)
        return to_icrs(sky, xi + d_xi - 1, eta + d_eta - 1)

    return to_sky


def _surface(text: str, xi: Array, eta: Array) -> Array:
    """Evaluate an IRAF correction surface at the standard coordinates.

    `text` holds the kind of polynomial, its two orders, cross terms, range and coefficients.
    """
    kind, across, down, cross, x0, x1, y0, y1, *factors = map(float, text.upper().split())
    if kind not in (1, 2, 3) or not (1 <= across <= 20 and 1 <= down <= 20):
        raise ValueError("unknown surface")
    if kind != 3:
        xi, eta = (2 * xi - x0 - x1) / (x1 - x0), (2 * eta - y0 - y1) / (y1 - y0)
    j, i = np.indices((int(down), int(across)))
    used = i * j == 0 if cross == 0 else (i + j < max(across, down)) | (cross == 1)
    table = np.zeros(used.shape)
    table[used] = factors
    evaluate: Any = (chebyshev.chebval2d, legendre.legval2d, polynomial.polyval2d)[int(kind) - 1]
    return evaluate(xi, eta, table.T)


def from_ecliptic(wcs: "WCS", equinox: float) -> ToSky:
    """Return the solution of a WCS with ecliptic axes, which astropy takes for equatorial."""
    import erfa

    def to_sky(x: Array, y: Array) -> tuple[Array, Array]:
        world = np.radians(wcs.all_pix2world(x, y, 0))
        ra, dec = erfa.eceq06(*erfa.epj2jd(equinox), world[wcs.wcs.lng], world[wcs.wcs.lat])
        return np.degrees(ra), np.degrees(dec)

    return to_sky


def fitted(to_sky: ToSky, shape: tuple[int, int]) -> tuple["WCS", float]:
    """Fit TAN with SIP about the frame's centre; return it and its largest error in pixels."""
    half = (np.array(shape[::-1]) - 1) / 2
    u, v = (g.ravel() for g in np.meshgrid(*(np.linspace(-h, h, 15) for h in half)))
    with np.errstate(all="ignore"):
        ra, dec = to_sky(u + half[0], v + half[1])
    if not np.isfinite([ra, dec]).all():
        raise UnusableWcs("invalid")
    centre = float(ra[len(u) // 2]), float(dec[len(u) // 2])
    plane, size = np.array(_plane(*centre).wcs_world2pix(ra, dec, 1)).T, half.max()
    try:
        for order in SIP_ORDERS:
            powers = [(n - q, q) for n in range(1, order + 1) for q in range(n + 1)]
            terms = np.column_stack([(u / size) ** p * (v / size) ** q for p, q in powers])
            factors = np.linalg.lstsq(terms, plane, rcond=None)[0]
            matrix = factors[:2].T / size
            inverse = np.linalg.inv(matrix).T
            if (worst := float(np.abs((terms @ factors - plane) @ inverse).max())) < CLOSE_FIT:
                break
    except np.linalg.LinAlgError as error:
        raise UnusableWcs("invalid") from error
    suffix = "-SIP" * (order > 1)
    cards: dict[str, Any] = {"CTYPE1": f"RA---TAN{suffix}", "CTYPE2": f"DEC--TAN{suffix}"}
    for n in (0, 1):
        cards |= {f"CRVAL{n + 1}": centre[n], f"CRPIX{n + 1}": half[n] + 1}
        cards |= {f"CD{n + 1}_{m + 1}": matrix[n, m] for m in (0, 1)}
    for (p, q), (a, b) in zip(powers[2:], factors[2:] @ inverse, strict=True):
        cards |= {"A_ORDER": order, f"A_{p}_{q}": a / size ** (p + q)}
        cards |= {"B_ORDER": order, f"B_{p}_{q}": b / size ** (p + q)}
    return checked(cards, shape), worst


def _plane(ra: float, dec: float, projection: str = "TAN") -> "WCS":
    """Return a WCS whose 1-based pixels are standard coordinates in degrees, east and north."""
    from astropy.wcs import WCS

    plane = WCS(naxis=2)
    plane.wcs.ctype = f"RA---{projection}", f"DEC--{projection}"
    plane.wcs.crval, plane.wcs.crpix, plane.wcs.lonpole = (ra, dec), (0, 0), 180
    return plane

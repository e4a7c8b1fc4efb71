"""Gaia DR3 as a star catalogue, with its synthetic magnitudes and the known variables marked."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from translient_gui.model.arrays import Array
from translient_gui.model.notice import Notice
from translient_gui.model.progress import Progress, span
from translient_gui.model.sky import GAIA_EPOCH, StarCatalogue
from translient_gui.numerics.stamps import Neighbours
from translient_gui.services.vizier import Query, TooMany, cone
from translient_gui.services.waiting import Unreachable
from translient_gui.sky.projection import ARCSEC, at_epoch, directions, to_plane
from translient_gui.sky.quads import as_rows

if TYPE_CHECKING:
    from astropy.table import Table

FAINTEST = 21.0
BRIGHT_STARS, FIELD_STARS = 3000, 8000
"""The numbers of stars to ask for at the sky's mean density; the Milky Way has several times more.
"""
SAME_STAR, SAME_VARIABLE = 1.0, 4.0
"""Match radii in arcseconds. Many of VSX's positions come from surveys with large pixels."""

G_LESS_V, V_COLOURS = (0.01426, -0.2156, 0.01424, -0.02704), (-0.5, 5.0)
"""G − V as a polynomial in BP − RP, and its range of colours (Riello et al. 2021, A&A 649, A3)."""

_NEEDED = ("RA_ICRS", "DE_ICRS", "pmRA", "pmDE", "Gmag")
_BRIGHT = Query(
    "bright", "I/355/gaiadr3", (*_NEEDED, "BPmag", "RPmag", "Source", "VarFlag"), _NEEDED
)
_FIELD = replace(_BRIGHT, name="field")
_BANDS = ("B", "V", "R", "I", "g", "r", "i", "z")
_PLACE = ("_RAJ2000", "_DEJ2000")
_SYNTHETIC = Query(
    "synthetic",
    "I/360/syntphot",
    (*_PLACE, *(b + kind for b in _BANDS for kind in ("mag", "Flag"))),
    (*_PLACE, "Vmag"),
    True,
)
_VSX = Query("vsx", "B/vsx/vsx", ("RAJ2000", "DEJ2000"), ("RAJ2000", "DEJ2000"), True)


def bright_stars(ra: float, dec: float, radius: float, progress: Progress) -> StarCatalogue:
    """Fetch bright stars to locate a field within `radius` degrees, or raise `Unreachable`."""
    return _gaia(_BRIGHT, (ra, dec, radius), BRIGHT_STARS, progress)


def field_stars(
    ra: float, dec: float, radius: float, progress: Progress
) -> tuple[StarCatalogue, tuple[Notice, ...]]:
    """Fetch a field's Gaia stars, with synthetic magnitudes and the known variables marked.

    Raises `Unreachable` only if Gaia's main table cannot be fetched; other failures give notices.
    """
    place, notices = (ra, dec, radius), []
    stars = _gaia(_FIELD, place, FIELD_STARS, span(progress, 0.0, 0.5))
    try:
        limit = {"Vmag": f"<{np.nanmax(stars.magnitudes['G']) + 0.5:.1f}"}
        table = cone(_SYNTHETIC, place, limit, span(progress, 0.5, 0.8))
        if len(table):
            row, apart = _nearest(stars, table, _PLACE)
            more = {
                b: np.where(apart < SAME_STAR, _validated(table, b)[row], np.nan) for b in _BANDS
            }
            more = {band: values for band, values in more.items() if np.isfinite(values).any()}
            stars = replace(stars, magnitudes=stars.magnitudes | more)
    except Unreachable as error:
        notices.append(f"{error} The stars' V is estimated from Gaia's own bands.")
    stars = _with_v(stars)
    try:
        if len(table := cone(_VSX, place, {}, span(progress, 0.8, 1.0))):
            listed = _nearest(stars, table, _VSX.columns)[1] < SAME_VARIABLE
            stars = replace(stars, variable=stars.variable | listed)
    except Unreachable as error:
        notices.append(f"{error} Variables are known from Gaia's flag only, not from VSX.")
    return stars, tuple(Notice("stars_incomplete", text) for text in notices)


def _validated(table: "Table", band: str) -> Array:
    """Return a band's synthetic magnitudes; NaN outside the range that Gaia validated."""
    return np.where(_column(table, f"{band}Flag") == 0, np.nan, _column(table, f"{band}mag"))


def _with_v(stars: StarCatalogue) -> StarCatalogue:
    """Give the stars that lack synthetic photometry the V that their colour implies."""
    bands = stars.magnitudes
    colour = bands["BP"] - bands["RP"]
    valid = (colour > V_COLOURS[0]) & (colour < V_COLOURS[1])
    implied = np.where(valid, bands["G"] - np.polyval(G_LESS_V, colour), np.nan)
    v = np.where(np.isfinite(known := bands.get("V", implied)), known, implied)
    return replace(stars, magnitudes=bands | {"V": v}) if np.isfinite(v).any() else stars


def _gaia(
    query: Query, place: tuple[float, float, float], wanted: int, progress: Progress
) -> StarCatalogue:
    # The sky has about 75 stars a square degree to G = 12, and 2.2 times more with each magnitude.
    limit = min(12 + math.log(wanted / (75 * math.pi * place[2] ** 2), 2.2), FAINTEST)
    for brighter in (0, 2, 4):
        try:
            table = cone(query, place, {"Gmag": f"<{limit - brighter:.1f}"}, progress)
            break
        except TooMany:
            if brighter == 4:
                raise

    def texts(name: str) -> list[str]:
        return list(map(str, table[name].tolist())) if name in table.colnames else [""] * len(table)

    stars = StarCatalogue(
        source="Gaia DR3",
        code="Gaia3",
        ra=_column(table, "RA_ICRS"),
        dec=_column(table, "DE_ICRS"),
        magnitudes={band: _column(table, f"{band}mag") for band in ("G", "BP", "RP")},
        variable=np.array([flag.strip() == "VARIABLE" for flag in texts("VarFlag")]),
        names=tuple(name and f"Gaia DR3 {name}" for name in texts("Source")),
        motion=np.column_stack([_column(table, "pmRA"), _column(table, "pmDE")]),
        epoch=GAIA_EPOCH,
    )
    return stars.rows(np.flatnonzero(np.isfinite(stars.ra + stars.dec)))


def _column(table: "Table", name: str) -> Array:
    if name not in table.colnames:
        return np.full(len(table), np.nan)
    return np.array(np.ma.filled(np.ma.asarray(table[name]).astype(float), np.nan))


def _nearest(stars: StarCatalogue, table: "Table", columns: tuple[str, ...]) -> tuple[Array, Array]:
    """Return each star's nearest row and its distance in arcseconds, at Gaia's epoch or 2000."""
    centre = directions(stars.ra[0], stars.dec[0])

    def flat(ra: Array, dec: Array) -> Array:
        return as_rows(np.nan_to_num(to_plane(directions(ra, dec), centre), nan=9.0) / ARCSEC)

    rows = Neighbours(flat(_column(table, columns[0]), _column(table, columns[1])))
    (now, off_now), (then, off_then) = (
        rows.nearest(flat(each.ra, each.dec)) for each in (stars, at_epoch(stars, 2000.0))
    )
    return np.where(off_now < off_then, now, then)[:, 0], np.minimum(off_now, off_then)[:, 0]

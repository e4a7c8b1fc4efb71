"""Which columns of a catalogue hold its positions, and what their numbers mean."""

import re
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from translient_gui.formats.images.stored import Unreadable
from translient_gui.formats.tables.angles import (
    declination,
    from_equinox,
    from_galactic,
    plain_sexagesimal,
    right_ascension,
    split_position,
)
from translient_gui.formats.tables.spreadsheet import Spreadsheet, column_key
from translient_gui.model.arrays import Array

_OLD = ("b1950", "1950", "b1900", "1900", "b1875", "1875", "b1855", "1855", "fk4")
_ENDS = ("j2000", "2000", "icrs", "", "deg", "hms", "dms", "str", "h", "hours", "rad", *_OLD)
_MEASURED = ("winj2000", "j2000", "", "winsky", "sky", "winb1950", "b1950", "psfj2000")
_RA = (
    *(f"ra{end}" for end in _ENDS),
    *(f"alpha{end}" for end in _MEASURED),
    *("rightascension", "α", "xwinworld", "xworld"),
    *("ramean", "meanra", "rastack", "coordra", "objctra", "targetra"),
)
_DEC = (
    *(start + end for end in _ENDS for start in ("dec", "de", "decl")),
    *(f"delta{end}" for end in _MEASURED),
    *("declination", "δ", "ywinworld", "yworld"),
    *("decmean", "meandec", "decstack", "coorddec", "objctdec", "targetdec"),
)
_BOTH = ("coords", "coord", "coordinates", "position", "radec", "coord1")
_IN_PARTS = ("rah", "ram", "ras", "de", "ded", "dem", "des")
"""The columns of a sexagesimal position in the CDS's tables; "DE-" is the sign."""
_FROM_ONE = ("winimage", "image", "psfimage", "modelimage", "peakimage")
"""The endings of SExtractor's pixel columns, which count from 1."""
_X, _Y = (tuple(axis + end for end in ("", "pix", "centroid", *_FROM_ONE)) for axis in "xy")
NAMES = (
    *("name", "mainid", "objectname", "object", "designation", "identifier", "target", "star"),
    *("targetname", "starname", "sourcename", "varname", "gcvs", "objectid", "sourceid", "source"),
    *("objname", "objid", "oid", "id", "number"),
)
KINDS = ("type", "otype", "class", "vartype", "objecttype", "kind")
LAYOUTS = (
    {"ra": _RA, "dec": _DEC},
    {"position": _BOTH},
    {"glon": ("glon",), "glat": ("glat",)},
    {"x": _X, "y": _Y},
)
POSITIONS = frozenset((*_RA, *_DEC, *_BOTH, *_IN_PARTS, *_X, *_Y, "glon", "glat"))
WANTED = POSITIONS | {*NAMES, *KINDS, "equinox"}
_NOTHING = {"", "-", "--", "—", "?", "na", "n/a", "#n/a", "nan", "null", "none"}
_PREAMBLE_BYTES = 100_000


def stated_equinox(data: bytes) -> float:
    """Return the equinox that comments, FITS cards or a VOTable's COOSYS agree on, or else 2000."""
    years = re.findall(
        rb"""(?i)equinox *[=: ] *["']?[BJ]?((?:18|19|20)\d\d(?:\.\d+)?)""", data[:_PREAMBLE_BYTES]
    )
    return float(years[0]) if len(set(map(float, years))) == 1 else 2000.0


def sky_positions(sheet: Spreadsheet, equinox: float) -> Array | None:
    """Return a table's positions in ICRS degrees, or None if it has none.

    `equinox` applies unless a column's name or a column of equinoxes gives another.
    """
    ra_name, dec_name = sheet.name_of(*_RA), sheet.name_of(*_DEC)
    if all(sheet.name_of(key) for key in ("rah", "ram", "ded", "dem")) and "2000" not in ra_name:
        parts = (sheet.column(key) or [""] * len(sheet.rows) for key in _IN_PARTS)
        rows = list(zip(*parts, strict=True))
        sky = _angles(
            sheet,
            ([" ".join(row[:3]).strip() for row in rows], "h"),
            ([row[3] + " ".join(row[4:]).strip() for row in rows], ""),
        )
    elif ra_name and dec_name:
        ra, dec = sheet.column(*_RA) or [], sheet.column(*_DEC) or []
        if counts_from_one(sheet) and _lacks_a_solution(sheet, ra):
            return None
        sky = _angles(sheet, (ra, _unit(ra_name)), (dec, _unit(dec_name)))
    elif (both := sheet.column(*_BOTH)) is not None:
        ra_name = sheet.name_of(*_BOTH)
        sky = _parsed(sheet, both, "a sky position", _position, np.full((len(both), 2), np.nan))
    elif (glon := sheet.column("glon")) and (glat := sheet.column("glat")):
        return from_galactic(_angles(sheet, (glon, "d"), (glat, "")))
    else:
        return None
    years = np.full(len(sky), equinox)
    if named := re.search("18[57]5|19[05]0|2000|icrs|fk4", ra_name.casefold()):
        years[:] = {"icrs": 2000, "fk4": 1950}.get(named[0]) or int(named[0])
    elif cells := sheet.column("equinox"):
        years = _parsed(sheet, cells, "an equinox", _year, np.full(len(sky), np.nan))
        years[np.isnan(years)] = equinox
    for year in set(years.round(1).tolist()) - {2000}:
        rows_of_year = (years.round(1) == year) & np.isfinite(sky).all(axis=1)
        sky[rows_of_year] = from_equinox(sky[rows_of_year], year)
    return sky


def pixel_positions(sheet: Spreadsheet) -> Array | None:
    """Return a table's positions in 0-based pixels, or None if it has none."""
    x, y = sheet.column(*_X), sheet.column(*_Y)
    if x is None or y is None:
        return None
    _check_commas(x + y)
    columns = [_parsed(sheet, cells, "a number", sheet.number, _floats(cells)) for cells in (x, y)]
    return np.transpose(columns) - counts_from_one(sheet)


def counts_from_one(sheet: Spreadsheet) -> bool:
    """Return whether the pixel columns are SExtractor's, which count from 1."""
    return column_key(sheet.name_of(*_X)).endswith("image")


def _lacks_a_solution(sheet: Spreadsheet, ra: list[str]) -> bool:
    """Return whether SExtractor had no WCS, and so wrote zeros or pixels as sky positions."""
    values, x = _floats(ra), _floats(sheet.column(*_X) or [])
    return not values.any() or bool(np.allclose(values, x, atol=2))


def _angles(sheet: Spreadsheet, ra: tuple[list[str], str], dec: tuple[list[str], str]) -> Array:
    """Return (n, 2) degrees from the cells and units of the RA and Dec columns.

    The usual forms are parsed in bulk, and the rest one by one.
    """
    (ra_cells, ra_unit), (dec_cells, dec_unit) = ra, dec
    alpha = _degrees(
        ra_cells, {"h": 15, "rad": np.nan}.get(ra_unit, 1), 1 if ra_unit == "d" else 15
    )
    delta = _degrees(dec_cells, np.nan if dec_unit == "rad" else 1, 1)
    alpha[(alpha < 0) | (alpha >= 360)] = delta[np.abs(delta) > 90] = np.nan
    _parsed(sheet, ra_cells, "a right ascension", lambda t: right_ascension(t, ra_unit), alpha)
    _parsed(sheet, dec_cells, "a declination", lambda t: declination(t, dec_unit), delta)
    return np.transpose([alpha, delta])


def _degrees(cells: list[str], per_number: float, per_sexagesimal: float) -> Array:
    with np.errstate(over="ignore"):
        values = _floats(cells) * per_number
    for row in np.flatnonzero(np.isnan(values)).tolist():
        values[row] = plain_sexagesimal(cells[row]) * per_sexagesimal
    return values


def _floats(cells: list[str]) -> Array:
    """Return the cells as floats, with NaN for empty ones; all NaN if any is not a plain number."""
    with suppress(ValueError):
        if "_" not in "".join(cells):
            values = np.array([float(cell or "nan") for cell in cells])
            return np.where(np.isfinite(values), values, np.nan)
    return np.full(len(cells), np.nan)


def _position(text: str) -> list[float]:
    ra, dec = split_position(text)
    return [right_ascension(ra), declination(dec)]


def _year(text: str) -> float:
    year = 2000 if text.upper() == "ICRS" else Spreadsheet.number(text.upper().lstrip("BJ"))
    if not 1800 <= year <= 2100:
        raise ValueError(text)
    return year


def _check_commas(cells: list[str]) -> None:
    """Raise `Unreadable` if a comma, as in 1,234, could mark either decimals or thousands."""
    numbers = [cell for cell in cells if cell[-1:].isdigit()]
    with_comma = [cell for cell in numbers if "," in cell and re.search(r",\d+$", cell)]
    doubtful = all(re.fullmatch(r"[1-9]\d{0,2},\d{3}", cell) for cell in with_comma)
    if doubtful and 0 < len(with_comma) < len(numbers):
        raise Unreadable(
            f"has {with_comma[0]!r}, whose comma may mark decimals or thousands; "
            "save the numbers with a decimal point and no other separator"
        )


def _unit(name: str) -> str:
    """Return the unit in a column's name: h, rad, d (for sexagesimal degrees) or ""."""
    words = set(re.split(r"[\W_]+", name.casefold())[1:]) | {column_key(name).removeprefix("ra")}
    if words & {"h", "hr", "hrs", "hour", "hours", "hourangle"}:
        return "h"
    if words >= {"d", "m"}:
        return "d"
    return "rad" if words & {"rad", "radian", "radians"} else ""


def _parsed(
    sheet: Spreadsheet, cells: list[str], what: str, parse: Callable[[str], object], values: Array
) -> Array:
    """Fill in the `values` that are still NaN."""
    for number in np.unique(np.nonzero(np.isnan(values))[0]).tolist():
        if (text := cells[number]).casefold() not in _NOTHING:
            try:
                values[number] = parse(text)
            except ValueError:
                where = f"on line {sheet.lines[number]}" if sheet.lines else f"in row {number + 1}"
                raise Unreadable(f"has {text[:40]!r} {where}, which is not {what}") from None
    return values

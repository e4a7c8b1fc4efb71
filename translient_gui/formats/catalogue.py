"""A user's list of known objects: CSV and its kin, ECSV, VOTable or FITS."""

import re
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from translient_gui.formats.angles import declination, right_ascension, split_position
from translient_gui.formats.atomic import cause_of
from translient_gui.formats.sources import open_input
from translient_gui.formats.spreadsheet import MOST_BYTES, Spreadsheet, column_key, read_sheet
from translient_gui.formats.stored import Unreadable
from translient_gui.model.arrays import Array
from translient_gui.model.errors import InputError
from translient_gui.model.known import Catalogue
from translient_gui.model.settings import FilePath

if TYPE_CHECKING:
    from astropy.table import Column, Table

_FRAMES = ("", "deg", "j2000", "2000", "icrs", "hms", "dms", "str", "h", "hours", "rad")
_RA = (*(f"ra{end}" for end in _FRAMES), "rightascension", "alphaj2000", "alpha", "α", "xworld")
_DEC = (
    *(start + end for start in ("dec", "de", "decl") for end in _FRAMES),
    *("declination", "deltaj2000", "delta", "δ", "yworld"),
)
_BOTH = ("coords", "coord", "coordinates", "position", "radec", "coord1")
_X, _Y = ("x", "xpix", "xcentroid"), ("y", "ypix", "ycentroid")
_NAMES = (
    *("name", "mainid", "objectname", "object", "designation", "identifier", "target", "star"),
    *("targetname", "starname", "sourcename", "objectid", "sourceid", "source", "id"),
)
_KINDS = ("type", "otype", "class", "vartype", "objecttype", "kind")
_LAYOUTS = ({"ra": _RA, "dec": _DEC}, {"position": _BOTH}, {"x": _X, "y": _Y})
_UCDS = {"pos.eq.ra;meta.main": "ra", "pos.eq.dec;meta.main": "dec", "meta.id;meta.main": "name"}
_NOTHING = {"", "-", "--", "—", "?", "na", "n/a", "#n/a", "nan", "null", "none"}


def read_catalogue(path: FilePath) -> Catalogue:
    """Positions are ICRS or J2000 ``ra`` and ``dec``, or 0-based ``x`` and ``y``, or both."""
    source = Path(path).name
    with open_input(path) as file:
        form = _format_of(file.read(4096))
        if form and file.seek(0, 2) > MOST_BYTES:
            raise Unreadable(f"is larger than the limit of {MOST_BYTES // 10**6} MB for a table")
        sheet = _from_astropy(Path(path), form) if form else _from_text(path)
        sky, pixels = _sky(sheet), _pixels(sheet)
        if sky is None and pixels is None:
            raise Unreadable("has no columns ra and dec, nor x and y")
        placed = np.any([np.isfinite(p).all(axis=1) for p in (sky, pixels) if p is not None], 0)
        if not placed.any():
            raise Unreadable("has no row with a position")
    names = sheet.column(*_NAMES) or [""] * len(placed)
    kinds = sheet.column(*_KINDS) or [""] * len(placed)
    kept, notices = np.flatnonzero(placed), []
    if not placed.all():
        notices.append(f"Rows of {source} left out for want of a position: {(~placed).sum()}.")
    if sheet.legacy and not "".join(names).isascii():
        notices.append(f"{source} is not UTF-8, so its names were read as Western European.")
    return Catalogue(
        source=source,
        names=tuple(names[n] or f"object {place}" for place, n in enumerate(kept, 1)),
        kinds=tuple(kinds[n] for n in kept),
        sky=None if sky is None else sky[kept],
        pixels=None if pixels is None else pixels[kept],
        notices=tuple(notices),
    )


def _format_of(start: bytes) -> str:
    """astropy's name for the format, told from the content; nothing for plain text."""
    if start.startswith((b"SIMPLE  =", b"\x1f\x8b")):
        return "fits"
    if re.match(rb"\W*<.*<(\w+:)?VOTABLE|\W*<(\w+:)?VOTABLE", start.replace(b"\0", b""), re.S):
        return "votable"
    return "ascii.ecsv" if start.startswith(b"# %ECSV") else ""


def _from_text(path: FilePath) -> Spreadsheet:
    failures = []
    for wanted in _LAYOUTS:
        try:
            return read_sheet(path, wanted)
        except InputError as error:
            if "no header row" not in str(error):
                raise
            failures.append(error)
    raise InputError(f"{str(failures[0]).rstrip('.')}, nor one with x and y.")


def _from_astropy(path: Path, form: str) -> Spreadsheet:
    """As text, with each unit in its column's name, so that one parser reads every format."""
    from astropy.table import Table

    options: dict[str, dict[str, Any]] = {
        "fits": {"memmap": False},
        "votable": {"table_id": 0, "use_names_over_ids": True},
    }
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Of units and standards, which do not matter here.
            table = Table.read(path, format=form, **options.get(form, {}))
    except Exception as error:  # Each of astropy's readers fails in ways of its own.
        if form == "ascii.ecsv":  # A spreadsheet spoils the header, and leaves the rows whole.
            return _from_text(path)
        raise Unreadable(f"holds no table that can be read ({cause_of(error)})") from error
    wanted = {*_RA, *_DEC, *_BOTH, *_X, *_Y, *_NAMES, *_KINDS}
    names, cells = [], []
    for name, column in _flat_columns(table):
        name = _UCDS.get((column.info.meta or {}).get("ucd", "").lower(), name)
        if column_key(name) in wanted and column.ndim == 1:
            names.append(f"{name} ({column.unit})" if column.unit else name)
            cells.append(map(_as_text, column.tolist()))
    rows = tuple(zip(*cells, strict=True))
    return Spreadsheet(tuple(names), rows, lines=())


def _flat_columns(table: "Table") -> "Iterator[tuple[str, Column]]":
    from astropy.table import Column

    for name, column in table.columns.items():
        if hasattr(column, "icrs"):
            yield "ra", Column(column.icrs.ra.deg)
            yield "dec", Column(column.icrs.dec.deg)
        elif isinstance(column, Column):
            yield name, column
        elif hasattr(column, "unit"):
            yield name, Column(column.value, unit=column.unit)


def _as_text(cell: object) -> str:
    text = cell.decode(errors="replace") if isinstance(cell, bytes) else str(cell)
    return "" if cell is None else text.strip()


def _sky(sheet: Spreadsheet) -> Array | None:
    ra, dec, both = sheet.column(*_RA), sheet.column(*_DEC), sheet.column(*_BOTH)
    if ra is not None and dec is not None:
        ra_unit, dec_unit = _unit(sheet, _RA), _unit(sheet, _DEC)
        return np.hstack(
            [
                _parsed(sheet, ra, "a right ascension", lambda t: [right_ascension(t, ra_unit)]),
                _parsed(sheet, dec, "a declination", lambda t: [declination(t, dec_unit)]),
            ]
        )
    return None if both is None else _parsed(sheet, both, "a sky position", _position, 2)


def _position(text: str) -> list[float]:
    ra, dec = split_position(text)
    return [right_ascension(ra), declination(dec)]


def _pixels(sheet: Spreadsheet) -> Array | None:
    x, y = sheet.column(*_X), sheet.column(*_Y)
    if x is None or y is None:
        return None
    _check_commas(x + y)
    return np.hstack([_parsed(sheet, c, "a number", lambda t: [sheet.number(t)]) for c in (x, y)])


def _check_commas(cells: list[str]) -> None:
    """1,234 is a number of pixels either way, unless the other cells show which is meant."""
    numbers = [cell for cell in cells if cell[-1:].isdigit()]
    with_comma = [cell for cell in numbers if re.search(r",\d+$", cell)]
    doubtful = all(re.fullmatch(r"[1-9]\d{0,2},\d{3}", cell) for cell in with_comma)
    if doubtful and 0 < len(with_comma) < len(numbers):
        raise Unreadable(
            f"has {with_comma[0]!r}, whose comma may mark decimals or thousands; "
            "save the numbers with a decimal point and no other separator"
        )


def _unit(sheet: Spreadsheet, aliases: tuple[str, ...]) -> str:
    """What the name of the column says of its numbers: h, rad or nothing."""
    keys = [column_key(name) for name in sheet.names]
    name = sheet.names[keys.index(next(alias for alias in aliases if alias in keys))]
    if re.search("1950|fk4", name, re.I):
        raise Unreadable(f"gives {name} for the equinox of 1950, but positions must be J2000")
    words = set(re.split(r"[\W_]+", name.casefold())[1:]) | {column_key(name).removeprefix("ra")}
    if words & {"h", "hr", "hrs", "hour", "hours", "hourangle"}:
        return "h"
    return "rad" if words & {"rad", "radian", "radians"} else ""


def _parsed(
    sheet: Spreadsheet,
    cells: list[str],
    what: str,
    parse: Callable[[str], list[float]],
    width: int = 1,
) -> Array:
    values = np.full((len(cells), width), np.nan)
    for number, text in enumerate(cells):
        if text.casefold() not in _NOTHING:
            try:
                values[number] = parse(text)
            except ValueError:
                where = f"on line {sheet.lines[number]}" if sheet.lines else f"in row {number + 1}"
                raise Unreadable(f"has {text[:40]!r} {where}, which is not {what}") from None
    return values

"""The tables in a catalogue's file, all as text with each unit in its column's name."""

import io
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from typing import TYPE_CHECKING

from translient_gui.formats.atomic import cause_of
from translient_gui.formats.images.stored import Unreadable
from translient_gui.formats.tables.catalogue_columns import LAYOUTS, POSITIONS, WANTED
from translient_gui.formats.tables.spreadsheet import (
    HEADER_WITHIN,
    NoHeader,
    Spreadsheet,
    check_rows,
    column_key,
    sheet_of,
    text_lines,
)

if TYPE_CHECKING:
    from astropy.table import Column, Table

_UCDS = {"pos.eq.ra;meta.main": "ra", "pos.eq.dec;meta.main": "dec", "meta.id;meta.main": "name"}
_RULER = re.compile(r"-+(?:([\t;|,])-+)+\s*")
_UNIT = re.compile(
    r"""[\[("']*(deg(rees?)?|°|rad(ians?)?|h(ours?|rs?)?|pix(els?)?|px|(arc)?(min|sec)|s"""
    r"""|[hd]+[: ]?m+([: ]?s+(\.s+)?)?)?[\])"']*""",
    re.I,
)
_IPAC_TYPES = re.compile(r"(\| *(char|date|double|float|real|int|long|[cdfril]) *)+\|\s*")
_NUMBERED_NAME = re.compile(r"# +(\d{1,3}) +([A-Z]\w*)")


def tables_in(data: bytes, also: Callable[[str], bool] = lambda name: False) -> list[Spreadsheet]:
    """Return the tables in a file, recognising the format from its content.

    `also` selects further columns, beyond those of positions, names and types.
    """
    start = data[:4096].replace(b"\0", b"")
    if start.startswith(b"SIMPLE  ="):
        return _from_astropy(_fits_tables(data), also)
    if re.match(rb"\W*<", start) and re.search(rb"<(\w+:)?VOTABLE", start):
        return _from_astropy(_votables(data), also)
    lines, code_page = text_lines(data)
    if start.startswith(b"# %ECSV"):
        with suppress(Unreadable):  # A spreadsheet spoils the header, and leaves the rows whole.
            return _from_astropy(_ecsv(lines), also)
    if _is_ipac(lines):
        return _from_astropy(_ipac(lines), also)
    _name_numbered_columns(lines)
    sheets, refusals = [], []
    for first, last in pairwise([*_table_starts(lines), len(lines)]):
        try:
            sheets.append(_with_units(sheet_of(lines[first:last], LAYOUTS, code_page, first)))
        except NoHeader as refusal:
            refusals.append(refusal)
    if not sheets:
        raise refusals[0]
    return sheets


def _name_numbered_columns(lines: list[str]) -> None:
    """Turn SExtractor's ASCII_HEAD comments, one for each column, into a header row in place."""
    names, count = dict[int, str](), 0
    for line in lines[:HEADER_WITHIN]:
        if not (match := _NUMBERED_NAME.match(line)):
            break
        names[int(match[1])], count = match[2], count + 1
    if 1 in names and count > 1:
        # A vector, such as the fluxes in several apertures, is named only once.
        width = max(*names, len("".join(lines[count : count + 1]).split()))
        header = " ".join(names.get(n + 1, f"column{n + 1}") for n in range(width))
        lines[:count] = ["\n"] * (count - 1) + [header + "\n"]


def _table_starts(lines: list[str]) -> list[int]:
    """Return the line on which each table starts, and blank VizieR's comments in place.

    VizieR begins each table with a row of names, one of units and one of dashes.
    """
    starts = []
    for n in [n for n, line in enumerate(lines) if line[0] == "-" and n >= 2]:
        if (ruler := _RULER.fullmatch(lines[n])) and (n == 2 or lines[n - 3][0] in "#\n"):
            widths = {line.count(ruler[1]) for line in lines[n - 2 : n + 1]}
            if len(widths) == 1 and lines[n - 2][0] != "#":
                starts.append(n - 2)
    if starts:
        lines[:] = ["\n" if line[0] == "#" else line for line in lines]
    return sorted({0, *starts})


def _with_units(sheet: Spreadsheet) -> Spreadsheet:
    """Merge the first row into the column names, if it gives the units of the positions."""
    if not sheet.rows:
        return sheet
    first = list(zip(sheet.names, sheet.rows[0], strict=True))
    units = [cell for name, cell in first if column_key(name) in POSITIONS]
    if not any(units) or not all(map(_UNIT.fullmatch, units)):
        return sheet
    names = tuple(f"{name} ({unit})" if unit else name for name, unit in first)
    # The row of dashes is still there if someone has added a column.
    start = 1 + (sum(cell.startswith("--") for row in sheet.rows[1:2] for cell in row) > 1)
    return replace(sheet, names=names, rows=sheet.rows[start:], lines=sheet.lines[start:])


def _fits_tables(data: bytes) -> "Iterator[Table]":
    from astropy.table import Table

    from translient_gui.formats.images.fits import fits_units

    units = fits_units(io.BytesIO(data), len(data))
    tables = [hdu for hdu, header in units if "TABLE" in header.text("XTENSION")]
    check_rows(sum(hdu.header["NAXIS2"] for hdu in tables))
    yield from map(Table.read, tables)


def _votables(data: bytes) -> "Iterator[Table]":
    check_rows(max(data.count(b"<TR>"), sum(map(int, re.findall(rb'nrows="(\d{1,18})"', data)))))
    from astropy.io import votable

    for table in votable.parse(io.BytesIO(data), verify="ignore").iter_tables():
        check_rows(len(table.array))
        yield table.to_table(use_names_over_ids=True)


def _ecsv(lines: list[str]) -> "Iterator[Table]":
    from astropy.table import Table

    yield Table.read([line.rstrip("\n") for line in lines], format="ascii.ecsv")


def _is_ipac(lines: list[str]) -> bool:
    """Return whether this is an IPAC table: a row of names and one of types, between bars."""
    header = [line for line in lines[:HEADER_WITHIN] if line[0] not in "\\\n"][:2]
    return len(header) == 2 and header[0][0] == "|" and bool(_IPAC_TYPES.fullmatch(header[1]))


def _ipac(lines: list[str]) -> "Iterator[Table]":
    from astropy.table import Table

    bars = [n for n, c in enumerate(next(s for s in lines if s[0] == "|")) if c == "|"]
    for number, line in enumerate(lines, 1):
        # astropy would drop the character.
        if line[0] not in "\\|" and any(line[n : n + 1].strip() for n in bars):
            raise Unreadable(f"has a value on line {number} that is not between its column's bars")
    yield Table.read([line.rstrip("\n") for line in lines], format="ascii.ipac")


def _from_astropy(tables: "Iterator[Table]", also: Callable[[str], bool]) -> list[Spreadsheet]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Of units and standards, which do not matter here.
            sheets = [_as_sheet(table, also) for table in tables]
    except (Unreadable, MemoryError):
        raise
    except Exception as error:  # Each of astropy's readers fails in ways of its own.
        raise Unreadable(f"holds no table that can be read ({cause_of(error)})") from error
    if not sheets:
        raise Unreadable("holds no table")
    return sheets


def _as_sheet(table: "Table", also: Callable[[str], bool]) -> Spreadsheet:
    names, cells = [], []
    for name, column in _flat_columns(table):
        if column_key(name) not in POSITIONS:  # Its own name may tell the equinox.
            name = _UCDS.get((column.info.meta or {}).get("ucd", "").lower(), name)
        if (column_key(name) in WANTED or also(name)) and column.ndim == 1:
            names.append(f"{name} ({column.unit})" if column.unit else name)
            cells.append(map(_as_text, column.tolist()))
    return Spreadsheet(tuple(names), tuple(zip(*cells, strict=True)), lines=())


def _flat_columns(table: "Table") -> "Iterator[tuple[str, Column]]":
    from astropy.table import Column

    for name, column in table.columns.items():
        if hasattr(column, "icrs"):
            yield "ra_icrs", Column(column.icrs.ra.deg)
            yield "dec_icrs", Column(column.icrs.dec.deg)
        elif isinstance(column, Column):
            yield name, column
        elif hasattr(column, "unit"):
            yield name, Column(column.value, unit=column.unit)


def _as_text(cell: object) -> str:
    text = cell.decode(errors="replace") if isinstance(cell, bytes) else str(cell)
    return "" if cell is None else text.strip()

"""A star catalogue: any table with ra, dec and a magnitude, under the usual surveys' names."""

import re
from pathlib import Path

import numpy as np

from translient_gui.formats.images.sources import open_input
from translient_gui.formats.images.stored import Unreadable
from translient_gui.formats.tables.catalogue_columns import NAMES, sky_positions, stated_equinox
from translient_gui.formats.tables.catalogue_tables import tables_in
from translient_gui.formats.tables.spreadsheet import Spreadsheet, column_key, table_bytes
from translient_gui.model.arrays import Array
from translient_gui.model.settings import FilePath
from translient_gui.model.sky import StarCatalogue

_BAND = re.compile(r"(?i:phot_|mag_?)?([A-Za-z]{1,2})['′_]?(?i:_?(?:mean_)?mag)?")
_ANY_CASE = {band.lower(): band for band in ("V", "B", "BP", "RP", "BT", "VT")}
_BY_CASE = ("G", "R", "I", "g", "r", "i", "z")
"""The bands whose case matters: Gaia's G is not Sloan's g, nor is Cousins' R Sloan's r."""
_PLAIN = ("mag", "magnitude", "m")
_MOTION = ("pmra", "pmracosdec"), ("pmde", "pmdec")
_FLAGS = ("variable", "varflag", "photvariableflag", "var")
_VARIES = ("1", "1.0", "true", "t", "yes", "y", "variable", "var", "v")
_EPOCHS = ("refepoch", "epoch")
_OTHERS = {*_PLAIN, *_MOTION[0], *_MOTION[1], *_FLAGS, *_EPOCHS, "dupvar", "dr3name"}
PLAUSIBLE_MAGNITUDES = -2.0, 35.0
"""A magnitude outside this range, such as 99.99, marks a missing value."""


def read_stars(path: FilePath) -> StarCatalogue:
    """Read the longest table in the file that has positions and magnitudes."""
    with open_input(path) as file:
        data = table_bytes(file)
        return stars_in(data, Path(path).name)


def stars_in(data: bytes, source: str) -> StarCatalogue:
    """Return the star catalogue in a file's bytes, or raise `Unreadable`."""
    sheets = tables_in(data, lambda name: column_key(name) in _OTHERS or _band(name) is not None)
    placed = [(sheet, sky_positions(sheet, stated_equinox(data))) for sheet in sheets]
    tables = [(sheet, sky, _magnitudes(sheet)) for sheet, sky in placed if sky is not None]
    if not tables:
        raise Unreadable("has no columns ra and dec")
    sheet, sky, magnitudes = max(tables, key=lambda table: (bool(table[2]), len(table[1])))
    if not np.isfinite(sky).all(axis=1).any():
        raise Unreadable("has no row with a position")
    if not magnitudes:
        raise Unreadable("has no magnitudes: it needs a column such as mag, Vmag or Gmag")
    code, epoch = _survey(sheet, magnitudes, data)
    motion, guessed = None, False
    if all(sheet.name_of(*names) for names in _MOTION):
        motion = np.column_stack([_numbers(sheet.column(*names) or []) for names in _MOTION])
        epoch, guessed = epoch or 2000.0, not epoch
    stars = StarCatalogue(
        source=source,
        code=code,
        ra=sky[:, 0],
        dec=sky[:, 1],
        magnitudes=_from_tycho(magnitudes),
        variable=_variable(sheet),
        names=tuple(sheet.column(*NAMES) or ()),
        motion=motion,
        epoch=epoch,
        epoch_guessed=guessed,
    )
    return stars.rows(np.flatnonzero(np.isfinite(sky).all(axis=1)))


def _band(name: str) -> str | None:
    name = re.sub(r"\s*[(\[].*", "", name).strip()
    if name.casefold() in _PLAIN:
        return ""
    if name == "b" or not (match := _BAND.fullmatch(name)):  # That is the galactic latitude.
        return None
    if name.casefold() == "phot_g_mean_mag":
        return "G"
    return match[1] if match[1] in _BY_CASE else _ANY_CASE.get(match[1].lower())


def _magnitudes(sheet: Spreadsheet) -> dict[str, Array]:
    found: dict[str, Array] = {}
    for number, name in enumerate(sheet.names):
        if (band := _band(name)) is not None and band not in found:
            values = _numbers([row[number] for row in sheet.rows])
            values[(values < PLAUSIBLE_MAGNITUDES[0]) | (values > PLAUSIBLE_MAGNITUDES[1])] = np.nan
            if np.isfinite(values).any():
                found[band] = values
    return found


def _from_tycho(magnitudes: dict[str, Array]) -> dict[str, Array]:
    """Convert Tycho's BT and VT to Johnson's B and V (ESA SP-1200, eq. 1.3.20).

    VT alone is not a standard band, and is kept as an unnamed one.
    """
    others = {band: values for band, values in magnitudes.items() if band not in ("BT", "VT")}
    if "BT" not in magnitudes or "VT" not in magnitudes:
        alone = magnitudes.get("VT", magnitudes.get("BT"))
        return others if alone is None else {"": alone} | others
    colour = magnitudes["BT"] - magnitudes["VT"]
    visual = magnitudes["VT"] - 0.09 * colour
    return {"V": visual, "B": visual + 0.85 * colour} | others


def _numbers(cells: list[str]) -> Array:
    def number(cell: str) -> float:
        try:
            return Spreadsheet.number(cell) if cell else np.nan
        except ValueError:
            return np.nan

    try:
        values = np.array([float(cell or "nan") for cell in cells])
    except ValueError:
        values = np.array([number(cell) for cell in cells])
    return np.where(np.isfinite(values), values, np.nan)


def _variable(sheet: Spreadsheet) -> Array:
    cells = sheet.column(*_FLAGS) or [""] * len(sheet.rows)
    variable = np.array([cell.casefold() in _VARIES for cell in cells], bool)
    if coded := sheet.column("dupvar"):  # REFCAT2: 1 for a variable, plus 4 for a duplicate.
        variable |= _numbers(coded) % 4 == 1
    return variable


def _survey(
    sheet: Spreadsheet, magnitudes: dict[str, Array], data: bytes
) -> tuple[str, float | None]:
    """Return the catalogue's MPC code and the epoch of its positions, if the file tells them."""
    code, epoch = "", None
    if sheet.name_of("dupvar"):
        code, epoch = "ATLAS2", 2015.5
    elif "G" in magnitudes:
        if sheet.name_of("dr3name") or re.search(rb"(?i)gaia[ _]?dr3|I/355", data[:20_000]):
            code, epoch = "Gaia3", 2016.0
        elif re.search(rb"(?i)gaia[ _]?dr2|I/345", data[:20_000]):
            code, epoch = "Gaia2", 2015.5
        elif sheet.name_of(*_MOTION[0]):
            epoch = 2016.0
    elif "VT" in magnitudes:
        code, epoch = "Tyc2", 2000.0
    if epoch and sheet.name_of("raj2000"):  # These are read first; VizieR has moved them to 2000.
        return code, 2000.0
    stated = _numbers(sheet.column(*_EPOCHS) or [])
    stated = stated[(stated > 1900) & (stated < 2100)]
    return code, float(np.median(stated)) if len(stated) else epoch

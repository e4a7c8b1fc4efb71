"""Tables as plain columns, which can be built and written without importing astropy."""

import math
from collections.abc import Sequence
from dataclasses import fields
from typing import TYPE_CHECKING, Any, TypeAlias

from translient_gui.model.candidate import Candidate

if TYPE_CHECKING:
    from astropy.table import Table

Columns: TypeAlias = dict[str, list[Any]]
"""Python numbers and strings by column name; what is unknown is ``None``."""

MAGNITUDE_COLUMNS = (
    "mag",
    "mag_err",
    "band",
    "mag_limit",
    "mag_ref",
    "mag_ref_err",
    "mag_ref_limit",
)
ORIGIN_COLUMNS = ("route", "merged_into")
"""The last columns of every table of sources, after any that an option adds."""
CANDIDATE_COLUMNS = tuple(
    field.name
    for field in fields(Candidate)
    if field.name not in (*MAGNITUDE_COLUMNS, *ORIGIN_COLUMNS, "features")
)
_TEXT = (
    "band call verdict flags reason label note known designation new ref file alert object route"
    " author frame time"
)
_PIXELS = "x y s_x s_y z_x z_y dx dy x_err y_err dx_err dy_err shift shift_err"
TEXT_COLUMNS = frozenset(_TEXT.split())
UNITS = {
    **dict.fromkeys(_PIXELS.split(), "pix"),
    **dict.fromkeys(("ra", "dec", "position_angle"), "deg"),
    **dict.fromkeys(("dmag", "dmag_err", *set(MAGNITUDE_COLUMNS) - {"band"}), "mag"),
    **dict.fromkeys(("rate_px", "vx", "vy"), "pix / h"),
    **dict.fromkeys(("oc_ra", "oc_dec"), "arcsec"),
    "rate": "arcsec / h",
}


def candidate_columns(rows: Sequence[Candidate]) -> Columns:
    """Return candidates as columns, including the magnitudes only if some row has a band."""
    names = CANDIDATE_COLUMNS + MAGNITUDE_COLUMNS * any(row.band for row in rows) + ORIGIN_COLUMNS
    return {name: [plain(getattr(row, name)) for row in rows] for name in names}


def candidates_in(columns: Columns) -> list[Candidate]:
    """Return the candidates from which `candidate_columns` made these columns."""
    rows = []
    for cells in zip(*columns.values(), strict=True):
        known = {n: cell for n, cell in zip(columns, cells, strict=True) if cell is not None}
        flags = tuple(known.pop("flags", "").split())
        unknown = dict.fromkeys(("s", "z_sigma", "score", "s_x", "s_y", "z_x", "z_y"), math.nan)
        given: dict[str, Any] = unknown | known
        rows.append(Candidate(**given, flags=flags))
    return rows


def origin_last(columns: Columns) -> Columns:
    """Return the table with `ORIGIN_COLUMNS` moved behind any that were added to it."""
    return {name: columns[name] for name in sorted(columns, key=ORIGIN_COLUMNS.__contains__)}


def source_verdicts(columns: Columns) -> list[str]:
    """Return the verdict of each row that is not merged into another."""
    rows = zip(columns["verdict"], columns["merged_into"], strict=True)
    return [verdict for verdict, into in rows if into is None]


def led_by(columns: Columns, **constants: Any) -> Columns:
    """Return the table with constant columns added in front."""
    length = len(next(iter(columns.values())))
    return {name: [value] * length for name, value in constants.items()} | columns


def stacked(tables: Sequence[Columns]) -> Columns:
    """Concatenate the rows of tables that have the same columns."""
    return {name: [value for table in tables for value in table[name]] for name in tables[0]}


def plain(value: Any) -> Any:
    """Return a cell as a Python number, a string or ``None``; flags are joined by spaces."""
    if hasattr(value, "item"):
        value = value.item()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, tuple):
        return " ".join(value)
    return value.decode(errors="replace") if isinstance(value, bytes) else value


def as_table(columns: Columns, name: str = "candidates") -> "Table":
    """Return the columns as an astropy table with units, with unknown values masked."""
    import numpy as np
    from astropy.table import Column, MaskedColumn

    from translient_gui.formats.tables.result_table import ResultTable

    table = ResultTable(meta={"name": name})
    for key, values in columns.items():
        unknown = [value is None for value in values]
        kinds = {type(value) for value in values} - {type(None)}
        if str in kinds or (not kinds and key in TEXT_COLUMNS):
            data = np.array(["" if value is None else str(value) for value in values], str)
        elif kinds in ({int}, {bool}) or (not kinds and key in ("id", "merged_into")):
            data = np.array([value or 0 for value in values], bool if bool in kinds else np.int64)
        else:
            data = np.array(values, float)
        unit = UNITS.get(key) if data.dtype.kind == "f" else None
        if any(unknown):
            table[key] = MaskedColumn(data, mask=unknown, unit=unit)
        else:
            table[key] = Column(data, unit=unit)
    return table

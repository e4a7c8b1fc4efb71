"""Writing tables, in the format that the file's suffix names."""

import csv
import json
import re
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from translient_gui.formats.atomic import atomic_write
from translient_gui.formats.plain_text import escaped_ascii
from translient_gui.formats.tables.columns import (
    ORIGIN_COLUMNS,
    UNITS,
    Columns,
    as_table,
    origin_last,
)
from translient_gui.formats.tables.regions import region_text
from translient_gui.model.errors import InputError
from translient_gui.model.settings import FilePath

if TYPE_CHECKING:
    from astropy.table import Table

FORMAT_VERSION = 1
TABLE_SUFFIXES = (".csv", ".ecsv", ".fits", ".vot", ".json", ".reg")
_ALIASES = {".fit": ".fits", ".fts": ".fits", ".xml": ".vot", ".votable": ".vot"}
_SKY_UCDS = {"ra": "pos.eq.ra;meta.main", "dec": "pos.eq.dec;meta.main"}
_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def write_columns(
    columns: Columns, path: FilePath, name: str = "candidates", units: dict[str, str] = UNITS
) -> None:
    """Write a table, whole or not at all, in the format that the suffix names."""
    suffix = Path(path).suffix.lower()
    suffix = _ALIASES.get(suffix, suffix)
    if suffix not in TABLE_SUFFIXES:
        raise InputError(f"{path} must end in one of {' '.join(TABLE_SUFFIXES)}.")
    columns, units = origin_last(columns), {k: unit for k, unit in units.items() if k in columns}
    with atomic_write(path) as partial:
        if suffix == ".csv":
            _write_csv(list(columns), [columns], partial)
        elif suffix == ".json":
            _write_json(columns, partial, name, units)
        elif suffix == ".reg":
            partial.write_text(region_text(columns), "utf-8", "backslashreplace")
        else:
            _write_with_astropy(columns, partial, name, units, suffix)


def write_long_csv(names: Sequence[str], parts: Iterable[Columns], path: FilePath) -> None:
    """Write one CSV table from parts that need not fit in memory together."""
    with atomic_write(path) as partial:
        _write_csv(sorted(names, key=ORIGIN_COLUMNS.__contains__), parts, partial)


def _write_csv(names: Sequence[str], parts: Iterable[Columns], path: Path) -> None:
    with path.open("w", encoding="utf-8", errors="backslashreplace", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(names)
        for part in parts:
            cells = [[_csv_cell(name, value) for value in part[name]] for name in names]
            writer.writerows(zip(*cells, strict=True))


def _csv_cell(name: str, value: Any) -> Any:
    if isinstance(value, float):
        # Sky positions and Julian dates need more digits than measurements have.
        digits = 14 if abs(value) >= 1e4 else 11 if name in _SKY_UCDS else 8
        return repr(float(f"{value:.{digits}g}"))
    if isinstance(value, str) and _FORMULA.match(value):
        return f"'{value}"  # A spreadsheet would run it otherwise.
    return value


def _write_json(columns: Columns, path: Path, name: str, units: dict[str, str]) -> None:
    rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    document = {"format_version": FORMAT_VERSION, "units": units, name: rows}
    path.write_text(json.dumps(document, indent=1, allow_nan=False) + "\n", "utf-8")


def _write_with_astropy(
    columns: Columns, path: Path, name: str, units: dict[str, str], suffix: str
) -> None:
    from astropy.utils.exceptions import AstropyWarning

    table = as_table(columns if suffix == ".fits" else _printable(columns), name)
    for key, unit in units.items():
        table[key].unit = unit
    with warnings.catch_warnings():
        # Each standard lacks some unit or other; the name is written as it stands.
        warnings.simplefilter("ignore", AstropyWarning)
        if suffix == ".fits":
            table.meta = {"EXTNAME": name.upper(), "FORMATV": FORMAT_VERSION}
            table.write(path, format="fits")
        elif suffix == ".ecsv":
            table.meta["format_version"] = FORMAT_VERSION
            with path.open("w", encoding="utf-8", newline="") as file:
                table.write(file, format="ascii.ecsv")
        else:
            _write_votable(table, path)


def _write_votable(table: "Table", path: Path) -> None:
    from astropy.io.votable import from_table, tree

    for key in _SKY_UCDS.keys() & table.colnames:
        table[key].meta["ucd"] = _SKY_UCDS[key]
    document = from_table(table)
    document.infos.append(tree.Info(name="format_version", value=str(FORMAT_VERSION)))
    document.to_xml(str(path))


def _printable(columns: Columns) -> Columns:
    def printable(text: str) -> str:
        return _NOT_IN_XML.sub(lambda match: escaped_ascii(match[0]), text)

    return {
        name: [printable(value) if isinstance(value, str) else value for value in values]
        for name, values in columns.items()
    }

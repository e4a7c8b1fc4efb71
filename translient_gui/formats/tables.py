"""Writing tables, in the format that the file's suffix names."""

import csv
import json
import re
import warnings
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from translient_gui.formats.atomic import atomic_write
from translient_gui.formats.columns import (
    ORIGIN_COLUMNS,
    UNITS,
    Columns,
    as_table,
    candidate_columns,
    origin_last,
    table_columns,
)
from translient_gui.formats.regions import region_text
from translient_gui.model.candidate import Candidate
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


def candidate_table(rows: Sequence[Candidate]) -> "Table":
    """One row a source, with units; what is unknown is masked."""
    return as_table(candidate_columns(rows))


def write_table(table: "Table", path: FilePath) -> None:
    """Write every column of `table`, whole or not at all."""
    units = {name: str(table[name].unit) for name in table.colnames if table[name].unit}
    write_columns(table_columns(table), path, name=table.meta.get("name", "rows"), units=units)


def write_columns(
    columns: Columns, path: FilePath, name: str = "candidates", units: dict[str, str] = UNITS
) -> None:
    """Like `write_table`; for CSV, JSON and regions it does not import astropy."""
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
    """One CSV table from parts that need not fit in memory together."""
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

    table = as_table(_with_text(columns, _ascii if suffix == ".fits" else _printable), name)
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


def _with_text(columns: Columns, convert: Callable[[str], str]) -> Columns:
    return {
        name: [convert(value) if isinstance(value, str) else value for value in values]
        for name, values in columns.items()
    }


def _printable(text: str) -> str:
    return _NOT_IN_XML.sub(lambda match: _ascii(match[0]), text)


def _ascii(text: str) -> str:
    """FITS holds printable ASCII only; the rest is spelt as Python escapes, such as ``\\n``."""
    return re.sub("[^ -~]", lambda match: match[0].encode("unicode_escape").decode(), text)

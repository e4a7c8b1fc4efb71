"""A user's table, however a spreadsheet or a person saved it."""

import csv
import io
import math
import re
import unicodedata
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from operator import itemgetter
from typing import BinaryIO, TypeAlias

from translient_gui.formats.images.sources import open_input, unpacked
from translient_gui.formats.images.stored import Unreadable
from translient_gui.model.settings import FilePath

MOST_BYTES = 200_000_000
"""The size limit of a table in bytes, after unpacking if the file is compressed."""
MOST_ROWS = 2_000_000
HEADER_WITHIN = 1000
"""Look for the header row in this many lines, since titles and comments may come first."""
_DELIMITERS = ",;\t| "
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u202a\u202c\x1a]")
_TOTALS = ("total", "totals", "grand total", "sum")
_KEPT_AS_TEXT = re.compile(r"""'(\s*[=+\-@].*)|="(.*)\"""", re.S)

Layout: TypeAlias = Mapping[str, Collection[str]]
"""For each column that a table must have, the names by which it may go."""


class NoHeader(Unreadable):
    """No line names the columns that are needed."""


@dataclass(frozen=True)
class Spreadsheet:
    """A table of text cells, with its column names."""

    names: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    """The stripped text of the cells; each row is as long as `names`."""
    lines: tuple[int, ...]
    """The line of the file, from 1, on which each row starts."""
    code_page: str = ""
    """The encoding in which the file was read, if that is not Unicode."""

    def name_of(self, *aliases: str) -> str:
        """Return the name of the first matching column, ignoring case, punctuation and units."""
        names = {column_key(name): name for name in reversed(self.names)}
        return next((names[key] for key in map(column_key, aliases) if key in names), "")

    def column(self, *aliases: str) -> list[str] | None:
        """Return the cells of the column that `name_of` finds, or None."""
        if not (name := self.name_of(*aliases)):
            return None
        return list(map(itemgetter(self.names.index(name)), self.rows))

    @staticmethod
    def number(text: str) -> float:
        """Parse a number with a decimal point or comma. Raises ValueError unless it is finite."""
        if not text.isascii():
            text = re.sub("[\u2212\u2013]", "-", unicodedata.normalize("NFKC", text))
        text = re.sub(r"^\((.*)\)$", r"-\1", text)  # As accountants write a negative.
        text = re.sub(r"(?<=\d)[ '’](?=\d{3}\b)", "", text)  # Between thousands.
        if "," in text and "." in text:  # The later one is the decimal mark.
            text = text.replace(min(",.", key=text.rindex), "")
        value = float(text.replace(",", "."))
        if not math.isfinite(value) or "_" in text:
            raise ValueError(f"{text!r} is not a number")
        return value


def read_sheet(path: FilePath, *layouts: Layout) -> Spreadsheet:
    """Read the table whose header row fits the first of the `layouts`, or else a later one."""
    with open_input(path) as file:
        lines, code_page = text_lines(table_bytes(file))
        return sheet_of(lines, layouts, code_page)


def table_bytes(file: BinaryIO) -> bytes:
    """Return the whole content of a table's file, unpacked if necessary."""
    size = file.seek(0, 2)
    with unpacked(file) as stream:
        data = io.BytesIO()
        while size <= MOST_BYTES and (part := stream.read(1 << 20)):
            data.write(part)
            size = max(size, data.tell())
    if size > MOST_BYTES:
        raise Unreadable(f"is larger than the limit of {MOST_BYTES // 10**6} MB for a table")
    return data.getvalue()


def check_rows(count: int) -> None:
    """Raise `Unreadable` if a table has more rows than the limit."""
    if count > MOST_ROWS:
        raise Unreadable(f"has more rows than the limit of {MOST_ROWS:,}; cut it to the field")


def text_lines(data: bytes) -> tuple[list[str], str]:
    """Return the lines of a text file, and its code page if it is not Unicode."""
    from bs4 import UnicodeDammit

    check_rows(max(data.count(b"\n"), data.count(b"\r")) - HEADER_WITHIN)
    if data.startswith(_WORKBOOKS):
        raise Unreadable("is a spreadsheet's own workbook; save the sheet as CSV")
    decoded = UnicodeDammit(data, user_encodings=["utf-8", "windows-1252"])
    text, encoding = (decoded.unicode_markup or "").rstrip("\0"), decoded.original_encoding or ""
    if "\0" in text or decoded.contains_replacement_characters:
        raise Unreadable("is not a text table; save it as CSV in UTF-8")
    lines = io.StringIO(_INVISIBLE.sub("", text), newline=None).readlines()
    return lines, "" if encoding.startswith("utf") else encoding


def sheet_of(
    lines: list[str], layouts: Sequence[Layout], code_page: str, skipped: int = 0
) -> Spreadsheet:
    """Parse lines of text as a table whose header row fits one of the `layouts`.

    `skipped` is the number of the file's lines that come before these.
    """
    refusals = []
    for wanted in layouts:
        try:
            start, delimiter, names = _find_header(lines, wanted)
        except NoHeader as refusal:
            refusals.append(refusal)
            continue
        _check_unambiguous(names, wanted)
        numbers, rows = [], []
        for number, row in _rows(lines[start + 1 :], skipped + start + 2, delimiter, names):
            numbers.append(number)
            rows.append(row)
        return Spreadsheet(names, tuple(rows), tuple(numbers), code_page)
    other = f", nor one with {' and '.join(layouts[-1])}" if len(layouts) > 1 else ""
    raise NoHeader(f"{refusals[0]}{other}")


@lru_cache(maxsize=4096)
def column_key(name: str) -> str:
    """Return a name without its case, punctuation and unit: ``RA (deg)`` gives ``ra``."""
    name = re.sub(r"(?<=\S)\s*(\(.*\)|\[.*\])", "", unicodedata.normalize("NFKC", name))
    return re.sub(r"[\W_]+", "", name).casefold()


def _find_header(lines: list[str], wanted: Layout) -> tuple[int, str, tuple[str, ...]]:
    """Return the index, the delimiter and the column names of the header row."""
    groups = {name: set(map(column_key, aliases)) for name, aliases in wanted.items()}
    found, missing = None, list(groups)
    for index, line in enumerate(lines[:HEADER_WITHIN]):
        for delimiter in _DELIMITERS:
            names = _header_names(line, delimiter)
            keys = [column_key(name) for name in names]
            absent = [name for name, aliases in groups.items() if aliases.isdisjoint(keys)]
            missing = min(missing, absent, key=len)
            if absent:
                continue
            found = index, delimiter, names
            # A title or a comment may merely mention the columns, so a better row may follow.
            if delimiter != " " and not line.lstrip().startswith("#"):
                return found
            break
    if found is None:
        which = " and ".join(missing)
        raise NoHeader(f"has no header row with the column{'s' * (len(missing) > 1)} {which}")
    return found


def _check_unambiguous(names: tuple[str, ...], wanted: Layout) -> None:
    needed = {column_key(alias) for aliases in wanted.values() for alias in aliases}
    folded = [name.casefold() for name in names]
    for name in folded:
        if folded.count(name) > 1 and column_key(name) in needed:
            raise Unreadable(f"has more than one column called {name}")


def _header_names(line: str, delimiter: str) -> tuple[str, ...]:
    line = line[:100_000].lstrip("# ").rstrip("\n")
    if delimiter == " ":
        line = line.replace("\t", " ").strip()
    return tuple(map(_cell, next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))))


def _rows(
    body: list[str], following: int, delimiter: str, names: tuple[str, ...]
) -> Iterator[tuple[int, tuple[str, ...]]]:
    """Yield each row with its line number; `following` is the number of the first line."""
    if delimiter == " ":
        body = [line.replace("\t", " ").strip() + "\n" for line in body]
    # The sentinel shows up inside a cell if a quotation mark is never closed.
    reader = csv.reader([*body, "\0"], delimiter=delimiter, skipinitialspace=True)
    first, width = following, len(names)
    try:
        for raw in reader:
            line, following = following, first + reader.line_num
            cells = tuple(map(str.strip, raw))
            if len(cells) == width > 1 and cells != names and _is_plain(cells):
                yield line, cells
                continue
            cells = tuple(map(_cell, cells))
            if cells == ("\0",):
                return
            if any("\0" in cell for cell in cells):
                raise Unreadable(f"has a quotation mark on line {line} that is never closed")
            if _is_filler(cells, names, delimiter):
                continue
            if any(cells[len(names) :]):
                raise Unreadable(
                    f"has more cells on line {line} than its header has names; "
                    f"put quotation marks round any cell that holds {delimiter!r}"
                )
            yield line, (cells + ("",) * len(names))[: len(names)]
    except csv.Error as error:
        raise Unreadable(
            f"has a quotation mark on line {following} that is never closed"
        ) from error


def _is_plain(cells: tuple[str, ...]) -> bool:
    """Return whether a row needs no special handling: a quick test that most rows pass."""
    text = "".join(cells)
    odd = "\0" in text or "=" in text or "'" in text or "#" in text or not text.strip("-+:` ")
    return not odd and cells[0].casefold().rstrip(":") not in _TOTALS


def _is_filler(cells: tuple[str, ...], names: tuple[str, ...], delimiter: str) -> bool:
    """Return whether a row is empty, a ruler, a comment, a total or a repeated header."""
    if not "".join(cells).strip("-=+:` ") or cells == names:
        return True
    if cells[0].casefold().rstrip(":") in _TOTALS:
        return True
    spaced = cells[0] == "#" or cells[0].startswith("# ")
    return cells[0].startswith("#") and (spaced or delimiter == " " or not any(cells[1:]))


def _cell(text: str) -> str:
    text = text.strip()
    match = _KEPT_AS_TEXT.fullmatch(text)
    return (match[1] or match[2]) if match else text

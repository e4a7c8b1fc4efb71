"""A batch's list: pairs in the columns ``new`` and ``ref``, or else nights in ``folder``."""

import os
import unicodedata
from dataclasses import dataclass, replace
from pathlib import Path

from translient_gui.formats.images.sources import FilePart
from translient_gui.formats.tables.spreadsheet import Spreadsheet, read_sheet
from translient_gui.model.errors import InputError
from translient_gui.model.settings import FilePath

_COLUMNS = {
    "new": ("new", "new file", "new frame", "new image", "science", "sci"),
    "ref": ("ref", "reference", "ref file", "ref frame", "ref image", "template"),
}
_NIGHTS = {"folder": ("folder", "night folder", "directory", "dir")}


@dataclass(frozen=True)
class ListedPair:
    """A pair of frames in a batch list, with its line number."""

    new: str
    ref: str
    """Absolute paths, with any ``[extension]``; empty where the list has an empty cell."""
    line: int


@dataclass(frozen=True)
class ListedNight:
    """A night's folder in a batch list, with its line number."""

    folder: str
    """An absolute path."""
    line: int


def read_list(path: FilePath) -> list[ListedPair] | list[ListedNight]:
    """Return the pairs or nights in a batch list, without duplicates.

    A relative name is looked for in the list's folder, and then in the working folder.
    """
    sheet = read_sheet(path, _COLUMNS, _NIGHTS)
    if all(sheet.column(*aliases) is not None for aliases in _COLUMNS.values()):
        return _pairs(path, sheet)
    folders = (Path(path).absolute().parent, Path.cwd())
    nights: dict[str, ListedNight] = {}
    for line, cell in zip(sheet.lines, sheet.column(*_NIGHTS["folder"]) or [], strict=True):
        if folder := _locate(cell, sheet, folders):
            nights.setdefault(os.path.realpath(folder), ListedNight(folder, line))
    if not nights:
        raise InputError(f"{Path(path).name} lists no folders.")
    return list(nights.values())


def _pairs(path: FilePath, sheet: Spreadsheet) -> list[ListedPair]:
    new, ref = (sheet.column(*aliases) or [] for aliases in _COLUMNS.values())
    folders = (Path(path).absolute().parent, Path.cwd())
    pairs: dict[tuple[str, str], ListedPair] = {}
    for line, *cells in zip(sheet.lines, new, ref, strict=True):
        first, second = (_locate(cell, sheet, folders) for cell in cells)
        if first or second:
            pairs.setdefault((first, second), ListedPair(first, second, line))
    if not pairs:
        raise InputError(f"{Path(path).name} lists no pairs.")
    return list(pairs.values())


def _locate(cell: str, sheet: Spreadsheet, folders: tuple[Path, ...]) -> str:
    """Return the file that the cell names, allowing for a list that was made on another system."""
    if not cell:
        return ""
    names = [
        _as_file_name(form)
        for tidy in (cell, cell.strip('"“”').replace("\\", "/").replace("\xa0", " "))
        for form in (tidy, *(unicodedata.normalize(f, tidy) for f in ("NFC", "NFD")))
    ]
    sources = [
        FilePart.parse(folder / FilePart.parse(name).path.parent / FilePart.parse(name).name)
        for folder in folders
        for name in dict.fromkeys(names)
    ]
    found = next((source for source in sources if os.path.lexists(source.path)), sources[0])
    if sheet.code_page and not cell.isascii() and not os.path.lexists(found.path):
        raise InputError(
            f"The list is not in UTF-8, and read as {sheet.code_page} it names {cell}, which does "
            "not exist; save it as CSV in UTF-8."
        )
    return str(replace(found, path=Path(os.path.realpath(found.path.parent), found.path.name)))


def _as_file_name(text: str) -> str:
    """Return a usable file name, taken as UTF-8 if the locale cannot encode it.

    That happens under some job schedulers.
    """
    try:
        os.fsencode(text)
    except UnicodeEncodeError:
        return os.fsdecode(text.encode())
    return text

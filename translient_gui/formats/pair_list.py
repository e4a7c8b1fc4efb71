"""A batch's list of pairs: a table with the columns ``new`` and ``ref``."""

import os
import unicodedata
from dataclasses import dataclass, replace
from pathlib import Path

from translient_gui.formats.sources import FilePart
from translient_gui.formats.spreadsheet import Spreadsheet, read_sheet
from translient_gui.model.errors import InputError
from translient_gui.model.settings import FilePath

_COLUMNS = {
    "new": ("new", "new file", "new frame", "new image", "science", "sci"),
    "ref": ("ref", "reference", "ref file", "ref frame", "ref image", "template"),
}


@dataclass(frozen=True)
class ListedPair:
    new: str
    ref: str
    """Absolute paths, with any ``[extension]``; empty where the list has an empty cell."""
    line: int


def read_pairs(path: FilePath) -> list[ListedPair]:
    """Each pair once. A relative name starts at the list's folder, or else the working folder."""
    sheet = read_sheet(path, _COLUMNS)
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
    """The file that the cell names, allowing for a list that was made on another system."""
    if not cell:
        return ""
    names = [
        _as_file_name(form)
        for text in sheet.spellings(cell)
        for tidy in (text, text.strip('"“”').replace("\\", "/").replace("\xa0", " "))
        for form in (tidy, *(unicodedata.normalize(f, tidy) for f in ("NFC", "NFD")))
    ]
    sources = [
        FilePart.parse(folder / FilePart.parse(name).path.parent / FilePart.parse(name).name)
        for folder in folders
        for name in dict.fromkeys(names)
    ]
    found = next((source for source in sources if os.path.lexists(source.path)), sources[0])
    return str(replace(found, path=Path(os.path.realpath(found.path.parent), found.path.name)))


def _as_file_name(text: str) -> str:
    """Where the locale cannot spell a name, as under some job schedulers, it is taken as UTF-8."""
    try:
        os.fsencode(text)
    except UnicodeEncodeError:
        return os.fsdecode(text.encode(errors="surrogateescape"))
    return text

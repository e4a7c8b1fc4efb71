"""A user's list of known objects: CSV and its kin, ECSV, VOTable or FITS."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from translient_gui.formats.images.sources import open_input
from translient_gui.formats.images.stored import Unreadable
from translient_gui.formats.tables.catalogue_columns import (
    KINDS,
    NAMES,
    counts_from_one,
    pixel_positions,
    sky_positions,
    stated_equinox,
)
from translient_gui.formats.tables.catalogue_tables import tables_in
from translient_gui.formats.tables.spreadsheet import Spreadsheet, table_bytes
from translient_gui.model.arrays import Array
from translient_gui.model.known import Catalogue
from translient_gui.model.notice import Notice
from translient_gui.model.settings import FilePath


def read_catalogue(path: FilePath) -> Catalogue:
    """Read all of a file's tables that have positions, as ICRS degrees, 0-based pixels or both."""
    source = Path(path).name
    with open_input(path) as file:
        data = table_bytes(file)
        sheets, equinox = tables_in(data), stated_equinox(data)
        del data
        found = [(sheet, sky_positions(sheet, equinox), pixel_positions(sheet)) for sheet in sheets]
        found = [table for table in found if table[1] is not None or table[2] is not None]
        if not found:
            raise Unreadable("has no columns ra and dec, nor x and y")
        sheets = [sheet for sheet, _, _ in found]
        sky = _joined(sheets, [sky for _, sky, _ in found])
        # SExtractor writes a table for each chip, and each has pixels of its own.
        own = [None if n and counts_from_one(s) else p for n, (s, _, p) in enumerate(found)]
        pixels = _joined(sheets, own)
        placed = np.any([np.isfinite(p).all(axis=1) for p in (sky, pixels) if p is not None], 0)
        if not placed.any():
            raise Unreadable("has no row with a position")
    names, kinds = _texts(sheets, NAMES), _texts(sheets, KINDS)
    kept, notices = np.flatnonzero(placed).tolist(), []
    if not placed.all():
        text = f"Rows of {source} left out for want of a position: {(~placed).sum()}."
        notices.append(Notice("catalogue_rows_left_out", text))
    if (code_page := sheets[0].code_page) and not "".join(names).isascii():
        text = f"{source} is not UTF-8, so its names were read as {code_page}."
        notices.append(Notice("catalogue_code_page", text))
    return Catalogue(
        source=source,
        names=tuple(names[n] or f"object {place}" for place, n in enumerate(kept, 1)),
        kinds=tuple(kinds[n] for n in kept),
        sky=None if sky is None else sky[placed],
        pixels=None if pixels is None else pixels[placed],
        notices=tuple(notices),
    )


def _joined(sheets: Sequence[Spreadsheet], parts: Sequence[Array | None]) -> Array | None:
    if all(part is None for part in parts):
        return None
    both = zip(sheets, parts, strict=True)
    return np.vstack([np.full((len(s.rows), 2), np.nan) if p is None else p for s, p in both])


def _texts(sheets: Sequence[Spreadsheet], aliases: Sequence[str]) -> list[str]:
    return [text for sheet in sheets for text in sheet.column(*aliases) or [""] * len(sheet.rows)]

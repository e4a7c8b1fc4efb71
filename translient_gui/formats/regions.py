"""DS9 region files."""

import re
from typing import Any

from translient_gui.formats.atomic import atomic_write
from translient_gui.formats.columns import Columns
from translient_gui.model.candidate import HIDDEN
from translient_gui.model.errors import InputError
from translient_gui.model.settings import FilePath

RADIUS = 8.0
"""Pixels."""
_COLOURS = {"mover": "#56b4e9", "variable": "#e69f00", "transient": "#cc79a7"}
_OTHER_COLOUR = "#999999"
# Braces would end the text, and readers split a line at semicolons even inside it.
_SAFE = str.maketrans({"{": "(", "}": ")", ";": ",", "\\": "/"})


def write_regions(
    columns: Columns, path: FilePath, *, sky: bool = False, pixel_scale: float = 1.0
) -> None:
    """Write a circle a row, in pixels or on the sky; `pixel_scale` is in arcseconds."""
    if sky and any(ra is None for ra in columns.get("ra", [None])):
        raise InputError(f"{path} cannot hold sky positions: the reference has no sky solution.")
    with atomic_write(path) as partial:
        text = region_text(columns, sky=sky, pixel_scale=pixel_scale)
        partial.write_text(text, "utf-8", "backslashreplace")


def region_text(columns: Columns, *, sky: bool = False, pixel_scale: float = 1.0) -> str:
    lines = ["# Region file format: DS9 version 4.1", "icrs" if sky else "image"]
    for values in zip(*columns.values(), strict=True):
        row = dict(zip(columns, values, strict=True))
        if sky:
            circle = f'{row["ra"]:.7f},{row["dec"]:.7f},{RADIUS * pixel_scale:.3f}"'
        else:  # DS9 counts pixels from 1.
            circle = f"{row['x'] + 1:.3f},{row['y'] + 1:.3f},{RADIUS:g}"
        lines.append(f"circle({circle}) # {_properties(row)}")
    return "\n".join(lines) + "\n"


def _properties(row: dict[str, Any]) -> str:
    verdict = row.get("verdict") or ""
    words = [f"{row.get('id') or ''} {verdict}"]
    if row.get("label"):
        words.append(f"[{row['label']}]")
    words.append(row.get("note") or "")
    text = re.sub(r"[\s\x00-\x1f]+", " ", " ".join(words).translate(_SAFE)).strip()
    style = f"color={_COLOURS.get(verdict, _OTHER_COLOUR)} dash={int(verdict in HIDDEN)}"
    tag = f" tag={{{verdict}}}" if verdict else ""
    return f"{style}{tag} text={{{text}}}"

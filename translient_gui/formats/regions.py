"""DS9 region files."""

from typing import Any

from translient_gui.formats.atomic import atomic_write
from translient_gui.formats.columns import Columns
from translient_gui.formats.plain_text import one_line
from translient_gui.model.candidate import HIDDEN
from translient_gui.model.errors import InputError
from translient_gui.model.settings import FilePath

RADIUS = 8.0
"""Pixels."""
_COLOURS = {"mover": "#56b4e9", "variable": "#e69f00", "transient": "#cc79a7"}
_OTHER_COLOUR = "#999999"
# Braces would end the text, and readers split a line at semicolons even inside it.
_SWAPS = {"{": "(", "}": ")", ";": ",", "\\": "/"}
LONGEST_TEXT = 500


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
    label = f"[{row['label']}]" if row.get("label") else ""
    words = [str(row.get("id") or ""), verdict, label, *map(row.get, ("object", "known", "note"))]
    text = one_line(" ".join(filter(None, words)), LONGEST_TEXT, _SWAPS)
    style = f"color={_COLOURS.get(verdict, _OTHER_COLOUR)} dash={int(verdict in HIDDEN)}"
    tag = f" tag={{{verdict}}}" if verdict else ""
    return f"{style}{tag} text={{{text}}}"

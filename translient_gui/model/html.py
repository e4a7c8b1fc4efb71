"""Results and rows as HTML, for notebooks."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields
from html import escape
from typing import Any

MOST_ROWS = 50


def record_html(title: str, record: Any, names: Sequence[str] = ()) -> str:
    """Return these fields of a dataclass, or all, as a table without those that are unknown."""
    names = names or [field.name for field in fields(record)]
    values = ((name, _text(getattr(record, name))) for name in names)
    rows = "".join(_row([name, text], "td") for name, text in values if text)
    return f"<p><b>{escape(title)}</b></p><table>{rows}</table>"


def list_html(title: str, columns: Mapping[str, Sequence[Any]], notes: Iterable[str] = ()) -> str:
    """Return a heading, the first rows of a table without its empty columns, and the notes."""
    texts = {name: [*map(_text, values[:MOST_ROWS])] for name, values in columns.items()}
    texts = {name: cells for name, cells in texts.items() if any(cells)}
    rows = "".join(_row(cells, "td") for cells in zip(*texts.values(), strict=True))
    more = max(map(len, columns.values()), default=0) - MOST_ROWS
    notes = [f"{more:,} more rows are not shown."] * (more > 0) + list(notes)
    items = "".join(f"<li>{escape(note)}</li>" for note in notes)
    return f"<p><b>{escape(title)}</b></p><table>{_row(texts, 'th')}{rows}</table><ul>{items}</ul>"


def _row(cells: Iterable[str], tag: str) -> str:
    return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"


def _text(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.7g}" if math.isfinite(value) else ""
    if isinstance(value, tuple):
        return " ".join(filter(None, map(_text, value)))
    return str(value) if isinstance(value, str | int) else ""

"""A report as one HTML file that holds its own pictures and asks the network for nothing."""

import base64
import io
from collections.abc import Iterable
from dataclasses import dataclass
from html import escape
from pathlib import Path

from PIL import Image

from translient_gui import __version__
from translient_gui.formats.atomic import atomic_write
from translient_gui.model.arrays import Array

_STYLE = """
:root { color-scheme: light dark; --line: #8884; --muted: #76808f }
body { font: 15px/1.45 system-ui, sans-serif; max-width: 58rem; margin: 2rem auto; padding: 0 1rem }
h1 { font-size: 1.5rem; overflow-wrap: anywhere }
h2 { font-size: 1.1rem; margin: 0 }
p { margin: .3rem 0; overflow-wrap: anywhere }
dl { display: grid; grid-template-columns: max-content 1fr; gap: .15rem 1rem }
dt, figcaption, footer { color: var(--muted) }
dd { margin: 0; overflow-wrap: anywhere }
article, footer { border-top: 1px solid var(--line); padding: 1rem 0; break-inside: avoid }
.cutouts { display: grid; grid-template-columns: repeat(5, 1fr); gap: .4rem; margin: .6rem 0 }
figure { margin: 0; text-align: center; font-size: .85rem }
img { width: 100%; display: block; border-radius: 4px; image-rendering: pixelated }
.label { font-size: .85rem; border: 1px solid; border-radius: 1rem; padding: .1rem .6rem }
.note { white-space: pre-wrap; border-left: 3px solid #1f7fcb; padding-left: .6rem }
"""
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


@dataclass(frozen=True, kw_only=True)
class ReportEntry:
    """One entry of an HTML report, with its text and cutouts."""

    heading: str
    label: str
    note: str
    lines: tuple[str, ...]
    cutouts: dict[str, Array]
    """The cutouts by title, as (h, w, 3) bytes with the top row first."""


def write_report(
    path: Path, title: str, facts: Iterable[tuple[str, str]], entries: Iterable[ReportEntry]
) -> None:
    """Write an HTML report.

    `entries` is consumed as the file is written, so the pictures need not all be in memory.
    """
    with (
        atomic_write(path) as temporary,
        temporary.open("w", encoding="utf-8", errors="replace") as file,
    ):
        terms = "".join(f"<dt>{escape(name)}</dt><dd>{escape(text)}</dd>\n" for name, text in facts)
        file.write(
            '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
            '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n'
            f"<title>{escape(title)}</title>\n<style>{_STYLE}</style>\n</head>\n<body>\n"
            f"<h1>{escape(title)}</h1>\n<dl>\n{terms}</dl>\n"
        )
        file.writelines(map(_article, entries))
        file.write(
            f"<footer>Written by Translient {__version__}. Pixels count from 0 on the reference "
            "frame; in the cutouts x runs right and y up.</footer>\n</body>\n</html>\n"
        )


def _article(entry: ReportEntry) -> str:
    label = f' <span class="label">labelled {escape(entry.label)}</span>' if entry.label else ""
    note = f'<p class="note">{escape(entry.note)}</p>\n' if entry.note else ""
    figures = "".join(_figure(title, pixels) for title, pixels in entry.cutouts.items())
    lines = "".join(f"<p>{escape(line)}</p>\n" for line in entry.lines if line)
    return (
        f"<article>\n<h2>{escape(entry.heading)}{label}</h2>\n"
        f'<div class="cutouts">\n{figures}</div>\n{lines}{note}</article>\n'
    )


def _figure(title: str, pixels: Array) -> str:
    png = io.BytesIO()
    Image.fromarray(pixels).save(png, "PNG")
    source = "data:image/png;base64," + base64.b64encode(png.getvalue()).decode()
    name = escape(title)
    return f'<figure><img src="{source}" alt="{name}"><figcaption>{name}</figcaption></figure>\n'

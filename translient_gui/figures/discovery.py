"""Draws a transient's discovery sheet on one A4 page."""

import textwrap
import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure

from translient_gui import __version__
from translient_gui.figures.sequence import DRAWING
from translient_gui.formats.atomic import atomic_write
from translient_gui.review.discovery import Discovery

A4 = 8.27, 11.69
LINE_CHARACTERS, MOST_LINES = 78, 3
MARK = "#d55e00"


def write_sheets(discoveries: Sequence[Discovery], path: Path) -> None:
    """Write a PDF with one page for each discovery, or a PNG of the first."""
    with DRAWING, atomic_write(path) as temporary, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # A note may be in a script that the font lacks.
        if path.suffix.lower() == ".png":
            draw_sheet(discoveries[0]).savefig(temporary, dpi=150)
            return
        with PdfPages(temporary) as pages:
            for discovery in discoveries:
                pages.savefig(draw_sheet(discovery))


def draw_sheet(discovery: Discovery) -> Figure:
    """Draw one sheet: the facts, the finder chart and the cutouts."""
    figure, top = Figure(figsize=A4, facecolor="white"), 0.91
    figure.text(0.08, 0.94, discovery.title[:50], size=17, weight="bold", parse_math=False)
    for name, text in discovery.facts.items():
        lines = textwrap.wrap(text, LINE_CHARACTERS, max_lines=MOST_LINES)
        figure.text(0.08, top, name, size=9, va="top", color="#555555")
        figure.text(0.25, top, "\n".join(lines), size=9, va="top", parse_math=False)
        top -= 0.006 + 0.014 * len(lines)
    _draw_chart(figure.add_axes((0.08, 0.25, 0.84, top - 0.28)), discovery)
    for place, (title, pixels) in enumerate(discovery.cutouts.items()):
        axes = figure.add_axes((0.14 + 0.25 * place, 0.06, 0.22, 0.22 * A4[0] / A4[1]))
        axes.imshow(pixels, interpolation="nearest")
        axes.set(title=title, xticks=[], yticks=[])
    figure.text(0.08, 0.03, f"Translient {__version__}", size=8, color="#555555")
    return figure


def _draw_chart(axes: Axes, discovery: Discovery) -> None:
    (north, east, scale), side = discovery.axes, len(discovery.chart)
    shades = np.arcsinh(discovery.chart / discovery.noise / 3)
    axes.imshow(shades, "gray_r", vmin=-0.6, vmax=4, origin="lower", interpolation="nearest")
    middle, corner = side // 2 * (1 + 1j), 0.86 * side * (1 + 1j)
    for way, name in ((north, "N"), (east, "E")):
        tick, tip = middle + way * side * np.array([0.025, 0.07]), corner + 0.1 * side * way
        axes.plot(tick.real, tick.imag, color=MARK, linewidth=1.5)
        arrow = {"arrowstyle": "<-", "color": MARK, "shrinkB": 0}
        axes.annotate(
            name, (corner.real, corner.imag), (tip.real, tip.imag),
            arrowprops=arrow, color=MARK, ha="center", va="center",
        )  # fmt: skip
    length = max((n for n in (5, 10, 30, 60, 120, 300) if n < side * scale / 4), default=1)
    axes.plot(0.06 * side + np.array([0, length / scale]), [0.06 * side] * 2, color=MARK)
    axes.text(0.06 * side, 0.075 * side, f"{length}″", color=MARK)
    axes.set(title=f"Finder chart, {side * scale / 60:.1f}′ across", xticks=[], yticks=[])

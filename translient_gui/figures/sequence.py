"""The paper's real-data figures for one object, drawn for print: a plot over a contact sheet."""

import io
import threading
from string import ascii_uppercase

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from translient_gui.model.arrays import Array
from translient_gui.model.sequence import SkyObject
from translient_gui.pipelines.sequence.describe import column
from translient_gui.pipelines.sequence.result import SequenceResult
from translient_gui.review.panels import LAYERS, TITLES
from translient_gui.review.readout import sigmas
from translient_gui.review.sequence.scenes import shift_axis, time_axis
from translient_gui.review.sequence.sheet import ContactSheet, SheetRow

_Z_SIGMA = r"$Z_\sigma$"
_COLORS = {"z_sigma": "#0072b2", "s": "#e07b00", "dmag": "#009e73", "fwhm": "#ff3b6b"}
# Inches.
WIDTH, _LEFT, _RIGHT, _GAP = 7.2, 0.9, 0.75, 0.04
_PLOT, _HEADING, _FOOTER = 3.3, 0.27, 0.3
_SIDE = (WIDTH - _LEFT - _RIGHT + _GAP) / len(LAYERS) - _GAP

DRAWING = threading.Lock()
"""A lock for drawing, since all figures share matplotlib's fonts and formula parser."""


def figure_bytes(
    result: SequenceResult,
    target: SkyObject,
    sheet: ContactSheet,
    plot: bool,
    kind: str,
    dpi: float,
) -> bytes:
    """Return the figure as the bytes of a file of this kind: png, pdf or svg."""
    buffer = io.BytesIO()
    with DRAWING:
        draw_figure(result, target, sheet, plot).savefig(buffer, format=kind, dpi=dpi)
    return buffer.getvalue()


def draw_figure(
    result: SequenceResult, target: SkyObject, sheet: ContactSheet, plot: bool
) -> Figure:
    """Draw the contact sheet and, if ``plot``, the significances above it."""
    rows = len(sheet.rows) * (_SIDE + _GAP)
    above = _PLOT * plot + _HEADING * bool(sheet.rows)
    figure = Figure(figsize=(WIDTH, above + rows + _FOOTER), facecolor="white")
    if plot:
        axes = _axes(figure, _LEFT, 0.5, WIDTH - _LEFT - _RIGHT, _PLOT - 1.05)
        draw = _against_shift if target.moves else _against_time
        _mark_rows(axes, draw(axes, result, target), sheet)
    for number, row in enumerate(sheet.rows):
        _draw_row(figure, row, number, above + number * (_SIDE + _GAP))
    if sheet.rows:
        bar = _axes(figure, WIDTH - _RIGHT + 0.08, above, 0.1, min(rows, 3 * (_SIDE + _GAP)) - _GAP)
        scale, unit = sheet.scale, sheet.scale.per_unit
        colors = Normalize(scale.low / unit, scale.high / unit), ListedColormap(scale.table / 255)
        figure.colorbar(ScalarMappable(*colors), bar)
        bar.set_ylabel(f"|S| and {_Z_SIGMA} (σ)", size=9, labelpad=2)
        bar.tick_params(labelsize=8)
    figure.text(0.5, 0.12 / figure.get_figheight(), sheet.footer, ha="center", size=8, color="0.35")
    return figure


def _axes(figure: Figure, left: float, top: float, width: float, height: float) -> Axes:
    whole = figure.get_figheight()
    return figure.add_axes(
        (left / WIDTH, 1 - (top + height) / whole, width / WIDTH, height / whole)
    )


def _significances(axes: Axes, x: Array, target: SkyObject) -> None:
    size = 7 if len(x) < 60 else 4
    s, z = np.abs(column(target, "s")), column(target, "z_sigma")
    axes.plot(x, z, "X", color=_COLORS["z_sigma"], mfc="none", ms=size + 1, label=_Z_SIGMA)
    axes.plot(x, s, "o", color=_COLORS["s"], mfc="none", mew=1.3, ms=size, label="|S|")
    axes.set_ylim(0, 1.17 * np.fmax.reduce(np.r_[s, z, 6.0]))
    axes.set_ylabel("Significance (σ)")


def _against_shift(axes: Axes, result: SequenceResult, target: SkyObject) -> Array:
    factor, unit = shift_axis(result)
    shifts, fwhm = column(target, "shift") * factor, result.comparisons.fwhm * factor
    _significances(axes, shifts, target)
    axes.set_xlim(left=0)
    axes.set_xlabel(f"Shift ({unit})")
    top = axes.secondary_xaxis(
        "top", (lambda x: np.divide(x, fwhm), lambda x: np.multiply(x, fwhm))
    )
    top.set_xlabel("Shift (FWHM of the reference)")
    axes.legend(ncols=2, handletextpad=0.1, columnspacing=1, loc="best", fontsize=9)
    return shifts


def _against_time(axes: Axes, result: SequenceResult, target: SkyObject) -> Array:
    factor, unit = time_axis(result)
    times, green = result.series.clock * factor, _COLORS["dmag"]
    _significances(axes, times, target)
    axes.set_xlim(-0.04 * times[-1], 1.04 * times[-1])
    axes.set_xlabel(f"Time from the earliest frame ({unit})")
    right = axes.twinx()
    dmag, error = column(target, "dmag"), column(target, "dmag_err")
    size = 5 if len(times) < 60 else 3
    points = right.errorbar(times, dmag, error, fmt="o", color=green, ms=size, lw=0.8, label="Δmag")
    known = np.r_[dmag - error, dmag + error, -0.02, 0.02]
    low, high = np.nanmin(known), np.nanmax(known)
    right.set_ylim(high + 0.05 * (high - low), low - 0.18 * (high - low))
    right.set_ylabel("Δmag", color=green)
    right.tick_params(labelcolor=green)
    axes.legend(
        handles=[*axes.get_legend_handles_labels()[0], points],
        ncols=3,
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        frameon=False,
        handletextpad=0.1,
    )
    return times


def _mark_rows(axes: Axes, x: Array, sheet: ContactSheet) -> None:
    """Mark each row of the sheet on the plot with a line, and a letter where there is room."""
    last, room = -np.inf, 0.022 * np.ptp(axes.get_xlim())
    marks = [
        (x[row.index], letter) for row, letter in zip(sheet.rows, ascii_uppercase, strict=False)
    ]
    for at, letter in sorted(mark for mark in marks if np.isfinite(mark[0])):
        axes.axvline(at, 0, 0.9, color="0.55", ls="--", lw=0.8, zorder=0)
        if at - last > room:
            axes.text(at, 0.92, letter, transform=axes.get_xaxis_transform(), ha="center")
            last = at


def _draw_row(figure: Figure, row: SheetRow, number: int, top: float) -> None:
    peaks = {"s": abs(row.measurement.s), "z_sigma": row.measurement.z_sigma}
    for place, layer in enumerate(LAYERS):
        axes = _axes(figure, _LEFT + place * (_SIDE + _GAP), top, _SIDE, _SIDE)
        axes.imshow(row.pictures[layer], interpolation="nearest")
        axes.set(xticks=[], yticks=[], autoscale_on=False)
        x, y, fwhm = row.circles[layer]
        axes.add_patch(Circle((x, y), fwhm / 2, fill=False, ls=(0, (2, 1)), ec=_COLORS["fwhm"]))
        if number == 0:
            axes.set_title(_Z_SIGMA if layer == "z_sigma" else TITLES[layer], size=10, pad=4)
        if place == 0:
            where = {"transform": axes.transAxes, "ha": "center", "va": "top"}
            middle = -0.5 * _LEFT / _SIDE
            axes.text(middle, 0.92, ascii_uppercase[number], where, weight="bold")
            axes.text(middle, 0.73, "\n".join(row.caption), where, size=8)
        if layer in peaks and row.measurement.call:
            ground = _COLORS[layer] if layer == row.winner else "0.15"
            box = {"facecolor": ground, "linewidth": 0, "pad": 1.5}
            words = {"color": "white", "size": 8, "va": "top", "transform": axes.transAxes}
            axes.text(0.04, 0.96, f"{sigmas(peaks[layer])}σ", words, bbox=box)
        if layer == row.winner:
            axes.spines[:].set(color=_COLORS[layer], linewidth=2)

"""Draws one row of a result: its five cutouts with the match, and its light curve or track."""

import io
from numbers import Integral
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from matplotlib.patheffects import withStroke

from translient_gui.model.errors import InputError
from translient_gui.model.progress import silent
from translient_gui.model.quality import Defect
from translient_gui.model.sequence import SkyObject
from translient_gui.numerics.stamps import cut_stamps
from translient_gui.pipelines.pair_result import PairResult
from translient_gui.pipelines.sequence.describe import column
from translient_gui.pipelines.sequence.result import SequenceResult
from translient_gui.review.display import DEFAULT_DISPLAY, cutout_scales
from translient_gui.review.panels import LAYERS, TITLES
from translient_gui.review.readout import sigmas
from translient_gui.review.searched.base import Cutouts
from translient_gui.review.searched.pair import SearchedPair
from translient_gui.review.searched.sequence import SearchedSequence
from translient_gui.review.sequence.scenes import time_axis

_BLUE, _GAP = "#56b4e9", (0.8, 0.2, 0.6, 0.55)
_OUTLINED: dict[str, Any] = {
    "mew": 1.5,
    "path_effects": [withStroke(linewidth=3, foreground="black")],
}


class RowFigure(Figure):
    """A figure that a notebook shows without pyplot."""

    def _repr_png_(self) -> bytes:
        self.savefig(buffer := io.BytesIO(), format="png")
        return buffer.getvalue()


def plot_row(result: PairResult | SequenceResult, row: Any) -> Figure:
    """Draw a row's five cutouts and, for a sequence, its light curve and any track.

    ``row`` is a row of the result or of one of its tables, an id, or None for the best row.
    """
    row = _own_row(result, row)
    searched = SearchedPair(result) if isinstance(result, PairResult) else SearchedSequence(result)
    searched = searched.with_measured(row, silent)
    night, words = searched.night, searched.describe(row, searched.clearest_epoch(row))
    cutouts, caption = searched.portrait(row, DEFAULT_DISPLAY, silent)
    figure = RowFigure(figsize=(10, 5.6 if night else 2.9), layout="constrained")
    heading = " · ".join(filter(None, (f"{row.id}. {words.word.capitalize()}", words.change)))
    figure.suptitle(
        f"{heading}\n{' · '.join(filter(None, (words.call, caption)))}", size=10, parse_math=False
    )
    grid = figure.add_gridspec(2 if night else 1, len(LAYERS))
    _draw_cutouts([figure.add_subplot(grid[0, n]) for n in range(len(LAYERS))], cutouts)
    if night:
        target = next(each for each in night.rows if each.id == row.id)
        if target.moves:
            _draw_track(figure.add_subplot(grid[1, :2]), night, target)
        _draw_light_curve(figure.add_subplot(grid[1, 2 * target.moves :]), night, target)
    return figure


def _own_row(result: PairResult | SequenceResult, row: Any) -> Any:
    if hasattr(row, "verdict"):
        return row
    rows = [*result.rows, *getattr(result, "rejected_rows", ())]
    if row is None and not rows:
        raise InputError("This result has no rows to plot.")
    number = rows[0].id if row is None else row if isinstance(row, Integral) else row["id"]
    if (found := next((each for each in rows if each.id == number), None)) is None:
        raise InputError(f"This result has no row with the id {number}; ids count from 1.")
    return found


def _draw_cutouts(row_of_axes: list[Axes], cutouts: Cutouts) -> None:
    panels, x, y, size, match = cutouts
    scales = cutout_scales(panels, x, y, size, DEFAULT_DISPLAY, match)
    left, right, bottom, top = (round(at) + side * size / 2 for at in (x, y) for side in (-1, 1))
    for axes, layer in zip(row_of_axes, LAYERS, strict=True):
        colours = scales[layer].table[scales[layer].indices(panels.stamp(layer, x, y, size))]
        axes.imshow(colours, origin="lower", extent=(left, right, bottom, top))
        axes.set(xticks=[], yticks=[], autoscale_on=False, title=TITLES[layer])
        if (mask := {"new": panels.mask_new, "ref": panels.mask_ref}.get(layer)) is not None:
            centre = np.array([[x - panels.x0], [y - panels.y0]]).round()
            gaps = cut_stamps(mask, centre[0], centre[1], size)[0] & np.uint8(Defect.NO_DATA) > 0
            axes.imshow(gaps[..., None] * _GAP, origin="lower", extent=(left, right, bottom, top))
            axes.set_xlabel("tinted: no data" * bool(gaps.any()))
        if match and layer in LAYERS[3:]:
            axes.add_patch(Circle((match.s_x, match.s_y), panels.radius, fill=False, ec="white"))
            axes.plot(match.s_x, match.s_y, "+", color="white", ms=10, **_OUTLINED)
            axes.plot(match.z_x, match.z_y, "x", color=_BLUE, ms=8, **_OUTLINED)
            axes.set_title(f"{TITLES[layer]}: {sigmas(abs(getattr(match, layer)))}σ")


def _draw_track(axes: Axes, result: SequenceResult, target: SkyObject) -> None:
    axes.plot(*target.path(result.series.clock).T, color="0.6", label="Fitted track")
    x, y, error = (column(target, name) for name in ("x", "y", "x_err"))
    axes.errorbar(x + 0 * error, y, error, error, fmt="o", ms=4, label="Measured")
    axes.set(xlabel="x (pixels)", ylabel="y (pixels)")
    axes.set_aspect("equal", "datalim")
    axes.legend(fontsize=8)


def _draw_light_curve(axes: Axes, result: SequenceResult, target: SkyObject) -> None:
    factor, unit = time_axis(result)
    name, title = "dmag", "Δmag"
    if np.isfinite(column(target, "mag")).any():
        name, title = "mag", "Magnitude"
    if target.verdict == "transient" or not np.isfinite(column(target, name)).any():
        name, title = "flux", "Flux (counts)"  # A frame without the source has no magnitude.
    values, errors = column(target, name), column(target, f"{name}_err")
    axes.errorbar(result.series.clock * factor, values, errors, fmt="o", ms=4)
    axes.set(xlabel=f"Time from the earliest frame ({unit})", ylabel=title)
    axes.yaxis.set_inverted(name != "flux")

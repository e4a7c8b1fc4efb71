"""The five cutouts of one object in many frames, for the contact sheet and the animation."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from translient_gui.model.arrays import Array
from translient_gui.model.progress import Progress, silent
from translient_gui.model.sequence import Measurement, SkyObject
from translient_gui.pipelines.sequence import describe
from translient_gui.pipelines.sequence.result import SequenceResult
from translient_gui.review.display import Display, Scale, cutout_scales
from translient_gui.review.panels import LAYERS, Layer
from translient_gui.review.readout import fixed
from translient_gui.review.sequence.scenes import as_candidate, frame_panels, framing, time_axis

USUAL_SHIFTS = (1.0, 2.0, 4.0)
"""The default shifts to show, in FWHMs: before, at and past the one where |S| overtakes Z_σ."""


@dataclass(frozen=True)
class SheetRow:
    """One frame's row of a contact sheet."""

    index: int
    caption: tuple[str, ...]
    measurement: Measurement
    winner: Layer | None
    """The panel that decided the call, if anything significant happened."""
    pictures: dict[Layer, Array]
    """(side, side, 3) bytes, top row first."""
    circles: dict[Layer, tuple[float, float, float]]
    """The column, row and diameter of each picture's FWHM circle."""


@dataclass(frozen=True)
class ContactSheet:
    """The cutouts of one object in several frames, ready to draw."""

    rows: tuple[SheetRow, ...]
    footer: str
    scale: Scale
    """The colour scale of |S| and Z_σ."""


def usual_frames(target: SkyObject) -> list[int]:
    """Choose up to three frames: at `USUAL_SHIFTS` for a mover, else across the range in flux."""
    usable = np.flatnonzero(np.isfinite(describe.column(target, "s")))
    if not len(usable):
        return []
    moves = target.moves
    values = np.nan_to_num(describe.column(target, "shift_fwhm" if moves else "flux")[usable])
    wanted = np.array(USUAL_SHIFTS) if moves else np.linspace(values.min(), values.max(), 3)
    wanted *= min(values.max() / wanted[-1], 1) if moves else 1
    chosen: list[int] = []
    for value in wanted[: len(usable)]:
        nearest = usable[np.argsort(np.abs(values - value))].tolist()
        chosen.append(next(index for index in nearest if index not in chosen))
    return sorted(chosen)


def suits_paper_scale(target: SkyObject) -> bool:
    """Return whether the object stays below 40σ; above that, the paper's 13σ scale saturates."""
    return not any(m.reaches(40) for m in target.measurements)


def steady_scales(
    result: SequenceResult, target: SkyObject, follow: bool, display: Display
) -> dict[Layer, Scale]:
    """Return colour scales that suit the object in its strongest frame, and so in all frames."""
    strength = np.fmax(np.abs(describe.column(target, "s")), describe.column(target, "z_sigma"))
    index = int(np.nan_to_num(strength, nan=-1).argmax())
    window = framing(result, target, index, follow, display)
    panels = frame_panels(result, index, window)
    return cutout_scales(panels, *window, display, as_candidate(result, target, index))


def make_sheet(
    result: SequenceResult,
    target: SkyObject,
    frames: Sequence[int],
    follow: bool,
    display: Display,
    progress: Progress = silent,
) -> ContactSheet:
    """Make the contact sheet of an object in these frames.

    All rows share their scales. The paper's scale applies only to D, |S| and Z_σ, in each frame's
    own σ.
    """
    scales = steady_scales(result, target, follow, replace(display, paper_scale=False))
    rows, side = [], 0
    for done, index in enumerate(frames):
        progress("Cutting out the frames", done / len(frames))
        x, y, side = window = framing(result, target, index, follow, display, frames)
        panels = frame_panels(result, index, window)
        if display.paper_scale:
            in_sigmas = cutout_scales(panels, *window, display)
            scales |= {layer: in_sigmas[layer] for layer in ("d", "s", "z_sigma")}
        pictures = {
            layer: scale.table[scale.indices(panels.stamp(layer, *window)[::-1])]
            for layer, scale in scales.items()
        }
        m, partner = target.measurements[index], result.comparisons.partner(index)
        before = m if partner is None else target.measurements[partner]
        circles = {
            layer: (side // 2 + at.x - round(x), side // 2 - at.y + round(y), panels.fwhm(layer))
            for layer, at in zip(LAYERS, (m, before, m, m, m), strict=True)
        }
        winner: Layer | None = None
        if m.reaches(result.series.settings.threshold):
            winner = "z_sigma" if m.call == "motion" else "s"
        rows.append(SheetRow(index, _caption(result, target, index), m, winner, pictures, circles))
    footer = f"Object {target.id} at x {target.x:.1f}, y {target.y:.1f}"
    if rows:
        arcseconds = side * result.series.pixel_scale
        across = f" ({arcseconds:.0f}″)" if math.isfinite(arcseconds) else ""
        footer += f"; {side} pixels{across} across; dashed circles are the FWHM"
    return ContactSheet(tuple(rows), footer, scales["s"])


def _caption(result: SequenceResult, target: SkyObject, index: int) -> tuple[str, ...]:
    m, series, (factor, unit) = target.measurements[index], result.series, time_axis(result)
    lines = [f"Frame {series.placed[index].number + 1}"]
    if series.timed:
        lines.append(f"{series.clock[index] * factor:.2f} {unit}")
    if target.moves and math.isfinite(m.shift):
        arcseconds = m.shift * series.pixel_scale
        lines.append(f"{arcseconds:.1f}″" if math.isfinite(arcseconds) else f"{m.shift:.1f} px")
        lines.append(f"{m.shift_fwhm:.1f} FWHM")
    elif math.isfinite(m.dmag):
        lines.append(f"{fixed(m.dmag, 2, '+')} mag")
    return tuple(lines)

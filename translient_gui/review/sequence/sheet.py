"""The five cutouts of one object in many frames, for the contact sheet and the animation."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from translient_gui.model.arrays import Array
from translient_gui.model.progress import Progress, silent
from translient_gui.model.sequence import Measurement, SkyObject
from translient_gui.review.display import Display, Scale, cutout_scales
from translient_gui.review.panels import Layer
from translient_gui.review.readout import fixed
from translient_gui.review.sequence.scenes import as_candidate, frame_panels, framing, time_axis
from translient_gui.search.sequence import describe
from translient_gui.search.sequence.result import SequenceResult

USUAL_ROWS = 5


@dataclass(frozen=True)
class SheetRow:
    caption: tuple[str, ...]
    measurement: Measurement
    pictures: dict[Layer, Array]
    """(side, side, 3) bytes, top row first."""


def usual_frames(thing: SkyObject) -> list[int]:
    """A few that span the story: early ones more closely for a mover, whose call turns early."""
    usable = np.flatnonzero(np.isfinite(describe.column(thing, "s")))
    if not len(usable):
        return []
    spaced = np.geomspace if thing.verdict == "mover" else np.linspace
    return usable[np.unique(spaced(1, len(usable), USUAL_ROWS).round().astype(int) - 1)].tolist()


def steady_scales(
    result: SequenceResult, thing: SkyObject, follow: bool, display: Display
) -> dict[Layer, Scale]:
    """One set of colour scales that holds the object in its strongest frame, and so in all."""
    strength = np.fmax(np.abs(describe.column(thing, "s")), describe.column(thing, "z_sigma"))
    index = int(np.nan_to_num(strength, nan=-1).argmax())
    window = framing(result, thing, index, follow, display)
    panels = frame_panels(result, index, window)
    return cutout_scales(panels, *window, display, as_candidate(result, thing, index))


def sheet_rows(
    result: SequenceResult,
    thing: SkyObject,
    frames: Sequence[int],
    follow: bool,
    display: Display,
    progress: Progress = silent,
) -> list[SheetRow]:
    """All rows share their scales; the paper's is in each frame's own σ."""
    rows, scales = [], steady_scales(result, thing, follow, display)
    for done, index in enumerate(frames):
        progress("Cutting out the frames", done / len(frames))
        window = framing(result, thing, index, follow, display)
        panels = frame_panels(result, index, window)
        if display.paper_scale:
            scales = cutout_scales(panels, *window, display)
        pictures = {
            layer: scale.table[scale.indices(panels.stamp(layer, *window)[::-1])]
            for layer, scale in scales.items()
        }
        rows.append(SheetRow(_caption(result, thing, index), thing.measurements[index], pictures))
    return rows


def _caption(result: SequenceResult, thing: SkyObject, index: int) -> tuple[str, ...]:
    m, survey, (factor, unit) = thing.measurements[index], result.survey, time_axis(result)
    lines = [f"Frame {survey.placed[index].number + 1}"]
    if survey.timed:
        lines.append(f"{survey.clock[index] * factor:.2f} {unit}")
    if thing.verdict == "mover" and math.isfinite(m.shift):
        arcseconds = m.shift * describe.pixel_scale(survey)
        lines.append(f"{arcseconds:.1f}″" if math.isfinite(arcseconds) else f"{m.shift:.1f} px")
        lines.append(f"{m.shift_fwhm:.1f} FWHM")
    elif math.isfinite(m.dmag):
        lines.append(f"{fixed(m.dmag, 2, '+')} mag")
    return tuple(lines)

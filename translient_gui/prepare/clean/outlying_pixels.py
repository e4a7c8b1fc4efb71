"""Where a frame departs from its 3×3 median: in single pixels, and along columns and rows."""

from dataclasses import dataclass

import cv2
import numpy as np

from translient_gui.model.arrays import Array, Image
from translient_gui.model.quality import Defect
from translient_gui.numerics.mesh import Mesh
from translient_gui.numerics.robust import quantile_of
from translient_gui.stats.tiles import filtered_strips

SEGMENT = 64
"""Columns and rows are judged in segments of this many pixels."""


@dataclass(frozen=True)
class Departures:
    """A frame's departures from its 3×3 median: single pixels, columns and rows."""

    x: Array
    y: Array
    """The pixels that are far from their median, in either direction."""
    columns: Array
    rows: Array
    """(segments, lines): the mean departure, clipped so that no single pixel dominates."""


def find_departures(image: Image, noise: Mesh) -> Departures:
    """Find the pixels, and measure the columns and rows, that depart from the 3×3 median."""
    width, least, most = image.shape[1], 4 * float(noise.values.min()), 3 * noise.typical
    found, columns, rows = [], [], []
    for top, excess in filtered_strips(image, lambda s: s - cv2.medianBlur(s, 3), 1, SEGMENT):
        y, x = np.divmod(np.flatnonzero(np.abs(excess) > least), width)
        far = np.abs(excess[y, x]) > 4 * noise.nearest(x, y + top)
        found.append([x[far], y[far] + top])
        np.clip(excess, -most, most, out=excess)
        if len(excess) == SEGMENT:
            columns.append(excess.sum(axis=0))
        stretches = excess[:, : width // SEGMENT * SEGMENT]
        rows.append(stretches.reshape(len(excess), width // SEGMENT, SEGMENT).sum(axis=2))
    x, y = np.concatenate(found, axis=1)
    sums = np.reshape(columns, (-1, width)), np.concatenate(rows).T
    return Departures(x, y, sums[0] / SEGMENT, sums[1] / SEGMENT)


def repair_lines(image: Image, mask: Array, departures: Departures, noise: float) -> None:
    """Level the stretches of columns and rows that stand out from their neighbours, in place."""
    sides = (image, mask, departures.columns), (image.T, mask.T, departures.rows)
    for pixels, flags, means in sides:
        segments, lines = means.shape
        if segments == 0 or lines < 8:
            continue
        limit = max(5.5 * 1.48 * np.median(np.abs(means[:, ::3])), 0.5 * noise)
        for segment, line in np.argwhere(np.abs(means) > limit):
            run = slice(
                segment * SEGMENT, (segment + 1) * SEGMENT if segment < segments - 1 else None
            )
            beside = [side for side in (line - 2, line + 2) if 0 <= side < lines]
            around = pixels[run][:, beside].mean(axis=1)
            offsets = pixels[run, line] - around
            # The ridge of a star stands out too, so only the sky between stars is judged.
            on_sky = offsets[around < quantile_of(around, 0.25) + 3 * noise]
            low, offset, high = (quantile_of(on_sky, share) for share in (0.25, 0.5, 0.75))
            least = max(limit, 5.5 * noise / np.sqrt(len(on_sky)))
            # A star's spike or bleed trail fades along its length; a detector's fault is level.
            level = high - low < 2.5 * noise + 0.2 * abs(offset)
            if level and least < abs(offset) and np.abs(offsets - offset).max() < 100 * noise:
                pixels[run, line] -= offset
                flags[run, line] |= np.uint8(Defect.SPIKE)

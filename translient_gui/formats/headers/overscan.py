"""Overscan: the strips along a frame's edges that saw no sky.

The header says whether there is overscan, but its sections are wrong after a crop, flip or binning.
So it is located in the pixels: overscan ends in a sharp step of level along the whole edge.
"""

import re

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from translient_gui.formats.headers.header import Header
from translient_gui.model.arrays import Array, Image

_SECTION = re.compile(r"\[?\s*(\d+)\s*:\s*(\d+)\s*,\s*(\d+)\s*:\s*(\d+)\s*\]?")
USUAL_REACH = 128
"""Search this many lines from each edge, unless the header declares a wider strip."""
SAMPLES_A_LINE = 256
_RUN = 4

Margins = tuple[int, int, int, int]
"""The numbers of lines at low x, high x, low y and high y."""


def blank_overscan(data: Image, header: Header) -> int:
    """Set the overscan to NaN, and return how many lines that was."""
    sections = [_margins(header.text(key), data.shape) for key in ("TRIMSEC", "DATASEC")]
    bias = _margins(header.text("BIASSEC"), data.shape)
    # A section that is the whole frame says that the overscan has been cut off.
    declared = next((margins for margins in sections if margins and any(margins)), None)
    if declared is None and (bias is None or any(sections)):
        return 0
    if declared is None or min(declared) < 0:
        declared = (0, 0, 0, 0)
    edges = (data.T, data.T[::-1], data, data[::-1])
    found = [_lines_before_step(edge, width) for edge, width in zip(edges, declared, strict=True)]
    if not any(found) and _closes_the_frame(bias, declared):
        found = list(declared)  # A sky too dark to show a step.
    for edge, width in zip(edges, found, strict=True):
        edge[:width] = np.nan
    return sum(found)


def _margins(section: str, shape: tuple[int, ...]) -> Margins | None:
    """Return the margins outside a 1-based section; negative where it overhangs the frame."""
    if not (match := _SECTION.fullmatch(section)):
        return None
    x0, x1, y0, y1 = map(int, match.groups())
    return min(x0, x1) - 1, shape[1] - max(x0, x1), min(y0, y1) - 1, shape[0] - max(y0, y1)


def _closes_the_frame(bias: Margins | None, declared: Margins) -> bool:
    """Return whether the bias strip reaches the far corner, which proves the size unchanged."""
    return bias is not None and bias[1] == bias[3] == 0 and bool(declared[1] or declared[3])


def _lines_before_step(lines: Array, declared: int) -> int:
    """Return how many of the first lines are overscan; `declared` is the header's number."""
    reach = min(max(USUAL_REACH, 2 * declared), len(lines) // 3)
    if reach < 2 * _RUN:
        return 0
    along = slice(None, None, max(lines.shape[1] // SAMPLES_A_LINE, 1))
    levels = _medians(lines[: reach + _RUN, along])
    middle = lines[reach : -reach : max(len(lines) // 64, 1), along]
    sky = _median(middle)
    noise = 1.05 * _median(np.abs(middle[:, 2:] - middle[:, :-2]))
    slopes = levels[2:] - levels[:-2]  # Two lines apart, to keep to one colour of a mosaic.
    roughness = 1.05 * _median(np.abs(slopes - _median(slopes)))

    # The overscan is darker than the sky, unless the camera fills it with something else.
    runs = sliding_window_view(np.pad(levels, (_RUN - 1, 0), "edge"), _RUN)
    before, after = runs[:-_RUN], runs[_RUN:]
    widths = np.arange(1, len(before) + 1)
    expected = (np.abs(widths - declared) <= 1) & (declared > 0)
    least = np.where(expected, 3 * roughness, max(6 * roughness, noise))
    for sign in (1, -1):
        steps = np.nan_to_num((sign * after).min(axis=1) - (sign * before).max(axis=1))
        found = np.flatnonzero((steps > least) & (expected | (widths > 2)))
        for index in found[np.argsort(-steps[found])]:
            strip = levels[: widths[index]]
            level, step = _median(strip), steps[index]
            if sign * (sky - level) > step / 2 and _median(np.abs(strip - level)) < step / 4:
                return max(len(strip), declared) if expected[index] else len(strip)
    return 0


def _medians(lines: Array) -> Array:
    """Return each line's median of finite pixels, or NaN; unlike `nanmedian`, with no warning."""
    ordered = np.sort(lines, axis=1)
    return ordered[np.arange(len(lines)), np.isfinite(ordered).sum(axis=1) // 2]


def _median(values: Array) -> float:
    return float(_medians(values.reshape(1, -1))[0]) if values.size else np.nan

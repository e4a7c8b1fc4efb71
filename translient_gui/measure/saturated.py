"""Measures saturated sources from their wings. Both functions change the columns in place."""

import math
from typing import Any

import numpy as np

from translient_gui.detect.saturated import centre_error
from translient_gui.detect.wings import compare_wings, is_saturated
from translient_gui.measure.star_residuals import HALF
from translient_gui.model.arrays import Array
from translient_gui.model.features import FARTHEST_DEFECT
from translient_gui.numerics.stamps import cut_stamps, radii, whole
from translient_gui.prepare.clean.saturation import wing_centre
from translient_gui.subtract.difference import Difference

GLARING, OUTSHINES = 3.0, 2.0
"""Look for a saturating mover within this many FWHMs of its path, as a patch with this many times
the PSF flux on the path."""
APERTURE = 4.0
"""The aperture radius, in FWHMs, that holds the remaining light of a saturated star."""
CLEAR: dict[str, Any] = {"steady": 0, "nearby": 0, "speckle": 0, "repaired": 0, "offset": 0}
CLEAR |= {"clipped": True, "to_saturated": FARTHEST_DEFECT}
"""The values given to every saturated reading, in place of those from the masked difference."""


def centre_saturated(difference: Difference, columns: dict[str, Array], expected: Array) -> None:
    """Measure each saturated mover's position and flux from its bright patch."""
    frame, fwhm = difference.pair.new, difference.pair.fwhm
    for row in np.flatnonzero(expected | columns["clipped"]):
        place, cores = columns["place"][row], frame.saturated_cores
        gaps = np.linalg.norm(cores[:, :2] - place, axis=1) - cores[:, 2]
        if saturated := bool(gaps.min(initial=np.inf) < fwhm):
            x, y, radius = cores[gaps.argmin()]
        else:
            # What saturates the other frames is the brightest thing about, saturated here or not.
            around = cut_stamps(frame.image, place[:1], place[1:], 2 * round(GLARING * fwhm) + 1)[0]
            top = np.argwhere(around >= min(0.5 * around.max(), around.max())) - len(around) // 2
            (y, x), radius = whole(place[::-1]) + top.mean(axis=0), math.sqrt(len(top) / math.pi)
        centre, light = wing_centre(frame.image, x, y, radius, fwhm)
        if saturated or light > OUTSHINES * abs(columns["change"][row]):
            error = centre_error(radius, fwhm)
            values = CLEAR | {"place": centre, "centre": centre, "centre_error": error}
            values |= {"change": light, "flux": light, "bend": light * np.eye(2), "lobes": 1}
            values |= {"jitter": error / HALF}
            for name, value in values.items():
                columns[name][row] = value


def read_by_wings(
    difference: Difference, columns: dict[str, Array], expected: Array, first: bool
) -> None:
    """Measure saturated fixed stars by comparing their wings between the frames.

    The first frame's flux sets the scale, and is too low if that frame is saturated.
    """
    pair, rows = difference.pair, np.flatnonzero(expected)
    if not len(rows):
        return
    points, earliest = columns["place"][rows], pair.new if first else pair.ref
    # Once that scale is too low, even a frame that does not saturate must be read the same way.
    too_bright = is_saturated(pair.mask, points) | is_saturated(earliest.mask, points)
    rows, points, reach = rows[too_bright], points[too_bright], APERTURE * pair.fwhm
    wings, size = compare_wings(pair, points), 2 * math.ceil(reach) + 1
    pixels = cut_stamps(earliest.image, points[:, 0], points[:, 1], size)
    lights = np.sum(pixels * (radii(size) < reach), axis=(1, 2))
    for row, before, log_ratio, error in zip(
        rows, lights, wings.log_ratio, HALF * wings.error, strict=True
    ):
        if not math.isfinite(log_ratio) or before <= 0:
            continue
        flux = before * (1 if first else math.exp(log_ratio))
        # Errors are of the logarithm; about this mean of the two frames they give its significance.
        mean = flux * (-math.expm1(-log_ratio) / log_ratio if log_ratio else 1)
        noise = error * min(flux, mean)
        values = CLEAR | {"noise": noise, "steady": math.sqrt((error * mean) ** 2 - noise**2)}
        values |= {"change": flux - before, "bend": (flux - before) * np.eye(2)}
        values |= {"centre": columns["place"][row], "centre_error": np.nan}
        values |= dict.fromkeys(("flux", "centre_flux"), flux)
        values |= dict.fromkeys(("flux_bend", "centre_bend"), flux * np.eye(2))
        for name, value in values.items():
            columns[name][row] = value

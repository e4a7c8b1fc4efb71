"""Saturated sources, which the subtraction leaves out but whose wings still have a centre."""

import cv2
import numpy as np

from translient_gui.detect.partners import FARTHEST_PARTNER, partners
from translient_gui.model.arrays import Array
from translient_gui.model.quality import Defect
from translient_gui.numerics.stamps import Neighbours, cut_stamps, values_at, whole
from translient_gui.prepare.clean.saturation import wing_centre
from translient_gui.prepare.matched import MatchedPair
from translient_gui.subtract.difference import Difference

CENTRE_ERROR = (0.05, 0.04)
"""The error of such a centre, as shares of the FWHM and of the saturated core's radius."""
LEAST_DISPLACEMENT = 4.0
"""Such errors by which the centres in two frames must differ for a closer look."""
CORE_SCATTER = 1.5
"""Pixels by which the middle of a steady star's saturated pixels wanders."""
LIGHT_ERROR = 0.2
"""The share by which seeing changes the light that clipping leaves."""
LEAST_LIGHT = 0.3
"""Seeing alone does not take a star's core below this share of its light."""


def centre_error(radius: Array | float, fwhm: float) -> Array:
    return CENTRE_ERROR[0] * fwhm + CENTRE_ERROR[1] * np.asarray(radius)


def displaced_cores(pair: MatchedPair) -> Array:
    """Rows of x, y, light and radius of what saturates the new frame and is not at the same place
    in the reference; brightest first."""
    cores, others, found = pair.new.saturated_cores, pair.ref.saturated_cores, []
    apart = Neighbours(others[:, :2]).nearest(cores[:, :2])[1].min(axis=1, initial=np.inf)
    # A core that the other frame does not saturate is news only if it is far fainter there.
    overlapping = (apart > CORE_SCATTER) & (apart < 2 * cores[:, 2] + pair.fwhm)
    for x, y, radius in (*cores[overlapping | _clipped(pair, cores)], *_twins(pair)):
        here, light = wing_centre(pair.new.image, x, y, radius, pair.fwhm)
        there, before = wing_centre(pair.ref.image, x, y, radius, pair.fwhm)
        moved = np.hypot(*(here - there)) > LEAST_DISPLACEMENT * centre_error(radius, pair.fwhm)
        if light > 0 and (moved or before < LEAST_LIGHT * light):
            found.append((*here, light, radius))
    rows = np.reshape(found, (-1, 4))
    return rows[np.argsort(-rows[:, 2], kind="stable")]


def _twins(pair: MatchedPair) -> Array:
    """Return rows of x, y and radius of what may be the reference's lone cores in the new frame.

    A planet that saturates one frame may stay just below that in another.
    """
    cores, found = pair.ref.saturated_cores, []
    size = 2 * round(FARTHEST_PARTNER * pair.fwhm) + 1
    for x, y, radius in cores[_clipped(pair, cores)]:
        new, ref = (
            cut_stamps(frame.image, np.array([x]), np.array([y]), size)[0]
            for frame in (pair.new, pair.ref)
        )
        gain = cv2.GaussianBlur(new - ref, (0, 0), radius + pair.fwhm / 2)
        step = np.array(divmod(int(gain.argmax()), size))[::-1] - size // 2
        if gain.max() > -LEAST_LIGHT * gain.min() > 0:
            found.append((*(whole(np.array([x, y])) + step), radius))
    rows = np.reshape(found, (-1, 3))
    apart = Neighbours(pair.new.saturated_cores[:, :2]).nearest(rows[:, :2])[1]
    return rows[apart.min(axis=1, initial=np.inf) > rows[:, 2] + pair.fwhm]


def saturated_ends(difference: Difference) -> tuple[Array, Array]:
    """The (n, 2, 2) ends, in reference and new, of possible saturated movers; and their radii."""
    gone, come = (displaced_cores(each.pair) for each in (difference.reversed(), difference))
    cores = np.concatenate([gone * (1, 1, -1, 1), come])
    blur, reach = (np.full(len(cores), value) for value in (LIGHT_ERROR, FARTHEST_PARTNER))
    pairs = partners(
        cores[:, :2], cores[:, 2], blur, reach, difference.pair.fwhm, difference.pair.mask.size
    )
    return cores[pairs, :2], cores[pairs, 3].max(axis=1, initial=0)


def on_clipped_cores(pair: MatchedPair, points: Array) -> Array:
    """The points, with those on the flat top of a source that one frame saturates at its centre."""
    points = points.copy()
    for frame in (pair.new, pair.ref):
        cores = frame.saturated_cores
        for x, y, radius in cores[_clipped(pair, cores)]:
            on_top = np.hypot(points[:, 0] - x, points[:, 1] - y) < radius + 0.5 * pair.fwhm
            points[on_top] = wing_centre(frame.image, x, y, radius, pair.fwhm)[0]
    return points


def _clipped(pair: MatchedPair, cores: Array) -> Array:
    return values_at(pair.mask, cores[:, 0], cores[:, 1]) & np.uint8(Defect.CLIPPED) > 0

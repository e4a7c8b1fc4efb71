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
"""The error of a centre from the wings, as fractions of the FWHM and of the core's radius."""
LEAST_DISPLACEMENT = 4.0
"""Follow up a source whose centres in two frames differ by this many standard errors."""
CORE_SCATTER = 1.5
"""The centre of a stationary star's saturated pixels wanders by up to this many pixels."""
LIGHT_ERROR = 0.2
"""The fraction by which seeing changes the measured flux of a saturated source."""
LEAST_LIGHT = 0.3
"""Seeing alone does not reduce a star's core below this fraction of its flux."""


def centre_error(radius: Array | float, fwhm: float) -> Array:
    """Return the error, in pixels, of the centre of a saturated core of this radius."""
    return CENTRE_ERROR[0] * fwhm + CENTRE_ERROR[1] * np.asarray(radius)


def displaced_cores(pair: MatchedPair) -> Array:
    """Return the new frame's saturated sources that are not at the same place in the reference.

    The rows hold x, y, flux and radius, brightest first.
    """
    cores, others, found = pair.new.saturated_cores, pair.ref.saturated_cores, []
    apart = Neighbours(others[:, :2]).nearest(cores[:, :2])[1].min(axis=1, initial=np.inf)
    # A core that the other frame does not saturate counts only if it is far fainter there.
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
    """Return rows of x, y and radius of likely counterparts of cores saturated only in `ref`.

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
    """Return the ends and the core radii of possible saturated movers.

    The ends have the shape (n, 2, 2): the position in the reference, then in the new frame.
    """
    gone, come = (displaced_cores(each.pair) for each in (difference.reversed(), difference))
    cores = np.concatenate([gone * (1, 1, -1, 1), come])
    blur, reach = (np.full(len(cores), value) for value in (LIGHT_ERROR, FARTHEST_PARTNER))
    pairs = partners(
        cores[:, :2], cores[:, 2], blur, reach, difference.pair.fwhm, difference.pair.mask.size
    )
    return cores[pairs, :2], cores[pairs, 3].max(axis=1, initial=0)


def on_clipped_cores(pair: MatchedPair, points: Array) -> Array:
    """Move each point on a core that only one frame saturates to that core's centre, in a copy."""
    points = points.copy()
    for frame in (pair.new, pair.ref):
        cores = frame.saturated_cores
        for x, y, radius in cores[_clipped(pair, cores)]:
            on_top = np.hypot(points[:, 0] - x, points[:, 1] - y) < radius + 0.5 * pair.fwhm
            points[on_top] = wing_centre(frame.image, x, y, radius, pair.fwhm)[0]
    return points


def _clipped(pair: MatchedPair, cores: Array) -> Array:
    return values_at(pair.mask, cores[:, 0], cores[:, 1]) & np.uint8(Defect.CLIPPED) > 0

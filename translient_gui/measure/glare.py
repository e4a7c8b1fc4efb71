"""Takes a far brighter star's light out of a frame's stamps.

The frames' filter is blind to a flat sky, not to a star's wings or its bleed trail. Beside them a
source would read too faint, or negative, and its centre would be pushed away.
"""

import numpy as np

from translient_gui.measure.stamps import Stamps, View
from translient_gui.measure.surroundings import BRIGHTEST_HALO, is_star, outshining
from translient_gui.model.arrays import Array
from translient_gui.model.features import NEAREST_SATURATED
from translient_gui.model.quality import Defect
from translient_gui.prepare.matched import MatchedFrame
from translient_gui.prepare.saturation import RINGING
from translient_gui.prepare.stamps import circle, cut_stamps, radii, rim_level, values_at
from translient_gui.stats.fourier import forward
from translient_gui.stats.tiles import taper

REACH = (2.0, 8.0)
"""FWHMs from a star; nearer in it is fitted as a blend, and farther out its wings are flat."""
CONTRAST = 10.0
"""A star's core over the light at the source, from which its wings matter more than the PSF's."""
CLEAR = (1.2, 2.0)
"""FWHMs from the source, towards the star, between which the stamp fades out: no round profile
describes a bright core well enough."""
RINGS, SPOKES = 24, 32
"""The samples of a star's profile. The source lies on few spokes, so their median ignores it."""


def without_glare(stamps: Stamps) -> tuple[View, View]:
    """The new and the reference frame, as `Stamps.direct` has them but for the glare."""
    stars, beside = _glaring_stars(stamps)
    saturated = stamps.cut(stamps.pair.mask) & np.uint8(Defect.SATURATED) > 0
    # A source that is saturated itself must keep its core.
    saturated[saturated[:, radii(stamps.size) < NEAREST_SATURATED * stamps.pair.fwhm].any(1)] = (
        False
    )
    rows = np.flatnonzero(beside | saturated.any(axis=(1, 2)))
    if not len(rows):
        return stamps.direct
    x, y = stamps.points[rows].T
    views, clear = [], np.float32(1) - _grown(saturated[rows])
    for view in stamps.direct:
        frame, kernel = view.kernels[0]
        pixels, kept = cut_stamps(frame.image, x, y, stamps.size), clear.copy()
        if (near := beside[rows]).any():
            wings, outside = _wings(stamps, frame, rows[near], stars[rows[near]])
            pixels[near] -= wings
            kept[near] *= outside
        pixels = (pixels - rim_level(pixels)[:, None, None]) * kept
        spectrum = view.spectrum.copy()
        spectrum[rows] = forward(taper(pixels, stamps.size // 10)) * kernel[rows]
        views.append(view.showing(spectrum, view.kernels))
    return views[0], views[1]


def _glaring_stars(stamps: Stamps) -> tuple[Array, Array]:
    """The (n, 2) place of the star that glares most at each source, and whether it does."""
    pair, points = stamps.pair, stamps.points
    if len(pair.static) == 0:
        return points, np.zeros(len(points), bool)
    stars, flux, apart = outshining(pair, points)
    inner, outer = np.multiply(REACH, pair.fwhm)
    beside = (apart > inner) & (apart < outer) & is_star(stars, pair.fwhm)
    beside &= BRIGHTEST_HALO * flux > pair.ref.noise.typical * apart**2
    core, here = (values_at(pair.ref.image, *where.T) for where in (stars.points, points))
    return stars.points, beside & (~stars.intact | (core > CONTRAST * here))


def _wings(stamps: Stamps, frame: MatchedFrame, rows: Array, stars: Array) -> tuple[Array, Array]:
    """Each star's round profile on its stamp, and the weight that leaves out its core."""
    y, x = np.indices(stamps.shape)
    star = stars - stamps.corners[rows]
    distance = np.hypot(x - star[:, 0, None, None], y - star[:, 1, None, None])
    apart, fwhm = np.linalg.norm(stars - stamps.points[rows], axis=1), stamps.pair.fwhm
    start = np.maximum(apart - CLEAR[1] * fwhm, 1)
    rings = np.geomspace(start, distance.max(axis=(1, 2)), RINGS, axis=1)
    pixels = np.round(stars[:, None, None] + rings[..., None, None] * circle(SPOKES))
    # A wing falls steeply, so each ring's level goes with the radius of the very pixels read.
    rings = np.median(np.linalg.norm(pixels - stars[:, None, None], axis=-1), axis=-1)
    levels = np.median(values_at(frame.image, pixels[..., 0], pixels[..., 1]), axis=-1)
    # It falls as a power, and so is interpolated in logarithms, down to the noise.
    noise = frame.noise.typical
    logs = np.log1p(distance), np.log1p(rings), np.arcsinh(levels / noise)
    wings = noise * np.sinh([np.interp(*each) for each in zip(*logs, strict=True)])
    inward = (apart[:, None, None] - distance) / fwhm
    return wings, np.interp(inward, CLEAR, (1, 0))


def _grown(marked: Array) -> Array:
    for axis in (1, 2) * RINGING:
        marked = marked | np.roll(marked, 1, axis) | np.roll(marked, -1, axis)
    return marked

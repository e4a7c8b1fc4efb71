"""Subtracts a far brighter star's light from a frame's stamps.

The frames' filter removes a flat sky, but not a star's wings or bleed trail. Beside those a source
would measure too faint, or negative, and its centroid would be pushed away.
"""

import numpy as np

from translient_gui.measure.stamps import Stamps, View
from translient_gui.measure.surroundings import BRIGHTEST_HALO, is_star
from translient_gui.model.arrays import Array, clamped
from translient_gui.model.features import NEAREST_SATURATED
from translient_gui.model.quality import Defect
from translient_gui.numerics.robust import middle_of
from translient_gui.numerics.stamps import circle, radii, rim_level, squared_distances, values_at
from translient_gui.prepare.clean.saturation import RINGING
from translient_gui.prepare.matched import MatchedFrame
from translient_gui.stats.fourier import forward
from translient_gui.stats.tiles import taper

GLARE_DISTANCES = (2.0, 8.0)
"""Subtract a star within this range of FWHMs. Nearer, it is a blend; farther, it is flat."""
CONTRAST = 10.0
"""Subtract a star's wings if its core is this many times brighter than the source's pixel."""
FADE_DISTANCES = (1.2, 2.0)
"""Fade the stamp out over this range of FWHMs from the source towards the star, since no radial
profile describes a bright core well enough."""
RINGS, SPOKES = 24, 32
"""The sampling of a star's profile. The source lies on few spokes, so their median ignores it."""


def without_glare(stamps: Stamps) -> tuple[View, View]:
    """Return the new and reference views of `Stamps.direct`, with the glare subtracted."""
    stars, beside = _glaring_stars(stamps)
    saturated = stamps.cut(stamps.pair.mask) & np.uint8(Defect.SATURATED) > 0
    # A source that is saturated itself must keep its core.
    saturated[saturated[:, radii(stamps.size) < NEAREST_SATURATED * stamps.pair.fwhm].any(1)] = (
        False
    )
    rows = np.flatnonzero(beside | saturated.any(axis=(1, 2)))
    if not len(rows):
        return stamps.direct
    views, kept = [], np.float32(1) - _grown(saturated[rows])
    wings = _Wings(stamps, rows[near], stars[rows[near]]) if (near := beside[rows]).any() else None
    if wings:
        kept[near] *= wings.outside_core
    for view in stamps.direct:
        frame, kernel = view.kernels[0]
        pixels = stamps.cut(frame.image)[rows]
        if wings:
            pixels[near] -= wings.light_in(frame)
        pixels = (pixels - rim_level(pixels)[:, None, None]) * kept
        spectrum = view.spectrum.copy()
        spectrum[rows] = forward(taper(pixels, stamps.size // 10)) * kernel[rows]
        views.append(view.showing(spectrum, view.kernels))
    return views[0], views[1]


def _glaring_stars(stamps: Stamps) -> tuple[Array, Array]:
    """Return the (n, 2) position of the star that glares most at each source, and if it matters."""
    pair, points = stamps.pair, stamps.points
    if len(pair.static) == 0:
        return points, np.zeros(len(points), bool)
    stars, flux, apart = stamps.bright_stars.outshining
    inner, outer = np.multiply(GLARE_DISTANCES, pair.fwhm)
    beside = (apart > inner) & (apart < outer) & is_star(stars, pair.fwhm)
    beside &= BRIGHTEST_HALO * flux > pair.ref.noise.typical * apart**2
    core, here = (values_at(pair.ref.image, *where.T) for where in (stars.points, points))
    return stars.points, beside & (~stars.intact | (core > CONTRAST * here))


class _Wings:
    """The rings about a star beside each of these stamps, on which both frames are read."""

    def __init__(self, stamps: Stamps, rows: Array, stars: Array) -> None:
        star, fwhm = stars - stamps.corners[rows], stamps.pair.fwhm
        distance = np.sqrt(squared_distances(stamps.size, star))
        apart = np.linalg.norm(stars - stamps.points[rows], axis=1).astype(np.float32)
        inward = (apart[:, None, None] - distance) / fwhm
        self.outside_core = clamped(
            (FADE_DISTANCES[1] - inward) / (FADE_DISTANCES[1] - FADE_DISTANCES[0]), 0, 1
        )
        start = np.maximum(apart - FADE_DISTANCES[1] * fwhm, 1)
        rings = np.geomspace(start, distance.max(axis=(1, 2)), RINGS, axis=1, dtype=np.float32)
        centres = stars.T[..., None, None].astype(np.float32)
        spokes = circle(SPOKES).T[:, None, None].astype(np.float32)
        pixels = np.rint(centres + rings[..., None] * spokes)
        # A wing falls steeply, so each ring's level goes with the radius of the very pixels read.
        rings = middle_of(np.sqrt(np.square(pixels - centres).sum(axis=0)))
        (height, width), (x, y) = stamps.pair.mask.shape, pixels.astype(np.intp)
        self._pixels = clamped(y, 0, height - 1), clamped(x, 0, width - 1)
        self._log_distance, self._log_rings = np.log1p(distance), np.log1p(rings)

    def light_in(self, frame: MatchedFrame) -> Array:
        """Return each star's round profile on its stamp."""
        # It falls as a power, and so is interpolated in logarithms, down to the noise.
        noise = frame.noise.typical
        levels = np.arcsinh(middle_of(frame.image[self._pixels]) / noise)
        rows = zip(self._log_distance, self._log_rings, levels, strict=True)
        return noise * np.sinh(np.array([np.interp(*each) for each in rows], np.float32))


def _grown(marked: Array) -> Array:
    for axis in (1, 2) * RINGING:
        marked = marked | np.roll(marked, 1, axis) | np.roll(marked, -1, axis)
    return marked

"""Did it move or did it vary? The matching of local maxima and the paper's rule.

Section 2.4 of Springer et al. 2024, doi:10.3847/1538-3881/ad408d.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from translient_gui.model.arrays import Array, Image, clamped
from translient_gui.model.candidate import Call
from translient_gui.model.settings import Rule
from translient_gui.stats.significance import z_significance
from translient_gui.stats.tiles import strips

PAPER_RADIUS = 5.0
"""Pixels; the matching radius X of section 2.4."""


@dataclass(frozen=True)
class PeakMatch:
    """A peak of |S| and the largest Z_σ in the disc around it."""

    s_x: int
    s_y: int
    s: float
    z_x: int
    z_y: int
    z_sigma: float
    call: Call


def default_radius(fwhm: float) -> float:
    """Return the matching radius in pixels: five, or one FWHM if that is larger.

    A mover's Z_σ peak lies 0.6 FWHM from its |S| peaks.
    """
    return max(PAPER_RADIUS, fwhm)


def is_motion(s: ArrayLike, z_sigma: ArrayLike, rule: Rule = "sigma") -> Array:
    """Return where motion is preferred: Z_σ ≥ |S|, or with the rule ``chi2``, Z² ≥ S² + 1.

    These are methods (i) and (ii) of section 2.4.
    The 1 is the mean of the one extra degree of freedom that Z² has over S².
    """
    size = np.abs(np.asarray(s, float))
    return np.asarray(z_sigma) >= (size if rule == "sigma" else z_significance(size**2 + 1))


def decide(s: float, z_sigma: float, rule: Rule = "sigma") -> Call:
    """Return "motion" or "variability" for one pair of peaks."""
    return "motion" if is_motion(s, z_sigma, rule) else "variability"


def local_maxima(image: Image, threshold: float) -> tuple[Array, Array]:
    """Return (x, y) of the local maxima of the absolute value that exceed the threshold."""
    h, w = image.shape
    found = []
    for rows in strips(image.shape):
        size = np.abs(image[rows]).ravel()
        index = np.flatnonzero(size > threshold)
        y, x = np.divmod(index, w)
        y += rows.start
        value = size[index]
        for dy, dx in ((0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (1, -1), (-1, 1), (-1, -1)):
            if not len(x):
                break
            ny, nx = y + dy, x + dx
            beyond = (ny < 0) | (ny >= h) | (nx < 0) | (nx >= w)
            other = np.abs(image[ny % h, nx % w])
            # Of two equal neighbours, only the first counts.
            keep = beyond | (value >= other if (dy, dx) > (0, 0) else value > other)
            x, y, value = x[keep], y[keep], value[keep]
        found.append((x, y))
    return np.concatenate([x for x, _ in found]), np.concatenate([y for _, y in found])


def largest_within(
    image: Image, x: Array, y: Array, radius: float, sign: ArrayLike | None = None
) -> tuple[Array, Array]:
    """Return (x, y) of the largest absolute value within ``radius`` of each given pixel.

    If ``sign`` is given, the value times ``sign`` is compared instead.
    """
    dx, dy = _disc(float(radius))
    signs = None if sign is None else np.broadcast_to(sign, x.shape)
    best_x, best_y = np.empty_like(x), np.empty_like(y)
    for part in strips((len(x), len(dx))):
        xs = clamped(x[part, None] + dx, 0, image.shape[1] - 1)
        ys = clamped(y[part, None] + dy, 0, image.shape[0] - 1)
        values = np.abs(image[ys, xs]) if signs is None else image[ys, xs] * signs[part, None]
        best = np.arange(len(xs)), values.argmax(axis=1)
        best_x[part], best_y[part] = xs[best], ys[best]
    return best_x, best_y


@lru_cache(maxsize=16)
def _disc(radius: float) -> tuple[Array, Array]:
    """Return the pixel offsets in a disc, nearest first, so that a flat map gives the centre."""
    span = int(radius)
    dy, dx = np.mgrid[-span : span + 1, -span : span + 1].reshape(2, -1)
    disc = np.argsort(dx**2 + dy**2, kind="stable")[: np.count_nonzero(dx**2 + dy**2 <= radius**2)]
    return dx[disc], dy[disc]


def match_peaks(
    s: Image,
    z_sigma: Image,
    threshold: float = 5.0,
    radius: float = PAPER_RADIUS,
    rule: Rule = "sigma",
) -> list[PeakMatch]:
    """Return every |S| peak, strongest first, classified by the paper's three steps."""
    s_x, s_y = local_maxima(s, threshold)
    z_x, z_y = largest_within(z_sigma, s_x, s_y, radius)
    columns = (s_x, s_y, s[s_y, s_x], z_x, z_y, z_sigma[z_y, z_x])
    matches = [
        PeakMatch(sx, sy, value, zx, zy, z, decide(value, z, rule))
        for sx, sy, value, zx, zy, z in zip(*(c.tolist() for c in columns), strict=True)
    ]
    return sorted(matches, key=lambda match: -abs(match.s))

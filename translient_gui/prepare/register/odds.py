"""The odds that two star lists show one sky, against chance.

Among hundreds of sources some always fall near one another. So each counts by how much likelier
its distance from its partner is under the centroid errors than under the local density of sources
(the likelihood ratio of Sutherland & Saunders 1992), and the transform pays for its freedom.
"""

import math

import numpy as np

from translient_gui.model.arrays import Array
from translient_gui.numerics.polynomial import unit_coordinates
from translient_gui.numerics.stamps import Neighbours
from translient_gui.prepare.register.transform import Transform
from translient_gui.prepare.stars import CENTROID_ERROR, Sources

DEPTHS = 8, 30, 120, 500
"""The numbers of brightest sources compared. Frames of different depth or band agree best at one of
these."""
JITTERS = np.array([0.02, 0.05, 0.12, 0.25])
"""Trial values, in FWHMs, of the centroid error added by the air, blends and unfitted
distortion."""
OVERLAP_SHARES = np.array([0.25, 0.6, 0.9])
"""Trial values of the fraction of one list that is also in the other."""
NEIGHBOURS = 7
"""The local density is taken from this many sources: clusters and bad edges raise it."""
DECADES = math.log(1e3)
"""The prior on the size of each term of a transform is uniform in the log over three decades."""


def log_odds(new: Sources, ref: Sources, transform: Transform, fwhm: float) -> float:
    """Return the log odds, against chance, that two source lists match under this transform.

    Both lists must be cut to the overlap; ``fwhm`` is in the new frame's pixels.
    """
    if min(len(new), len(ref)) < 2:
        return -math.inf
    placed = transform(ref.x, ref.y)
    area = float(np.prod(np.ptp(np.vstack([placed, new.points]), axis=0) + 10 * fwhm))
    best = -math.inf
    for depth in DEPTHS:
        near, apart = Neighbours(new.points[: 2 * depth]).nearest(placed[:depth], NEIGHBOURS)
        density = np.full(len(near), len(new[: 2 * depth]) / area)
        if near.shape[1] == NEIGHBOURS:
            density = np.maximum(density, (NEIGHBOURS - 2) / (np.pi * apart[:, -1] ** 2))
        noise = CENTROID_ERROR * np.hypot(1 / new.snr[near[:, 0]], 1 / ref.snr[:depth])
        variance = fwhm**2 * (noise**2 + JITTERS[:, None] ** 2)
        ratio = np.exp(-(apart[:, 0] ** 2) / (2 * variance)) / (2 * np.pi * variance * density)
        evidence = np.log(1 + OVERLAP_SHARES[:, None, None] * (ratio - 1)).sum(axis=2)
        # The best-measured source sets how finely the fit could be tuned.
        best = max(best, float((evidence - _freedom(transform, variance.min(axis=1))).max()))
    return best


def _freedom(transform: Transform, variance: Array) -> Array:
    """Return Ockham's factor: the log of the number of distinguishable transforms this simple."""
    shift, along_x, along_y, *higher = transform.x.coefficients + 1j * transform.y.coefficients
    (x0, y0), (scale, _) = unit_coordinates(transform.x.shape)
    direct, mirrored = (along_x - 1j * along_y) / 2, (along_x + 1j * along_y) / 2
    # A meridian flip is as common as no rotation at all.
    turn = min(abs(direct - scale), abs(direct + scale))
    linear = [turn, abs(mirrored)] if abs(direct) > abs(mirrored) else [abs(mirrored), abs(direct)]
    pixels = np.abs([shift - complex(x0, y0), *linear, *higher])
    cells = pixels[:, None] ** 2 / (2 * variance)
    return np.log1p(2 * DECADES * cells).sum(axis=0)

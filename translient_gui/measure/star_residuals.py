"""The residuals that steady stars are expected to leave in a difference at given positions."""

import math

import numpy as np

from translient_gui.measure.field import CHANGED, edge_distance
from translient_gui.model.arrays import Array
from translient_gui.model.field import FLUX, SHIFT
from translient_gui.model.quality import Defect
from translient_gui.numerics.robust import scatter
from translient_gui.numerics.stamps import Neighbours
from translient_gui.stats.profiles import peak_width
from translient_gui.subtract.difference import Difference

HALF = math.sqrt(0.5)
"""Converts a scatter measured between two frames to that of one frame."""
OWN_STAR = 1.0
"""A star within this many FWHMs is the position's own: a small shift puts its lobes 0.6 away."""
CUT_STAR, CUT_RESIDUAL = 1.5, 0.03
"""A star within this many FWHMs of the edge lacks a wing, and leaves this fraction of its flux."""
FLANK_TAIL = 1.3
"""The worst of the many residuals on a star's flank is this many times their scatter."""
NEIGHBOURS = 8
SHARPNESS_PEERS = 5
"""The median of this many nearest stars measures the local error of the PSF model."""
PEERS_BY_BRIGHTNESS, PEERS_BY_PLACE = 25, 12
"""The numbers of stars needed to detect extra scatter at one brightness, and in one region."""


def star_residuals(
    difference: Difference, points: Array, host: Array, slope: Array
) -> tuple[Array, Array]:
    """Return the expected residual flux of the star at each position, and of its neighbours.

    ``host`` is the steady light there, and ``slope`` its change over the width of a peak.
    """
    pair, field = difference.pair, difference.field
    near, apart = Neighbours(pair.static.points).nearest(points, NEIGHBOURS)
    share = np.interp(apart, field.distances, field.profiles[FLUX])
    # Beyond the measured profile, wings fall as the cube of the distance.
    share *= np.minimum(field.distances[-1] / np.maximum(apart, 1e-3), 1) ** 3
    # Near the border the stars change and shift by more, which a peak and its slope turn into flux.
    r, stars = apart / peak_width(pair.fwhm), pair.static.points[near]
    edge = [_near_edge(difference, stars, which) for which in (FLUX, SHIFT)]
    share = np.maximum(share, np.exp(-(r**2) / 2) * np.hypot(edge[FLUX], edge[SHIFT] * r))
    cut = edge_distance(field.bounds, stars) < CUT_STAR * pair.fwhm
    cut |= pair.static.defects[near] & Defect.NO_DATA > 0
    share = np.maximum(share, cut * CUT_RESIDUAL / (1 + (apart / (CUT_STAR * pair.fwhm)) ** 4))
    squares, own = (pair.static.flux[near] * share) ** 2, apart < OWN_STAR * pair.fwhm
    # A host that is blended or extended may be missing from the list of sources.
    alone = host * np.maximum(field.profiles[FLUX, 0], _near_edge(difference, points, FLUX))
    # With no field star, as in an alert, the jitter is a guess, and must not hide a change.
    slope = slope * (len(field.points) > 0)
    alone = np.hypot(alone, slope * jitter(difference, points) / peak_width(pair.fwhm))
    return (
        np.maximum(np.sqrt(np.sum(squares, axis=1, where=own)), alone),
        FLANK_TAIL * np.sqrt(np.sum(squares, axis=1, where=~own)),
    )


def jitter(difference: Difference, points: Array, peers: Array | float = 1.0) -> Array:
    """Return the jitter of a bright steady star at each position, in pixels per axis."""
    share = np.maximum(
        difference.field.profiles[SHIFT, 0] * peers, _near_edge(difference, points, SHIFT)
    )
    return share * peak_width(difference.pair.fwhm)


def excess_of_peers(difference: Difference, points: Array, flux: Array, which: int) -> Array:
    """Return how many times more than average the stars of this brightness or region scatter."""
    field, worst = difference.field, np.ones(len(points))
    brightness = [np.log(np.maximum(f, 1e-30))[:, None] for f in (field.flux, flux)]
    bright = slice(max(len(field.flux) // 2, 40))
    for known, asked, count, residuals in (
        (brightness[0], brightness[1], PEERS_BY_BRIGHTNESS, field.residuals),
        (field.points[bright], points, PEERS_BY_PLACE, field.residuals[bright]),
    ):
        if len(known) >= 2 * count and len(points):
            near = Neighbours(known).nearest(asked, count)[0]
            spread = _steady_scatter(residuals[near, which].reshape(len(points), -1))
            # Allow for what so few stars scatter by chance.
            worst = np.maximum(worst, spread / (1 + 0.7 / math.sqrt(count)))
    return worst


def excess_at_edge(difference: Difference, points: Array, snr: Array) -> Array:
    """Return the part of `excess_of_peers` already in `star_residuals`, for a star of this S/N."""
    usual = difference.field.profiles[FLUX, 0]
    worse = np.maximum(_near_edge(difference, points, FLUX), usual)
    return np.hypot(1, worse * snr) / np.hypot(1, usual * snr)


def _steady_scatter(residuals: Array) -> Array:
    """Return each row's scatter without real variables, which in a cluster are all alike."""
    usual = scatter(residuals, axis=1)[:, None]
    steady = np.abs(residuals) < CHANGED * np.maximum(usual, 1)
    return scatter(np.where(steady, residuals, usual), 0.7, axis=1)


def star_sharpness(difference: Difference, points: Array) -> tuple[Array, Array]:
    """Return the sharpness of the new frame's bright stars near each position, and its scatter."""
    field = difference.field
    sharpness = field.sharpness[:, int(difference.sign < 0)]
    known = np.isfinite(sharpness)
    if np.count_nonzero(known) < 2 * SHARPNESS_PEERS:
        return np.ones(len(points)), np.full(len(points), np.nan)
    stars, sharpness = Neighbours(field.points[known]), sharpness[known]
    usual = np.median(
        sharpness[stars.nearest(field.points[known], SHARPNESS_PEERS + 1)[0][:, 1:]], axis=1
    )
    # Blends and galaxies are blunter, so only the sharp side tells the scatter.
    spread = np.quantile(sharpness - usual, 0.9) / 1.28
    here = np.median(sharpness[stars.nearest(points, SHARPNESS_PEERS)[0]], axis=1)
    return np.maximum(here, 1), np.full(len(points), spread)


def _near_edge(difference: Difference, points: Array, which: int) -> Array:
    field = difference.field
    distance = edge_distance(field.bounds, points)
    return np.interp(distance, field.edge_distances, field.edge_scatter[which])

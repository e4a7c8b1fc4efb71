"""Subtracts neighbouring stars from a frame's stamps, since they bias positions and fluxes."""

import numpy as np

from translient_gui.measure.glare import without_glare
from translient_gui.measure.stamps import Stamps, View
from translient_gui.model.arrays import Array
from translient_gui.numerics.stamps import Neighbours

NEIGHBOURS = 4
NEAREST = 1.1
"""A star within this many FWHMs of a source cannot be fitted separately."""
FARTHEST = 0.42
"""Ignore stars beyond this fraction of the stamp's side, where the stamp begins to be tapered."""
RIDGE = 1e-3


def deblended(stamps: Stamps, others: Array) -> tuple[View, View]:
    """Return both frames with the neighbouring stars subtracted.

    ``others`` is each source's position in the second frame.
    """
    pair, points = stamps.pair, stamps.points
    near, _ = Neighbours(pair.static.points).nearest(points, NEIGHBOURS)
    stars = pair.static.points[near]
    apart = np.minimum(*(np.linalg.norm(stars - own[:, None], axis=2) for own in (points, others)))
    inside = np.abs(stars - points[:, None]).max(axis=2, initial=0) < FARTHEST * stamps.size
    used = (apart > NEAREST * pair.fwhm) & inside
    rows = np.flatnonzero(used.any(axis=1))
    frame, other = without_glare(stamps)
    if not len(rows):
        return frame, other
    return _without(frame, rows, points, stars, used), _without(other, rows, others, stars, used)


def _without(view: View, rows: Array, own: Array, stars: Array, used: Array) -> View:
    """Fit the source and its neighbours together, and subtract the neighbours."""
    stamps, own_response = view.stamps, view.response[rows]
    response = np.broadcast_to(stamps.star_response, view.response.shape)[rows]
    offsets = np.concatenate([own[rows, None], stars[rows]], axis=1) - stamps.corners[rows, None]
    fitted = np.column_stack([np.ones(len(rows), bool), used[rows]])
    waves = stamps.waves_at(offsets)
    lights = np.concatenate([waves, waves[:, :1]], axis=1)
    lights[:, 0] *= stamps.weighted(own_response)
    lights[:, 1:-1] *= stamps.weighted(response)[:, None]
    lights[:, -1] = stamps.weighted(view.spectrum[rows])
    # Seen as pairs of floats, a product of spectra gives its real part at half the cost.
    products = waves.view(np.float32) @ lights.view(np.float32).swapaxes(1, 2)
    overlaps, values = products[..., :-1], products[..., -1]
    both = fitted[:, :, None] & fitted[:, None]
    # The ridge keeps two entries for one star from cancelling each other with huge fluxes.
    normal = np.where(both, overlaps, 0) + np.eye(fitted.shape[1]) * np.where(both, RIDGE, 1)
    fluxes = np.linalg.solve(normal, (values * fitted)[..., None])[:, 1:, 0].astype(np.float32)
    spectrum = view.spectrum.copy()
    spectrum[rows] -= response * (fluxes[:, None] @ waves.view(np.float32)[:, 1:]).view(
        np.complex64
    ).reshape(response.shape)
    return view.showing(spectrum, view.kernels)

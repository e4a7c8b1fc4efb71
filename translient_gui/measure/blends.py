"""Takes the neighbouring stars out of a frame's stamps: they pull centres and add flux."""

import numpy as np

from translient_gui.measure.glare import without_glare
from translient_gui.measure.stamps import Stamps, View
from translient_gui.model.arrays import Array
from translient_gui.prepare.stamps import Neighbours

NEIGHBOURS = 4
NEAREST = 1.1
"""FWHMs; a star that is nearer than this to a source cannot be fitted apart from it."""
FARTHEST = 0.42
"""Of the stamp's side: where its rim begins to fade."""
RIDGE = 1e-3


def deblended(stamps: Stamps, others: Array) -> tuple[View, View]:
    """The two frames without their other stars. ``others`` is each source's place in the second."""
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
    """Fit the source and its neighbours together, and take the neighbours off."""
    stamps, own_response = view.stamps, view.response[rows]
    response = np.broadcast_to(stamps.star_response, view.response.shape)[rows]
    offsets = np.concatenate([own[rows, None], stars[rows]], axis=1) - stamps.corners[rows, None]
    fitted = np.column_stack([np.ones(len(rows), bool), used[rows]])
    waves = stamps.waves_at(offsets)
    values = np.einsum("nkp,np->nk", waves.conj(), stamps.weighted(view.spectrum[rows])).real
    overlaps = ((waves.conj() * stamps.weighted(response)[:, None]) @ waves.swapaxes(1, 2)).real
    own_light = stamps.weighted(own_response) * waves[:, 0]
    overlaps[:, :, 0] = np.einsum("nkp,np->nk", waves.conj(), own_light).real
    both = fitted[:, :, None] & fitted[:, None]
    # The ridge keeps two entries for one star from cancelling each other with huge fluxes.
    normal = np.where(both, overlaps, 0) + np.eye(fitted.shape[1]) * np.where(both, RIDGE, 1)
    fluxes = np.linalg.solve(normal, (values * fitted)[..., None])[:, 1:, 0].astype(np.float32)
    spectrum = view.spectrum.copy()
    spectrum[rows] -= response * np.einsum("nk,nkp->np", fluxes, waves[:, 1:]).reshape(
        response.shape
    )
    return view.showing(spectrum, view.kernels)

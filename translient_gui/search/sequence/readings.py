"""What every frame shows at places that are fixed on the sky."""

from dataclasses import dataclass, fields, replace
from typing import TypeVar

import numpy as np

from translient_gui.measure.stamps import Stamps, View, in_batches
from translient_gui.model.arrays import Array
from translient_gui.model.progress import Progress
from translient_gui.model.quality import Defect
from translient_gui.prepare.stamps import whole
from translient_gui.search import surroundings
from translient_gui.search.candidates import Search
from translient_gui.stats.filters import matrix_power
from translient_gui.stats.fourier import inverse
from translient_gui.subtract.series import Series

Columns = TypeVar("Columns")

RING_POINTS = 16
RING_RADIUS = 1.8
"""FWHMs; a ghost, a trail or a bad row goes on changing there, and a point source does not."""

FARTHEST_FOLLOWED = 2.0
"""FWHMs; a source that goes farther leaves its stamp, and is for the linker to find."""


@dataclass(frozen=True, kw_only=True)
class Readings:
    """Arrays of (places, frames, …), in the earliest frame's counts and pixels."""

    valid: Array
    repaired: Array
    change: Array
    """The flux gained since the earliest frame, free of any host or neighbour."""
    noise: Array
    """Of that frame alone."""
    error: Array
    """With what steady stars, and the mess around bright ones, leave at such a place."""
    pull: Array
    """(…, 2): the change times its offset from the place."""
    bend: Array
    """(…, 2, 2): the change times its curvature, as a share of a point source's."""
    ring: Array
    """(…, RING_POINTS): the change all round the place, less that of a point source on it."""
    flux: Array
    sharpness: Array
    """What the frame itself shows there, and its curvature as a share of a star's."""
    shift: Array
    """(…, 2): how far the source there has gone since the earliest frame; NaN once it is lost."""
    shift_error: Array
    lobes: Array
    """How well the loss behind that source matches the gain ahead of it; 1 for a pure shift."""


def read_places(series: Series, places: Array, progress: Progress) -> Readings:
    followed, frames = np.zeros_like(places), []
    for index, search in series.each(progress, "Measuring every frame"):

        def batch(part: slice, search: Search = search, earliest: bool = index == 0) -> Readings:
            return _read(search, places[part], followed[part], earliest)

        frames.append(in_batches(search.pair, len(places), batch))
        np.copyto(followed, frames[-1].shift, where=~np.isnan(frames[-1].shift))
    return side_by_side(frames)


def side_by_side(frames: list[Columns]) -> Columns:
    """One record of (places, frames, …) arrays from a record of (places, …) for each frame."""
    names = [field.name for field in fields(frames[0])]  # type: ignore[arg-type]
    return type(frames[0])(**{n: np.stack([getattr(f, n) for f in frames], 1) for n in names})


def own_noise(view: View, points: Array) -> tuple[Array, Array]:
    """What the new frame alone adds to a view's value (n,), and to a unit source's place (n,)."""
    value, gradient = View(view.probe, view.spectrum, view.response, view.kernels[:1]).errors(
        points
    )
    return value, np.mean(gradient / np.diagonal(view.curvature, axis1=1, axis2=2), axis=1)


def ring_around(view: View, points: Array) -> Array:
    """(n, RING_POINTS) values of a view, at the nearest pixels."""
    stamps, angles = view.probe, np.arange(RING_POINTS) * 2 * np.pi / RING_POINTS
    steps = (RING_RADIUS * stamps.pair.fwhm + 0.5) * np.array([np.cos(angles), np.sin(angles)])
    x, y = whole((points - stamps.corners).T[..., None] + steps[:, None]) % stamps.size
    return inverse(view.spectrum, stamps.size)[np.arange(len(points))[:, None], y, x]


def spill(ring: Array) -> Array:
    """The mean size of the three largest values on each ring: about 1.7σ for noise alone."""
    return np.sort(np.abs(ring), axis=-1)[..., -3:].mean(axis=-1)


def defects_at(search: Search, points: Array, earliest: bool) -> tuple[Array, Array]:
    """Which places have sound data, and which hold a repaired pixel."""
    pair = replace(search.pair, mask=search.pair.new.mask) if earliest else search.pair
    distance = surroundings.defect_distance(pair, points)
    valid = (distance[Defect.NO_DATA] > 1.2) & (distance[Defect.SATURATED] > 1.5)
    return valid, distance[Defect.SPIKE] < 0.75


def roughness(search: Search, points: Array, change: Array) -> Array:
    """How much more than noise S scatters around places that changed by this flux."""
    halo = surroundings.halo(search.pair, search.maps, points, change)[0]
    return np.maximum(halo, surroundings.local_scatter(search.pair, search.maps, points))


def _read(search: Search, points: Array, followed: Array, earliest: bool) -> Readings:
    pair, fwhm = search.pair, search.pair.fwhm
    stamps = Stamps(pair, search.maps, points)
    difference, (new, ref) = stamps.difference, stamps.direct
    here, white = difference.at(points), matrix_power(difference.curvature, -0.5)
    noise, blur = own_noise(difference, points)
    seen, before = new.at(points).value, ref.at(points).value
    host = np.maximum(np.minimum(seen, before), 0)
    # The floors are those of a pair, and half of their variance is the reference's.
    floors = [search.field.floor(pair, points, host, which) * 0.5**0.5 for which in (0, 1)]
    floors[1] = np.maximum(floors[1], host * search.field.local_drift(pair, points) * 0.5**0.5)
    rough = roughness(search, points, here.value)

    origin = ref.climb(points, 0.4 * fwhm)
    place = new.climb(origin + followed, 0.8 * fwhm)
    shift, size = place - origin, np.maximum(ref.at(origin).value, noise)
    length = np.linalg.norm(shift, axis=1, keepdims=True)
    held = (new.at(place).value > 0.3 * size) & (length[:, 0] < FARTHEST_FOLLOWED * fwhm)
    reach = shift / np.maximum(length, 1e-9) * np.maximum(length / 2, 0.6 * fwhm)
    ahead, behind = (
        side * difference.at(origin + shift / 2 + side * reach).value for side in (1, -1)
    )
    lobes = np.minimum(ahead, behind) / np.maximum(np.maximum(ahead, behind), noise)

    valid, repaired = defects_at(search, points, earliest)
    # The earliest frame is its own reference.
    later = np.float32(not earliest)
    columns = {
        "change": here.value * later,
        "noise": noise,
        "error": np.hypot(noise * rough, floors[0]),
        "pull": np.linalg.solve(difference.curvature, here.gradient[..., None])[..., 0] * later,
        "bend": -(white @ here.hessian @ white) * later,
        "ring": ring_around(difference.without(points, here.value), points) * later,
        "flux": seen,
        "sharpness": new.shape(points).mean(axis=1),
        "shift": np.where(held[:, None] | earliest, shift * later, np.nan),
        "shift_error": blur * np.hypot(rough, floors[1] / noise) / size,
        "lobes": lobes,
    }
    stamps.close()
    compact = {name: values.astype(np.float32) for name, values in columns.items()}
    return Readings(valid=valid, repaired=repaired, **compact)

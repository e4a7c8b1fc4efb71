"""The table of source × epoch: what every frame shows at each place, or along each track."""

from contextlib import closing
from dataclasses import dataclass
from functools import partial
from itertools import chain

import numpy as np

from translient_gui.detect.places import Places
from translient_gui.measure import star_residuals, surroundings
from translient_gui.measure.light import at_place, in_difference, on_track
from translient_gui.measure.saturated import centre_saturated, read_by_wings
from translient_gui.measure.shapes import Shapes
from translient_gui.measure.stamps import Stamps, View, batches, by_trail
from translient_gui.model.arrays import Array, clamped, concatenated, joined, rows_of, side_by_side
from translient_gui.model.progress import Progress
from translient_gui.model.quality import Defect
from translient_gui.prepare.clean.saturation import RINGING
from translient_gui.stats.tiles import in_parallel
from translient_gui.subtract.difference import Difference, Epochs

FILLING_ERROR = 0.3
"""The fractional error of a star's light on a dead pixel that is filled from its neighbours."""


@dataclass(frozen=True, kw_only=True)
class Readings:
    """Arrays of (sources, epochs, …), in the first frame's counts and pixels."""

    place: Array
    """(…, 2): the position that was measured."""
    centre: Array
    centre_error: Array
    """(…, 2): the source's centroid in the frame; the error is NaN if none was found."""
    change: Array
    """At a fixed place, the flux gained since the first frame; on a track, the mover's flux."""
    offset: Array
    """(…, 2): `change` times its offset from `place`."""
    bend: Array
    """(…, 2, 2): `change` times its curvature, relative to a point source's."""
    lobes: Array
    """The balance of the negative and positive lobes; 1 for a pure shift."""
    flux: Array
    """The flux at `place` in the frame itself."""
    flux_bend: Array
    centre_flux: Array
    centre_bend: Array
    """The curvature of `flux`; then the flux and curvature at `centre`."""
    noise: Array
    """The noise of `change`, from this frame alone."""
    steady: Array
    nearby: Array
    """The further errors from a steady star there, and from neighbours and their haloes."""
    speckle: Array
    """The error from neighbours as measured on the circle around a bright star."""
    jitter: Array
    """Pixels per axis by which a steady star there shifts between two frames."""
    pixel_sharpness: Array
    """The mean curvature that one hot pixel would have."""
    star_sharpness: Array
    star_sharpness_err: Array
    """The greater curvature of the bright stars around it, and their scatter; NaN if too few."""
    repaired: Array
    missing: Array
    """The fractions of a star's light there that fall on repaired and on missing pixels."""
    at_edge: Array
    to_saturated: Array
    """The distance to the nearest saturated pixel, in FWHMs."""
    clipped: Array
    """Whether the source itself is saturated, so that its flux is too low."""
    blunt: Array
    """Whether the core is past the detector's linear range, which also lowers the flux."""


def read_places(epochs: Epochs, places: Places, progress: Progress, stage: str) -> Readings:
    """Measure every frame at these positions.

    ``places`` are either all fixed or all moving, and then all `confused` or none.
    """
    fixed = not places.moving.any() and np.array_equal(places.paths[:, 0], places.paths[:, 1])
    order, lengths = by_trail(places.trail)
    places = rows_of(places, order)

    def read_frame(index: int) -> list[Readings]:
        progress(stage, index / len(epochs))
        difference = epochs.difference(index)
        read = partial(_read_batch, difference, index, places, fixed and index == 1)
        parts = in_parallel(read, batches(Stamps.size_for(difference.pair), len(places), lengths))
        return [concatenated(frame) for frame in zip(*parts, strict=True)]

    frames = list(chain.from_iterable(in_parallel(read_frame, range(fixed, len(epochs)))))
    return rows_of(joined(frames, side_by_side), np.argsort(order))


def _read_batch(
    difference: Difference, index: int, places: Places, with_first: bool, part: slice
) -> list[Readings]:
    """Measure one batch of positions in one frame, and in the first frame too if ``with_first``.

    The first difference is the second reversed, so at fixed places they share their stamps.
    """
    places, pair = rows_of(places, part), difference.pair
    beyond = 2 * pair.fwhm
    points = clamped(places.paths[:, index], -beyond, np.array(pair.mask.shape[::-1]) + beyond)
    shapes = Shapes(places.trail, places.on_seeing_disc)
    with closing(Stamps(pair, difference.maps, points, difference.sign, shapes=shapes)) as stamps:
        own = _read(difference, index, places, stamps)
        if not with_first:
            return [own]
        first = difference.reversed()
        with closing(stamps.reversed(first.pair)) as mirrored:
            return [_read(first, 0, places, mirrored), own]


def _read(difference: Difference, index: int, places: Places, stamps: Stamps) -> Readings:
    points = stamps.points
    columns = _defects(difference, points, first=index == 0)
    columns["blunt"] = np.zeros(len(points), bool)
    if places.moving.any():
        reader = in_difference if places.confused.all() else on_track
        columns |= reader(difference, stamps, places.paths[:, int(index == 0)])
        columns["missing"][~places.present[:, index]] = 1
        centre_saturated(difference, columns, places.saturated)
        off_grid = (points != places.paths[:, index]).any(axis=1)
        columns["place"][off_grid] = places.paths[off_grid, index]
    else:
        columns |= at_place(difference, stamps, first=index == 0)
        read_by_wings(difference, columns, places.saturated, first=index == 0)
    # Filling a dead pixel does little harm, unless a bright star that should cancel lies on it.
    filled, steady = columns.pop("filled"), columns["flux"] - np.maximum(columns["change"], 0)
    harmless = FILLING_ERROR * filled * steady < columns["noise"]
    columns["missing"] += filled * np.where(harmless, FILLING_ERROR, 1)
    pixel = View(stamps, stamps.filters.new * stamps.filters.psf.conj(), stamps.filters.psf, ())
    sample = pixel.at(stamps.corners)
    columns["pixel_sharpness"] = np.trace(stamps.difference.bend(sample), axis1=1, axis2=2)
    columns["pixel_sharpness"] /= 2 * sample.value
    columns["star_sharpness"], columns["star_sharpness_err"] = star_residuals.star_sharpness(
        difference, points
    )
    return Readings(**columns)


def _defects(difference: Difference, points: Array, first: bool) -> dict[str, Array]:
    """Return the defect columns. The first frame is not charged with the second frame's gaps."""
    pair, fwhm = difference.pair, difference.pair.fwhm
    own, both = (
        surroundings.distance_to(mask, points, Defect.SATURATED, fwhm, RINGING)
        for mask in (pair.new.mask, pair.mask)
    )
    missing_in = pair.new.mask if first else pair.mask
    blank, filled = (
        surroundings.share_on(missing_in, points, d, fwhm) for d in (Defect.NO_DATA, Defect.FILLED)
    )
    return {
        "repaired": surroundings.share_on(pair.new.mask, points, Defect.SPIKE, fwhm),
        "missing": blank,
        "filled": filled,
        "at_edge": surroundings.at_edge(pair, points),
        "to_saturated": np.maximum(own, both) if first else both,
        "clipped": (own == 0)
        & (surroundings.distance_to(pair.mask, points, Defect.CLIPPED, fwhm) < 0.5),
    }

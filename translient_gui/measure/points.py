"""The table of source × epoch, from the readings: one meaning for pairs, sequences and alerts.

Flux is that of the PSF which best fits the source, in the first frame's counts. Its error is that
frame's own: photon noise, and the share by which the field's bright stars scatter.
"""

from collections.abc import Sequence

import numpy as np

from translient_gui.detect.places import Places
from translient_gui.measure.readings import Readings, read_places
from translient_gui.measure.substacks import substack_places
from translient_gui.measure.summary import or_all, sound
from translient_gui.measure.variation import weighted_mean
from translient_gui.measure.yardstick import HALF
from translient_gui.model.arrays import Array, concatenated, rows_of
from translient_gui.model.progress import Progress, silent
from translient_gui.model.result import Points, Source
from translient_gui.subtract.difference import Epochs


def steady_stars(places: Array) -> list[Source]:
    """Return the stars at these (n, 2) places as sources to be measured."""
    return [Source(verdict="jitter", x=x, y=y, on_star=True) for x, y in places.tolist()]


def measure_sources(
    epochs: Epochs, sources: Sequence[Source], progress: Progress = silent
) -> Points:
    """Measure these sources in every frame."""
    places, parts = Places.of(sources, epochs.clock), []
    groups = [np.flatnonzero(places.moving == moving) for moving in (False, True)]
    for rows in [rows for rows in groups if len(rows)] or groups[:1]:
        group = rows_of(places, rows)
        readings = read_places(epochs, group, progress, "Measuring the objects")
        parts.append(points_of(epochs, group, readings, [sources[row] for row in rows.tolist()]))
    return rows_of(concatenated(parts), np.argsort(np.concatenate(groups)))


def points_of(epochs: Epochs, places: Places, r: Readings, sources: Sequence[Source]) -> Points:
    """Return the points of sources that have been read at these places."""
    fields = [epochs.difference(index).field.summary for index in range(len(epochs))]
    scatter, jitter = HALF * np.array([(f.flux_scatter, f.jitter) for f in fields]).T
    on_star = np.array([source.on_star for source in sources], bool)
    own_share = np.array([source.own_share for source in sources])
    moving, usable = places.moving[:, None], sound(r)
    flux = np.where(moving, r.change, _at_place(r, on_star, own_share))
    has_centre = moving | (on_star[:, None] & np.isfinite(r.centre_error[..., 0]))
    centre_error = np.hypot(r.centre_error, jitter[:, None])
    place = np.where((usable & moving)[..., None], r.place, places.paths)
    place_error = np.where(usable & moving, centre_error.mean(axis=2), np.nan)
    n_stacked, rows = 1 + 0 * place_error, np.flatnonzero(places.moving & (len(epochs) > 2))
    stacked = substack_places(epochs, rows_of(r, rows), places.paths[rows])
    faint = np.isfinite(stacked[0][:, 0, 0])
    for own, values in zip((place, place_error, n_stacked), stacked, strict=True):
        own[rows[faint]] = values[faint]
    return Points(
        place=place,
        place_error=place_error,
        n_stacked=n_stacked,
        centre=np.where(has_centre[..., None], r.centre, np.nan),
        centre_error=centre_error,
        flux=flux,
        flux_error=np.hypot(r.noise, flux * scatter),
        noise=r.noise,
        host=np.maximum(r.flux.min(axis=1), 0),
        sound=usable,
        saturated=r.clipped,
    )


def _at_place(r: Readings, on_star: Array, own_share: Array) -> Array:
    """Changes come from the differences; only their zero point is read from the first frame."""
    change = r.change * own_share[:, None]
    usable = or_all(sound(r), 1)
    faintest = np.where(usable, change + 3 * r.noise, np.inf).min(axis=1, keepdims=True)
    low = usable & (change - 2 * r.noise <= faintest)
    weights = low / r.noise**2
    # A frame cannot tell a transient from its host, so on one it is absent at its faintest.
    hosted = np.abs(weighted_mean(r.flux, weights)) > 3 * weights.sum(axis=1) ** -0.5
    absent = -weighted_mean(change, weights)
    return change + np.where(~on_star & hosted, absent, r.flux[:, 0])[:, None]

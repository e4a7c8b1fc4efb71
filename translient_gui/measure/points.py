"""The table of source × epoch, from the readings: one meaning for pairs, sequences and alerts.

Flux is that of the PSF which best fits the source, in the first frame's counts. Its error is that
frame's own: photon noise, and the share by which the field's bright stars scatter.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from translient_gui.detect.places import Places
from translient_gui.measure.hosts import deblend
from translient_gui.measure.readings import Readings, read_places
from translient_gui.measure.scene.photometry import fit_scenes
from translient_gui.measure.shadows import shadow_errors
from translient_gui.measure.star_residuals import HALF
from translient_gui.measure.substacks import substack_places
from translient_gui.measure.summary import or_all, sound
from translient_gui.measure.variation import weighted_mean
from translient_gui.model.arrays import Array, concatenated, rows_of
from translient_gui.model.progress import Progress, silent, span
from translient_gui.model.result import Points, Source
from translient_gui.numerics.robust import median_of
from translient_gui.subtract.difference import Epochs

KNEE = 0.7
"""The response turns non-linear at this fraction of the flux that clearly flattens a star's
core."""
SHAPE_SHARE = 0.6
"""Count this fraction of the flux error from a wrong shape; the zero-point stars share the rest."""
SEEING_DISC_ERROR = 0.05
"""The fractional flux error when a mover's round image is inferred from trailed stars."""


def steady_stars(places: Array) -> list[Source]:
    """Return the stars at these (n, 2) places as sources to be measured."""
    return [Source(verdict="jitter", x=x, y=y, on_star=True) for x, y in places.tolist()]


def measure_stars(epochs: Epochs, places: Array, progress: Progress = silent) -> Points:
    """Measure the field stars at these (n, 2) places in every frame's difference."""
    fixed = Places.fixed(places, len(epochs))
    readings = read_places(epochs, fixed, progress, "Measuring the field stars")
    return points_of(epochs, fixed, readings, steady_stars(places))


def measure_sources(
    epochs: Epochs, sources: Sequence[Source], progress: Progress = silent
) -> Points:
    """Measure these sources in every frame, each by a fit of its scene."""
    places, parts = Places.of(sources, epochs.clock), []
    groups = [np.flatnonzero(places.moving == moving) for moving in (False, True)]
    groups = [rows for rows in groups if len(rows)] or groups[:1]
    for number, rows in enumerate(groups):
        group, own = rows_of(places, rows), [sources[row] for row in rows.tolist()]
        part = span(progress, number / len(groups), (number + 1) / len(groups))
        readings = read_places(epochs, group, span(part, 0.0, 0.5), "Measuring the objects")
        if len(epochs) > 2:  # With two frames, the difference is the best fit of the scene.
            readings = fit_scenes(epochs, group, readings, span(part, 0.5, 1.0))
            own = [replace(source, own_share=1.0) for source in own]  # That fit ignores a patch.
        points = points_of(epochs, group, readings, own)
        stars = np.array([s.on_star and not s.moves for s in own], bool) & ~group.saturated
        parts.append(_among_neighbours(epochs, points, readings, np.flatnonzero(stars)))
    found = rows_of(concatenated(parts), np.argsort(np.concatenate(groups)))
    if len(epochs) == 2:
        return found
    flux = np.maximum(found.flux, found.noise).max(axis=1)
    dust = shadow_errors(epochs, found.place, flux)
    return replace(found, scale_error=np.hypot(found.scale_error, dust))


def _among_neighbours(epochs: Epochs, points: Points, r: Readings, rows: Array) -> Points:
    """Return the points with the steady light of blended neighbours removed from these stars."""
    if not len(rows):
        return points
    found = deblend(epochs, points.place[rows, 0], rows_of(r, rows))
    flux, scale_error, foreign = (
        points.flux.copy(),
        points.scale_error.copy(),
        points.foreign.copy(),
    )
    mean = np.sum(found.frames * flux[rows], axis=1)
    flux[rows] += np.nan_to_num(found.flux - mean)[:, None]
    scale_error[rows] = np.nan_to_num(found.error / np.abs(found.flux))
    foreign[rows] = found.foreign
    return replace(points, flux=flux, scale_error=scale_error, foreign=foreign)


def points_of(epochs: Epochs, places: Places, r: Readings, sources: Sequence[Source]) -> Points:
    """Convert the readings of these sources to fluxes and positions with errors."""
    fields = [epochs.difference(index).field.summary for index in range(len(epochs))]
    scatter, jitter = HALF * np.array([(f.flux_scatter, f.jitter) for f in fields]).T
    on_star = np.array([source.on_star for source in sources], bool)
    own_share = np.array([source.own_share for source in sources])
    moving, usable = places.moving[:, None], sound(r)
    flux = np.where(moving, r.change, _at_place(r, on_star, own_share))
    has_centre = moving | (on_star[:, None] & np.isfinite(r.centre_error[..., 0]))
    # Residuals of neighbours disturb any source; those of stars beneath it disturb a mover too.
    disturbed = np.hypot(r.noise, np.hypot(r.nearby, r.steady * moving))
    centre_error = np.hypot(r.centre_error * (disturbed / r.noise)[..., None], jitter[:, None])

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
        flux_error=np.hypot(disturbed, flux * scatter),
        scale_error=np.array([_shape_error(source) for source in sources]),
        foreign=np.zeros(len(flux)),
        noise=r.noise,
        host=np.maximum(r.flux.min(axis=1), 0),
        sound=usable,
        saturated=r.clipped | (_past_linearity(r) & on_star[:, None]),
    )


def _past_linearity(r: Readings) -> Array:
    """Return the frames in which a star is non-linear, or nearly as bright as in such a frame."""
    return r.flux >= KNEE * np.where(r.blunt, r.flux, np.inf).min(axis=1, keepdims=True)


def _shape_error(source: Source) -> float:
    """Return the fractional flux error of a mover whose shape differs from the fitted one.

    For a Gaussian, the flux that is found goes as the geometric mean of the two curvatures.
    """
    if not (source.moves and source.features):
        return 0.0
    f = source.features
    off = np.sqrt(max(f["flattest"] * f["sharpest"], 0)) - 1
    clear = np.sqrt(np.fmax(off**2 - f["sharpness_err"] ** 2, 0))
    return float(np.hypot(SHAPE_SHARE * clear, SEEING_DISC_ERROR * source.on_seeing_disc))


def _at_place(r: Readings, on_star: Array, own_share: Array) -> Array:
    """Return the fluxes at fixed places: the changes, on the level that the frames show."""
    change = r.change * own_share[:, None]
    usable = or_all(sound(r), 1)
    faintest = np.where(usable, change + 3 * r.noise, np.inf).min(axis=1, keepdims=True)
    low = usable & (change - 2 * r.noise <= faintest)
    weights = low / r.noise**2
    # A frame cannot tell a transient from its host, so set its faintest flux on a host to zero.
    hosted = np.abs(weighted_mean(r.flux, weights)) > 3 * weights.sum(axis=1) ** -0.5
    absent = -weighted_mean(change, weights)
    level = median_of(r.flux - r.change, usable) if change.shape[1] > 2 else r.flux[:, 0]
    return change + np.where(~on_star & hosted, absent, level)[:, None]

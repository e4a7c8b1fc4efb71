"""Measures the features of positions and tracks, alike for pairs, sequences and alerts."""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from translient_gui.detect.detection_limit import USUAL_THRESHOLD, noise_limit
from translient_gui.detect.linking import fit_lines
from translient_gui.detect.paths import path_through
from translient_gui.detect.places import Places
from translient_gui.measure.changes import changing_light, summarise_changes
from translient_gui.measure.context import detector_share, ripples, shadow_share
from translient_gui.measure.glints import rows_of_glints
from translient_gui.measure.motion import summarise_motion
from translient_gui.measure.profile import fit_profiles
from translient_gui.measure.readings import Readings, read_places
from translient_gui.measure.substacks import faint_centres
from translient_gui.measure.summary import Summary, errors, sound
from translient_gui.measure.trails import with_trails
from translient_gui.model.arrays import Array, rows_of, with_rows
from translient_gui.model.features import Features
from translient_gui.model.progress import Progress, silent, span
from translient_gui.subtract.difference import Epochs

MOST_REFITS = 3
"""The most times that a track is measured and refitted."""
SETTLED = 0.1
"""A position has converged within this many FWHMs, an offset that loses 1.4% of the flux."""
LEAST_SIGMA_BESIDE_STAR = 8.0
"""Recentre a change beside a star only if it exceeds the neighbours' residuals by this many σ."""
SHORTEST_BENT = 4.0
"""Only a path above this many FWHMs may curve; a shorter one is a wandering ghost or blend."""
COLOUR_RANGE = 1.5
"""Magnitudes by which an M dwarf may differ from a usual star between two neighbouring bands."""
CENTROID_FLOOR = 0.02
"""The smallest error of a centroid, in FWHMs, however bright the source."""


@dataclass(frozen=True)
class Measured:
    """Positions with their readings and features, as parallel records with one entry a source."""

    places: Places
    readings: Readings
    features: Features
    position: Array
    """(n, 2): the position of the light that changed; for a mover, the start of its path."""

    def __len__(self) -> int:
        return len(self.places)

    def __getitem__(self, chosen: Array) -> "Measured":
        return Measured(
            rows_of(self.places, chosen),
            rows_of(self.readings, chosen),
            rows_of(self.features, chosen),
            self.position[chosen],
        )


def read(epochs: Epochs, places: Places, progress: Progress = silent) -> tuple[Places, Readings]:
    """Measure every frame at each position. Tracks are refitted to the centroids and remeasured."""
    if not places.moving.any():
        return places, read_places(epochs, places, progress, "Measuring every frame")
    stage = "Following the movers"
    readings = read_places(epochs, places, span(progress, 0, 1 / MOST_REFITS), stage)
    shaped = with_trails(
        epochs, places, _worth_following(readings) & ~places.saturated & ~places.confused
    )
    if (again := shaped.trail.any(axis=1) | shaped.on_seeing_disc).any():
        places = shaped
        anew = read_places(
            epochs, rows_of(places, again), span(progress, 1 / MOST_REFITS, 1 / MOST_REFITS), stage
        )
        readings = with_rows(readings, again, anew)
    paths, unsettled = places.paths.copy(), np.arange(len(places))
    for turn in range(1, MOST_REFITS + 1):
        before = paths[unsettled]
        own = rows_of(replace(places, paths=paths), unsettled)
        paths[unsettled] = _refitted(epochs, own, rows_of(readings, unsettled))
        steps = np.abs(paths[unsettled] - before).max(axis=2) * own.present
        moved = steps.max(axis=1) > SETTLED * epochs.fwhm
        # A mover that saturates one frame is looked for among the saturated sources of all.
        clipped = (readings.clipped & places.present).any(axis=1) & ~places.saturated
        places, moved = (
            replace(places, saturated=places.saturated | clipped),
            moved | clipped[unsettled],
        )
        unsettled = unsettled[moved & _worth_following(rows_of(readings, unsettled))]
        if turn == MOST_REFITS or not len(unsettled):
            break
        own = rows_of(replace(places, paths=paths), unsettled)
        anew = read_places(
            epochs, own, span(progress, turn / MOST_REFITS, (turn + 1) / MOST_REFITS), stage
        )
        readings = with_rows(readings, unsettled, anew)
    return replace(places, paths=paths), readings


def recentred(epochs: Epochs, places: Places, readings: Readings) -> tuple[Places, Readings]:
    """Return the fixed positions, with the `rough` ones remeasured on the light that changed.

    A star's noise pushes a nearby candidate outwards, but following it back could end on that
    star's residuals. So a candidate that is not on empty sky must far exceed those residuals.
    """
    free, on_sky = places.rough, places.on_open_sky
    for _ in range(MOST_REFITS * free.any()):
        offset, significance = changing_light(epochs, readings, readings.noise)
        beyond_stars = changing_light(epochs, readings, errors(readings)[2])[1] ** 2 - len(epochs)
        free = free & (np.hypot(*offset.T) > SETTLED * epochs.fwhm)
        free &= np.where(
            on_sky, significance > USUAL_THRESHOLD, beyond_stars > LEAST_SIGMA_BESIDE_STAR**2
        )
        if not free.any():
            break
        places = replace(places, paths=places.paths + (offset * free[:, None])[:, None])
        readings = with_rows(readings, free, read(epochs, rows_of(places, free))[1])
        free &= ~on_sky
    return places, readings


def measure(
    epochs: Epochs,
    places: Places,
    readings: Readings,
    threshold: float,
    *,
    others: list[Readings],
    excluded: Array | None = None,
    dips: Array | None = None,
    least: float = 0.0,
    progress: Progress = silent,
) -> Measured:
    """Return the features of the positions that were `read`.

    ``others`` are the changes that may leave residuals nearby, and ``excluded`` marks the
    (position, frame) points to skip. ``dips`` is the significance of each dip in aperture
    photometry. A source below ``least`` σ cannot be listed, so its profile is not fitted.
    """
    limit = noise_limit(epochs, threshold)
    rippled = ripples(epochs, readings, others)
    readings = replace(readings, nearby=np.hypot(readings.nearby, rippled))
    usable = sound(readings) if excluded is None else sound(readings) & ~excluded
    if places.moving.any():
        summary = summarise_motion(epochs, places, readings, usable)
    else:
        summary = summarise_changes(epochs, readings, usable, places.control, limit)
    fitted = summary.columns["significance"] >= least
    if dips is not None:
        fitted |= dips >= limit
        position = np.where((dips >= limit)[:, None], places.paths[:, 0], summary.position)
        summary = replace(summary, columns=summary.columns | {"dip": dips}, position=position)
    columns: dict[str, Any] = (
        summary.columns | _shape(readings, summary) | _defects(places, readings, summary)
    )
    lookalikes = np.hypot(rippled, readings.speckle)
    columns |= {
        "moving": places.moving,
        "epochs": len(epochs),
        "threshold": threshold,
        "limit": limit,
        "colour_range": COLOUR_RANGE if epochs.difference(1).pair.ref.info.survey else np.nan,
        "lookalikes": np.linalg.norm(summary.shares * lookalikes, axis=1),
    }
    values = {
        f.name: np.full(len(places), columns.get(f.name, np.nan), float) for f in fields(Features)
    }
    profile = fit_profiles(epochs, rows_of(summary.stack, fitted), progress)
    # A mover that may have trailed is a line itself, along its way.
    may_trail = places.moving & ~(values["trail"] < 1)
    for name, column in {
        "background": profile.background,
        "host_peak": profile.host,
        "line": np.where(may_trail[fitted], profile.line_across, profile.line),
        "in_difference": np.where(places.moving[fitted], profile.amplitude, np.nan),
        "on_detector": detector_share(epochs, rows_of(readings, fitted), summary.shares[fitted]),
        "clutter": profile.clutter,
        "misfit": profile.misfit,
        "highest_pixel": profile.pixel,
    }.items():
        values[name][fitted] = column
    clear = fitted & (np.fmax(values["against_neighbors"], values["dip"]) >= limit)
    values["shadow"][clear] = shadow_share(epochs, rows_of(readings, clear), summary.shares[clear])
    if len(epochs) > 2 and not places.moving.any():
        lone = (
            clear
            & (values["single_frame"] != 0)
            & (values["host_ratio"] < 1)
            & (values["line"] == 0)
        )
        frames = summary.emphasis[lone].argmax(axis=1)
        values["in_line"][lone] = rows_of_glints(
            summary.position[lone], frames, epochs.fwhm, epochs.shape
        )
    return Measured(places, readings, Features(**values), summary.position)


def _path_of(epochs: Epochs, readings: Readings, guess: Array, frames: Array) -> Array:
    """Return the path through one mover's centres; the ``guess`` if too few frames show one."""
    blur = np.hypot(readings.centre_error.mean(axis=1), CENTROID_FLOOR * epochs.fwhm)
    blur[~sound(readings)] = np.nan
    if len(np.unique(epochs.clock[np.isfinite(blur)])) < 3:
        return guess
    may_bend = np.hypot(*np.ptp(guess[frames], axis=0)) > SHORTEST_BENT * epochs.fwhm
    return path_through(epochs.clock, frames, readings.place[frames], blur[frames], may_bend)


def _refitted(epochs: Epochs, places: Places, readings: Readings) -> Array:
    if len(epochs) == 2:
        return readings.centre
    fits, stacked = places.paths.copy(), np.isfinite(places.stacked)
    travel = np.zeros(len(places))
    for row, (path, present) in enumerate(zip(places.paths, places.present, strict=True)):
        travel[row] = np.hypot(*np.ptp(path[present], axis=0))
        if not stacked[row]:
            fits[row] = _path_of(epochs, rows_of(readings, row), path, np.flatnonzero(present))
    # The search's stack places a fast mover best, but cannot tell a slow one's speed from its flux.
    slow = stacked & (travel < SHORTEST_BENT * epochs.fwhm)
    start, velocity = fit_lines(epochs.clock, *faint_centres(rows_of(readings, slow)))
    fits[slow] = start[:, None] + velocity[:, None] * epochs.clock[:, None]
    return fits


def _worth_following(readings: Readings) -> Array:
    """Return which tracks have light in most frames; a chance line has it in only a few."""
    usable = sound(readings)
    return np.sum(usable & (readings.change > readings.noise), axis=1) > usable.sum(axis=1) / 2


def _shape(readings: Readings, summary: Summary) -> dict[str, Any]:
    bend = np.einsum("nf,nfij->nij", summary.shares, readings.bend)
    flattest, sharpest = np.linalg.eigvalsh(bend).T
    return {
        "flattest": flattest,
        "sharpest": sharpest,
        **{
            name: np.sum(summary.emphasis * getattr(readings, name), axis=1)
            for name in ("pixel_sharpness", "star_sharpness", "star_sharpness_err", "repaired")
        },
        "clipped": (readings.clipped & summary.usable).any(axis=1),
    }


def _defects(places: Places, readings: Readings, summary: Summary) -> dict[str, Any]:
    """Return the defects of the second-best frame, or of the third-best for a track."""
    needed = min(3 if summary.stack.moving else 2, readings.missing.shape[1])
    return {
        "missing": np.sort(readings.missing, axis=1)[:, needed - 1],
        "to_saturated": np.sort(readings.to_saturated * places.present, axis=1)[:, -needed],
        "at_edge": (readings.at_edge & places.present).any(axis=1),
    }

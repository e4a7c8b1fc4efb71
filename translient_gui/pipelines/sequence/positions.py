"""A mover's positions for a report: frame by frame, the best few, or from sub-stacks."""

import math
from dataclasses import dataclass, replace

import numpy as np

from translient_gui.detect.places import Places
from translient_gui.measure.prediction import predict
from translient_gui.measure.readings import read_places
from translient_gui.measure.sources import CENTROID_FLOOR
from translient_gui.measure.substacks import faint_centres
from translient_gui.measure.summary import sound
from translient_gui.model.arrays import Array
from translient_gui.model.errors import InputError
from translient_gui.model.progress import Progress, silent
from translient_gui.model.reports import STAMP_FWHMS, PositionChoice
from translient_gui.model.sequence import SkyObject
from translient_gui.numerics.stamps import centred_stamps
from translient_gui.pipelines.magnitudes import mean_magnitude
from translient_gui.pipelines.sequence import describe
from translient_gui.pipelines.sequence.result import SequenceResult
from translient_gui.sky.projection import ARCSEC, angles, directions, from_plane, to_plane
from translient_gui.stats.profiles import peak_width

CENTRED_SHARE = 0.9
"""If a smaller fraction of the frames has a centroid, sub-stacks are measured afresh from all."""
LEAST_SNR = 3.0
"""A sub-stack or a peak below this signal-to-noise ratio gives no position."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Position:
    """One astrometric position of a mover, in pixels of the earliest frame's grid."""

    frames: tuple[int, ...]
    clock: float
    place: Array
    error: float
    residual: float
    """The distance from the fitted track."""
    stacked: int
    """The number of frames stacked to measure the position."""
    mag: float
    mag_err: float
    snr: float


def positions_of(
    result: SequenceResult, mover: SkyObject, choice: PositionChoice, progress: Progress = silent
) -> list[Position]:
    """Return a mover's positions as `choice` asks; its count applies to each night."""
    if choice.kind == "stacks":
        return _of_substacks(result, mover, choice.count, progress)
    single = _of_frames(result, mover)
    if choice.kind == "all":
        return single
    chosen = []
    for night in result.series.nights:
        own = [position for position in single if position.frames[0] in night]
        # One from each stretch of the night, so that they keep the whole arc.
        for part in np.array_split(np.arange(len(own)), min(choice.count, len(own))) if own else ():
            chosen.append(
                min((own[n] for n in part), key=lambda p: math.hypot(p.error, p.residual))
            )
    return chosen


def _of_frames(result: SequenceResult, mover: SkyObject) -> list[Position]:
    clock = result.series.clock.tolist()
    return [
        Position(
            frames=(index,),
            clock=clock[index],
            place=np.array([m.x, m.y]),
            error=m.x_err,
            residual=math.dist((m.x, m.y), mover.at(clock[index])),
            stacked=int(m.n_stacked),
            # The one frame of a sub-stack that reaches 3σ is the one that noise brightened.
            mag=math.nan if m.n_stacked > 1 else m.mag,
            mag_err=m.mag_err,
            snr=math.nan if m.n_stacked > 1 else m.flux / m.flux_err,
        )
        for index, m in enumerate(mover.measurements)
        if math.isfinite(m.x_err) and not m.removed
    ]


def _of_substacks(
    result: SequenceResult, mover: SkyObject, count: int, progress: Progress
) -> list[Position]:
    series, path = result.series, mover.path(result.series.clock)
    places = np.column_stack([describe.column(mover, axis) for axis in "xy"])
    weights = np.nan_to_num(describe.kept(mover, "x_err") ** -2)
    flux, noise = describe.kept(mover, "flux"), describe.column(mover, "flux_err")
    centred = (describe.column(mover, "n_stacked") == 1) & (weights > 0)
    if centred.sum() < CENTRED_SHARE * np.isfinite(flux).sum():
        readings = read_places(series, Places.of([mover], series.clock), progress, "Stacking")
        centres, snr_squared = faint_centres(readings)
        places = centres[0]
        weights = (snr_squared * sound(readings))[0] / peak_width(series.fwhm) ** 2
    found = []
    for night in series.nights:
        usable = night[(weights[night] > 0) & np.isfinite(flux[night])]
        for frames in np.array_split(usable, min(count, len(usable))) if len(usable) else ():
            own, light = weights[frames], noise[frames] ** -2
            if (snr := float(flux[frames] @ light / np.sqrt(light.sum()))) < LEAST_SNR:
                continue
            clock = float(np.average(series.clock[frames], weights=own))
            offset = np.average((places - path)[frames], axis=0, weights=own)
            part = replace(mover, measurements=tuple(mover.measurements[n] for n in frames))
            mag, mag_err, _ = mean_magnitude(part)
            found.append(
                Position(
                    frames=tuple(frames.tolist()),
                    clock=clock,
                    place=mover.at(clock) + offset,
                    error=float(own.sum() ** -0.5),
                    residual=float(np.hypot(*offset)),
                    stacked=len(frames),
                    mag=mag,
                    mag_err=mag_err,
                    snr=snr,
                )
            )
    return found


def stamp_of(result: SequenceResult, mover: SkyObject, position: Position) -> Array:
    """Return the mean of a position's frames, with the position on the middle pixel."""
    series, offset = result.series, position.place - mover.at(position.clock)
    side, frames = int(STAMP_FWHMS * series.fwhm) | 1, position.frames
    if position.stacked > len(frames):  # The frames of an automatic sub-stack lie about this one.
        frames = np.argsort(np.abs(series.clock - position.clock))[: position.stacked].tolist()
    stamps = []
    for index in frames:
        x, y = (mover.at(series.clock[index]) + offset)[:, None]
        stamps.append(centred_stamps(series.difference(index).pair.new.image, x, y, side)[0])
    return np.mean(stamps, axis=0)


def centred_near(
    result: SequenceResult, frame: int, place: tuple[float, float], fwhms: float = 0.7
) -> tuple[float, float, float]:
    """Return the x, y and error of the peak near a position, in one frame minus the template."""
    from photutils.centroids import centroid_quadratic

    series = result.series
    reach, middle = math.ceil(fwhms * series.fwhm), np.round(place).astype(int)
    steps = np.arange(-reach - 1, reach + 2)
    excess = series.excess(frame, np.stack(np.meshgrid(steps, steps), axis=-1) + middle)
    excess = np.nan_to_num(excess) / series.difference(frame).flux_per_sigma
    row, column = np.unravel_index(excess[1:-1, 1:-1].argmax(), np.subtract(excess.shape, 2))
    top = excess[row : row + 3, column : column + 3]
    if top[1, 1] < max(LEAST_SNR, top.max()):
        raise InputError(f"This frame has no peak of {LEAST_SNR:g}σ near that place to centre on.")
    x, y = (
        middle + steps[[column, row]] + np.nan_to_num(centroid_quadratic(top, fit_boxsize=3), nan=1)
    )
    error = math.hypot(peak_width(series.fwhm) / top[1, 1], CENTROID_FLOOR * series.fwhm)
    return float(x), float(y), error


def predicted_place(result: SequenceResult, mover: SkyObject, mjd: float) -> tuple[float, ...]:
    """Return the mover's right ascension and declination at a UTC time, and their error in ″."""
    series, positions = result.series, _of_frames(result, mover)
    if series.wcs is None or not series.timed:
        raise InputError("A prediction needs frames with times and a sky solution.")
    if len(positions) < 2:
        raise InputError(f"Object {mover.id} has fewer than two measured positions.")
    vectors = directions(*describe.sky_places(series, *np.transpose([p.place for p in positions])))
    plane = to_plane(vectors, centre := vectors[len(vectors) // 2]) / ARCSEC
    hours, errors = np.transpose([(p.clock, p.error) for p in positions])
    found = predict(
        hours,
        np.column_stack([plane.real, plane.imag]),
        errors * series.pixel_scale,
        24 * (mjd - series.frames[0].time),
    )
    ra, dec = map(float, angles(from_plane(complex(*found.offset) * ARCSEC, centre)))
    return ra, dec, math.hypot(found.error, result.plate.error if result.plate else 0)

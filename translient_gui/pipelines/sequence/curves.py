"""An object's place and flux in every frame, whichever reference is chosen later."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from translient_gui.detect.places import Places
from translient_gui.measure.aperture import (
    DIFFERENCE,
    FIRST_APERTURE,
    Estimates,
    aperture_radii,
    estimates,
)
from translient_gui.measure.ensemble import LEAST_SNR, FieldCurves, mean_of
from translient_gui.measure.estimator import choose
from translient_gui.measure.photometry import photometry
from translient_gui.measure.readings import read_places
from translient_gui.measure.substacks import substack_places
from translient_gui.measure.summary import sound
from translient_gui.model.arrays import Array, rows_of
from translient_gui.model.progress import Progress, span
from translient_gui.model.sequence import SkyObject
from translient_gui.pipelines.sequence.comparison import no_stars
from translient_gui.prepare.stamps import Neighbours
from translient_gui.subtract.series import Series

STAR_REACH = 1.5
"""FWHMs to which a star's light is felt."""


@dataclass(frozen=True, kw_only=True)
class Curve:
    """Arrays with one entry a frame; NaN where the frame has no sound data there."""

    place: Array
    place_error: Array
    """NaN where the place was not measured."""
    n_stacked: Array
    """The frames that a measured place rests on."""
    centre: Array
    """The place that shifts are taken from: NaN where there is no source to have one."""
    flux: Array
    flux_error: Array
    aperture: Array
    """The flux through the usual aperture."""
    saturated: Array
    estimator: int = DIFFERENCE
    radius: float = np.nan
    """Pixels, if `flux` is an aperture's."""
    raw: Estimates | None = None
    """What every estimator gave, so that other comparison stars need no frame read again."""
    removed: frozenset[int] = frozenset()
    """The frames whose points the user took out."""


def trace(
    series: Series,
    objects: Sequence[SkyObject],
    progress: Progress,
    stars: FieldCurves | None = None,
) -> list[Curve]:
    """Without ``stars`` to compare with, every flux is the difference's."""
    if not objects:
        return []
    curves: dict[SkyObject, Curve] = {}
    for moving, part in ((True, span(progress, 0, 0.4)), (False, span(progress, 0.4, 0.8))):
        if group := [target for target in objects if target.moves == moving]:
            curves |= zip(group, _curves(series, group, moving, part), strict=True)
    places, flux, error = (
        np.array([getattr(curves[target], name) for target in objects])
        for name in ("place", "flux", "flux_error")
    )
    raw = estimates(series, places, flux, error, span(progress, 0.8, 1))
    stars = stars or no_stars(series)
    return [
        compared(series, stars, target, replace(curves[target], raw=rows_of(raw, slice(i, i + 1))))
        for i, target in enumerate(objects)
    ]


def compared(series: Series, stars: FieldCurves, target: SkyObject, curve: Curve) -> Curve:
    """With the fluxes of the estimator that does best on stars like it."""
    assert curve.raw is not None
    raw, radii = curve.raw, aperture_radii(series)
    own = stars.near(np.zeros((0, 2)) if target.moves else curve.place[0])
    if target.moves:
        raw = _clear_of_stars(series, raw, curve.place, radii)
    # The stars that a faint mover passes may be too faint to be known, yet as bright as it is.
    bright = bool(mean_of(raw.flux / raw.error)[0, DIFFERENCE] > LEAST_SNR)
    starlike = (bright if target.moves else target.on_star) and target.own_share == 1
    choice = choose(stars, raw, own, apertures=starlike and "saturated" not in target.flags)
    which = choice.estimator - FIRST_APERTURE
    radius = float(radii[which]) if which >= 0 else np.nan
    return replace(
        curve,
        flux=choice.flux,
        flux_error=choice.error,
        aperture=choice.plain,
        estimator=choice.estimator,
        radius=radius,
    )


def _clear_of_stars(series: Series, raw: Estimates, path: Array, radii: Array) -> Estimates:
    """An aperture says nothing of a mover while a star is in it; the difference still does."""
    points = series.sources.points
    points = points[np.linalg.norm(points - path[0], axis=1) > series.fwhm]  # Not the mover itself.
    apart = Neighbours(points).nearest(path)[1].min(axis=1, initial=np.inf)
    flux = raw.flux.copy()
    flux[0, FIRST_APERTURE:][apart < radii[:, None] + STAR_REACH * series.fwhm] = np.nan
    return replace(raw, flux=flux)


def _curves(
    series: Series, group: list[SkyObject], moving: bool, progress: Progress
) -> list[Curve]:
    paths = np.array([[target.at(clock) for clock in series.clock] for target in group])
    places = Places.tracks(paths) if moving else Places.fixed(paths[:, 0], len(series))
    saturated = ["saturated" in t.flags and (moving or t.on_star) for t in group]
    places = replace(places, saturated=np.array(saturated))
    readings = read_places(series, places, progress, "Measuring the objects")
    on_star, own_share = np.transpose([(t.on_star, t.own_share) for t in group])
    found, usable = photometry(series, readings, moving, on_star > 0, own_share), sound(readings)
    flux = np.where(usable, found.flux, np.nan)
    place = np.where(usable[..., None], readings.place, paths)
    place_error = np.where(usable & moving, found.centre_error.mean(axis=2), np.nan)
    n_stacked = 1 + 0 * place_error
    if moving:
        stacked = substack_places(series, readings, paths)
        faint = np.isfinite(stacked[0][:, 0, 0])
        for own, values in zip((place, place_error, n_stacked), stacked, strict=True):
            own[faint] = values[faint]
    return [
        Curve(
            place=place[i],
            place_error=place_error[i],
            n_stacked=n_stacked[i],
            centre=place[i] if moving else found.centre[i],
            flux=flux[i],
            flux_error=found.flux_error[i] + 0 * flux[i],
            aperture=flux[i],
            saturated=readings.clipped[i],
        )
        for i in range(len(group))
    ]

"""An object's position and flux in every frame, independent of the choice of reference frame."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from translient_gui.measure.aperture import (
    DIFFERENCE,
    FIRST_APERTURE,
    Estimates,
    aperture_radii,
    estimates,
)
from translient_gui.measure.checks import against_track, has_foreign_light
from translient_gui.measure.ensemble import LEAST_SNR, FieldCurves, mean_of
from translient_gui.measure.estimator import choose, psf_fit_error
from translient_gui.model.arrays import Array, rows_of
from translient_gui.model.photometry import Photometry
from translient_gui.model.progress import Progress
from translient_gui.model.result import Points, Source
from translient_gui.numerics.stamps import Neighbours
from translient_gui.subtract.series import Series

STAR_LIGHT_RADIUS = 1.5
"""A star's light affects an aperture whose edge is within this many FWHMs of the star."""
BLENDED_SHARE = 0.15
"""A star is blended, even in small apertures, if neighbours add over this fraction of its flux."""


@dataclass(frozen=True, kw_only=True)
class Curve:
    """An object's track and light curve: one entry per frame, NaN where there are no good data."""

    place: Array
    place_error: Array
    """NaN where the position was not measured."""
    n_stacked: Array
    """The number of frames stacked to measure each position."""
    centre: Array
    """The centroid from which shifts are measured; NaN where there is no source."""
    flux: Array
    flux_error: Array
    aperture: Array
    """The flux through the usual aperture."""
    saturated: Array
    flags: dict[str, Array]
    """For each of `Measurement.flags`, a mask of the frames that have the flag."""
    scale_error: float
    blended: bool
    estimator: int = DIFFERENCE
    radius: float = np.nan
    """The aperture radius in pixels, if `flux` comes from an aperture."""
    raw: Estimates | None = None
    """Every estimator's fluxes, kept so that comparison stars can change without reading frames."""
    removed: frozenset[int] = frozenset()
    """The frames whose points the user took out."""
    moved: Mapping[int, tuple[float, ...]] = field(default_factory=dict)
    """By frame: the x, y and error of each point that the user placed by hand."""


def trace(
    series: Series,
    sources: Sequence[Source],
    points: Points,
    stars: FieldCurves,
    progress: Progress,
) -> list[Curve]:
    """Return each source's curve, from its ``points`` and from apertures at the same places."""
    flux = np.where(points.sound, points.flux, np.nan)
    raw = estimates(series, points.place, flux, points.flux_error, progress, stars.photometry)
    curves = []
    for i, source in enumerate(sources):
        own, error = rows_of(raw, slice(i, i + 1)), points.place_error[i]
        flags = {"gap": ~points.sound[i], "saturated": points.saturated[i]}
        if source.moves:
            spoilt, growth = against_track(series.clock, points.place[i], error)
            flags["off_track"], error = spoilt, error * growth
        else:
            flags["other_light"] = spoilt = has_foreign_light(own) & ~points.saturated[i]
        blank = np.where(spoilt, np.nan, 0)
        place = np.where(spoilt[:, None], source.path(series.clock), points.place[i])
        curve = Curve(
            place=place,
            place_error=error + blank,
            n_stacked=points.n_stacked[i],
            centre=place if source.moves else points.centre[i],
            flux=flux[i] + blank,
            flux_error=points.flux_error[i] + 0 * flux[i] + blank,
            aperture=flux[i] + blank,
            saturated=points.saturated[i],
            flags=flags,
            scale_error=float(points.scale_error[i]),
            blended=bool(points.foreign[i] > BLENDED_SHARE),
            raw=Estimates(own.flux + blank, own.error + blank),
        )
        curves.append(compared(series, stars, source, curve))
    return curves


def remeasured(
    series: Series, curves: Sequence[Curve], photometry: Photometry, progress: Progress
) -> list[Curve]:
    """Return the curves with the `raw` fluxes of another aperture or annulus."""
    if not curves:
        return []
    psf = np.array(
        [(c.raw.flux[0, DIFFERENCE], c.raw.error[0, DIFFERENCE]) for c in curves if c.raw]
    )
    places = np.array([curve.place for curve in curves])
    raw = estimates(series, places, psf[:, 0], psf[:, 1], progress, photometry)
    return [replace(curve, raw=rows_of(raw, slice(n, n + 1))) for n, curve in enumerate(curves)]


def compared(series: Series, stars: FieldCurves, target: Source, curve: Curve) -> Curve:
    """Return the curve with the fluxes of the estimator that does best on similar stars."""
    assert curve.raw is not None
    raw, radii = curve.raw, aperture_radii(series, stars.photometry)
    own = stars.near(np.zeros((0, 2)) if target.moves else curve.place[0])
    if target.moves:
        raw = _clear_of_stars(series, raw, curve.place, radii)
    # The stars that a faint mover passes may be too faint to be known, yet as bright as it is.
    bright = bool(mean_of(raw.flux / raw.error)[0, DIFFERENCE] > LEAST_SNR)
    starlike = (bright if target.moves else target.on_star) and target.own_share == 1
    choice = choose(stars, raw, own, starlike and "saturated" not in target.flags, curve.blended)
    which = choice.estimator - FIRST_APERTURE
    radius = float(radii[which]) if which >= 0 else np.nan
    return replace(
        curve,
        flux=choice.flux,
        flux_error=choice.error,
        aperture=choice.plain,
        scale_error=max(curve.scale_error, psf_fit_error(stars)),
        estimator=choice.estimator,
        radius=radius,
    )


def _clear_of_stars(series: Series, raw: Estimates, path: Array, radii: Array) -> Estimates:
    """Blank a mover's aperture fluxes while a star is in the aperture; keep the difference flux."""
    points = series.sources.points
    points = points[np.linalg.norm(points - path[0], axis=1) > series.fwhm]  # Not the mover itself.
    apart = Neighbours(points).nearest(path)[1].min(axis=1, initial=np.inf)
    flux = raw.flux.copy()
    flux[0, FIRST_APERTURE:][apart < radii[:, None] + STAR_LIGHT_RADIUS * series.fwhm] = np.nan
    return replace(raw, flux=flux)

"""An object's place and flux in every frame, whichever reference is chosen later."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from translient_gui.detect.places import Places
from translient_gui.measure.aperture import aperture_flux
from translient_gui.measure.photometry import photometry
from translient_gui.measure.readings import read_places
from translient_gui.measure.substacks import substack_places
from translient_gui.measure.summary import sound
from translient_gui.model.arrays import Array
from translient_gui.model.progress import Progress, span
from translient_gui.model.sequence import SkyObject
from translient_gui.subtract.difference import each_difference
from translient_gui.subtract.series import Series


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


def trace(series: Series, objects: Sequence[SkyObject], progress: Progress) -> list[Curve]:
    if not objects:
        return []
    curves: dict[SkyObject, Curve] = {}
    for moving, part in ((True, span(progress, 0, 0.4)), (False, span(progress, 0.4, 0.8))):
        if group := [target for target in objects if target.moves == moving]:
            curves |= zip(group, _curves(series, group, moving, part), strict=True)
    places = np.array([curves[target].place for target in objects])
    checking = each_difference(series, span(progress, 0.8, 1), "Checking through apertures")
    sums = [
        aperture_flux(difference.pair.new, places[:, index], series.placed[index].conditions.fwhm)
        for index, difference in checking
    ]
    return [
        replace(curves[target], aperture=own + 0 * curves[target].flux)
        for target, own in zip(objects, np.transpose(sums), strict=True)
    ]


def _curves(
    series: Series, group: list[SkyObject], moving: bool, progress: Progress
) -> list[Curve]:
    paths = np.array([[target.at(clock) for clock in series.clock] for target in group])
    places = Places.tracks(paths) if moving else Places.fixed(paths[:, 0], len(series))
    places = replace(places, saturated=np.array(["saturated" in t.flags for t in group]))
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
        )
        for i in range(len(group))
    ]

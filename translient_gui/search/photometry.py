"""Each source's place, shift and fluxes, with errors."""

from dataclasses import dataclass

import numpy as np

from translient_gui.measure.stamps import Stamps, View
from translient_gui.model.arrays import Array

RESOLVED = 1.7
"""FWHMs between the lobes from which the difference alone fixes a mover's two ends."""


@dataclass(frozen=True)
class Ends:
    """A source as one frame has it: places (n, 2) and fluxes (n,)."""

    place: Array
    place_err: Array
    flux: Array
    flux_err: Array

    def where(self, chosen: Array, other: "Ends") -> "Ends":
        """These for the chosen rows, and the other's for the rest."""
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return Ends(*(np.where(chosen, mine.T, theirs.T).T for mine, theirs in pairs))


@dataclass(frozen=True)
class Photometry:
    place_new: Array
    place_new_err: Array
    flux_new: Array
    flux_new_err: Array
    place_ref: Array
    place_ref_err: Array
    flux_ref: Array
    flux_ref_err: Array
    change: Array
    change_err: Array
    place: Array
    place_err: Array
    """Where the flux changed."""


def measure(here: Stamps, there: Stamps, moved: Array, sign: Array, fixed: Array) -> Photometry:
    """Measure sources whose S peaks are at ``here``'s places, with this sign.

    For those that ``moved``, ``there`` holds the other lobe; `fixed` ones are read on the spot.
    """
    fwhm, peak, other = here.pair.fwhm, here.points, there.points
    resolved = moved & (np.linalg.norm(peak - other, axis=1) > RESOLVED * fwhm)
    changed = _read(here.difference, peak, np.where(fixed, 0, 0.3 * fwhm)[:, None])
    start = np.where(moved[:, None], (peak + other) / 2, changed.place)
    frames = []
    for view, side in zip(here.direct, (1, -1), strict=True):
        lean = np.where(moved, 0.25 * side * sign, 0)[:, None] * (peak - other)
        frames.append(_read(view, start + lean, np.where(fixed, 0, 0.7 * fwhm)[:, None]))
    new, ref = frames
    if resolved.any():
        first, second = _two_lobes(here, there, np.where(fixed, 0, 0.5 * fwhm)[:, None])
        new = first.where(sign > 0, second).where(resolved, new)
        ref = second.where(sign > 0, first).where(resolved, ref)
    return Photometry(
        *(new.place, new.place_err, new.flux, new.flux_err),
        *(ref.place, ref.place_err, ref.flux, ref.flux_err),
        np.where(moved, new.flux - ref.flux, changed.flux),
        np.where(moved, np.hypot(new.flux_err, ref.flux_err), changed.flux_err),
        changed.place,
        changed.place_err,
    )


def _read(view: View, start: Array, limit: float | Array) -> Ends:
    place = view.climb(start, limit)
    flux = view.at(place).value
    flux_err, gradient_err = view.errors(place)
    stiffness = (
        np.diagonal(view.curvature, axis1=1, axis2=2) * np.maximum(np.abs(flux), flux_err)[:, None]
    )
    # Where the frames' curvature is tilted, an error along one axis leaks into the other.
    tilt = 1 - view.curvature[:, 0, 1] ** 2 / (view.curvature[:, 0, 0] * view.curvature[:, 1, 1])
    return Ends(place, gradient_err / stiffness / np.sqrt(tilt)[:, None], flux, flux_err)


def _two_lobes(here: Stamps, there: Stamps, limit: Array) -> tuple[Ends, Ends]:
    """Fit each lobe in turn with the other taken out; fluxes are positive."""
    probes, places = (here, there), [here.points, there.points]
    fluxes = [stamps.difference.at(stamps.points).value for stamps in probes]
    # A stamp wraps round, so a lobe outside it must not be subtracted from it.
    shared = np.abs(here.points - there.points).max(axis=1) < 0.45 * here.size
    ends = []
    for turn in range(6):
        own, far = turn % 2, 1 - turn % 2
        view = probes[own].difference.without(places[far], fluxes[far] * shared)
        found = _read(view, places[own], limit)
        places[own], fluxes[own] = found.place, found.flux
        ends.append(Ends(found.place, found.place_err, np.abs(found.flux), found.flux_err))
    return ends[-2], ends[-1]

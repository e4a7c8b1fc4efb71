"""The PSFs and the flux scale of a registered pair, from the best sources in its frames."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from translient_gui.model.arrays import Array
from translient_gui.model.errors import InputError
from translient_gui.model.notice import Notice
from translient_gui.model.psf import PsfModel
from translient_gui.numerics.polynomial import Surface
from translient_gui.prepare.frame import PreparedFrame
from translient_gui.prepare.psf.flux_scale import fit_flux_scale
from translient_gui.prepare.psf.on_galaxy import match_on_host
from translient_gui.prepare.psf.stack import StarStamps, build_psfs, psf_order, stamp_size
from translient_gui.prepare.psf.stars import Calibrators
from translient_gui.prepare.target import OUTVOTING_STARS

NEAREST_NEIGHBOUR = 2.5
"""The least distance of a neighbour, in FWHMs. A nearer source may be part of the star's own image,
as after a jolt of the telescope."""


@dataclass(frozen=True)
class Solution:
    """The PSFs and the flux scale of a pair, with any warnings about them."""

    psfs: tuple[PsfModel, PsfModel]
    psf_stars: int
    """The number of stars used for the PSFs; 0 if the PSFs come from the fit to a host galaxy."""
    log_scale: Surface
    """The logarithm of the factor on the resampled frame."""
    warnings: tuple[Notice, ...]


def solve(
    moved: PreparedFrame,
    stars: Calibrators,
    given_psfs: tuple[PsfModel | None, PsfModel | None],
    given_scale: float | None,
) -> Solution:
    """Determine the PSFs and the flux scale, except those that are given.

    ``moved`` is the new frame on the reference's grid, and ``given_psfs`` are on that grid too.
    """
    ref, registration, target = stars.ref, stars.registration, stars.lone_target
    (psf_new, psf_ref), host = given_psfs, None
    if len(target) and not (psf_new and psf_ref and given_scale):
        ratio = registration.new.flux[target] / registration.ref.flux[target]
        area = registration.transform.area
        host = match_on_host(moved, ref, stars.places[target[0]], float(ratio[0]) / area)
    used = 0 if host else len(target) or len(stars.psf_stars)
    if psf_new is None or psf_ref is None:
        built = (
            [PsfModel(p[None]) for p in (host.psf_new, host.psf_ref)]
            if host
            else _psfs(moved, stars)
        )
        psf_new, psf_ref = psf_new or built[0], psf_ref or built[1]
    psfs, shape = (psf_new, psf_ref), ref.info.shape
    # What a factor of one between the files becomes, after resampling and a change of unit.
    unity = registration.transform.area * ref.unit / moved.unit

    def constant(factor: float, *warnings: Notice) -> Solution:
        return Solution(psfs, used, Surface(np.log([factor]), shape), warnings)

    if given_scale is not None:
        return constant(given_scale * unity)
    if host is not None:
        text = (
            "No star to calibrate on: the PSFs and the flux scale come from a fit of a point "
            "source on the galaxy in the middle, and its magnitude is rough."
        )
        return constant(host.flux_scale, Notice("calibrated_on_host", text))
    places = stars.places[stars.flux_stars]
    stamps = cut_stars((moved, ref), places, stars.fwhm)
    seconds = ref.info.exposure, moved.info.exposure
    usual = unity * (seconds[0] / seconds[1] if seconds[0] and seconds[1] else 1)
    scale = fit_flux_scale(stamps, [psf.at(*places.T) for psf in psfs], places, shape, usual)
    if scale is None:
        but = " but the one in the middle, which may be the target" if len(target) else ""
        text = (
            f"No star to match the flux scale on{but}. The frames were taken to share one; if they "
            "do not, every change of brightness is wrong, so give --flux-scale."
        )
        return constant(unity, Notice("no_calibration_stars", text))
    warnings = []
    if scale.dissenter is not None:
        steady, other, factor = scale.dissenter
        text = (
            f"The sources at {_words(steady)} and {_words(other)} disagree on the flux scale, and "
            "nothing tells which of them changed. The first was taken as steady; if the second is, "
            f"give --flux-scale {factor / unity:.4g}."
        )
        warnings.append(Notice("flux_scale_ambiguous", text))
    elif len(scale.places) < OUTVOTING_STARS:
        text = (
            f"Only {len(scale.places)} stars to calibrate on: a small change in one is partly lost."
        )
        if len(scale.places) == 1:
            text = (
                f"Only one star to calibrate on, at {_words(scale.places[0])}: it was taken as "
                "steady, and a change in it would appear reversed in everything else."
            )
        warnings.append(Notice("few_calibration_stars", text))
    return Solution(psfs, used, scale.log, tuple(warnings))


def cut_stars(frames: Sequence[PreparedFrame], places: Array, fwhm: float) -> list[StarStamps]:
    """Cut stamps of the stars at these positions from each frame."""
    size = stamp_size(fwhm)
    return [StarStamps.cut(f.image, f.noise.nearest(*places.T), places, size) for f in frames]


def _psfs(moved: PreparedFrame, stars: Calibrators) -> list[PsfModel]:
    ref, registration = stars.ref, stars.registration
    chosen = stars.lone_target if len(stars.lone_target) else stars.psf_stars
    if len(chosen) == 0:
        raise InputError(
            f"{moved.info.name} and {ref.info.name} share no clean star to model the PSF on; "
            "give --fwhm-new and --fwhm-ref, or --psf-new and --psf-ref."
        )
    places = stars.places[chosen]
    centres = places, places
    if len(stars.lone_target):
        # Cut at one place in both frames, the target would put its own shift into the PSFs.
        here = registration.ref.points[chosen]
        centres = here + registration.offsets[chosen], here
    stamps = [
        cut_stars([f], at, stars.fwhm)[0] for f, at in zip((moved, ref), centres, strict=True)
    ]
    if len(chosen) < OUTVOTING_STARS:
        seen = registration.transform.back(stars.new.sources.points), ref.sources.points
        offsets = np.vstack(seen) - places[:, None]
        apart = np.linalg.norm(offsets, axis=2)
        near = (apart > NEAREST_NEIGHBOUR * stars.fwhm) & (apart < stamp_size(stars.fwhm))
        stamps = [
            each.without([o[n] for o, n in zip(offsets, near, strict=True)]) for each in stamps
        ]
    order = psf_order((registration.new[chosen], registration.ref[chosen]), places, ref.info.shape)
    return build_psfs(stamps, places, ref.info.shape, min(ref.fwhm, moved.fwhm), order)


def _words(place: Array) -> str:
    return f"({place[0]:.0f}, {place[1]:.0f})"

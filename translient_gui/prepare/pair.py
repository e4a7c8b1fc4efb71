"""From two prepared frames to a matched pair."""

import math
from collections.abc import Sequence
from dataclasses import replace

import cv2
import numpy as np

from translient_gui.model.arrays import Array
from translient_gui.model.errors import InputError
from translient_gui.model.progress import Progress, silent, span
from translient_gui.model.psf import PsfModel
from translient_gui.model.quality import Defect
from translient_gui.model.settings import Settings
from translient_gui.prepare.flux_scale import apply_scale, fit_log_scale
from translient_gui.prepare.frame import PreparedFrame
from translient_gui.prepare.gain import TYPICAL_KNEE, fit_knees
from translient_gui.prepare.matched import MatchedFrame, MatchedPair
from translient_gui.prepare.mesh import Mesh
from translient_gui.prepare.polynomial import Surface
from translient_gui.prepare.psf import StarStamps, build_psfs, choose_stars, stamp_size
from translient_gui.prepare.registration import Registration, register_frames
from translient_gui.prepare.resample import resample, resample_psf
from translient_gui.prepare.stamps import cut_stamps

GAIN_STARS = 400


def match_pair(
    new: PreparedFrame,
    ref: PreparedFrame,
    settings: Settings,
    given_psfs: tuple[PsfModel | None, PsfModel | None] = (None, None),
    progress: Progress = silent,
) -> MatchedPair:
    """``given_psfs`` are the new and the reference frame's, each in its own pixels."""
    progress("Registering", 0.0)
    new, ref, registration = register_frames(new, ref, settings.registered)
    area, shape = registration.transform.area, ref.info.shape
    moved = _on_reference_grid(new, ref, registration, settings, span(progress, 0.2, 0.7))
    mask = moved.mask | ref.mask
    if np.count_nonzero(mask & np.uint8(Defect.NO_DATA)) > mask.size - 200:
        raise InputError(f"{new.info.name} and {ref.info.name} do not overlap.")

    progress("Building the PSFs", 0.7)
    fwhm = max(ref.fwhm, moved.fwhm)
    places = choose_stars(registration, ref.sources, new.fwhm, ref.fwhm, fwhm)
    places = places[_clear_of_defects(mask, places, fwhm)]
    stars = _cut_stars((moved, ref), places, stamp_size(fwhm))
    psf_new, psf_ref = given_psfs
    psf_new = psf_new and resample_psf(psf_new, registration.transform)
    if psf_new is None or psf_ref is None:
        if len(places) == 0:
            raise InputError(
                f"{new.info.name} and {ref.info.name} share no clean star to model the PSF on; "
                "give --fwhm-new and --fwhm-ref, or --psf-new and --psf-ref."
            )
        built = build_psfs(stars, places, shape, min(ref.fwhm, moved.fwhm))
        psf_new, psf_ref = psf_new or built[0], psf_ref or built[1]
    psfs = psf_new, psf_ref

    progress("Matching the flux scale", 0.9)
    log_scale = None
    if settings.flux_scale is None and len(places):
        log_scale = fit_log_scale(stars, [psf.at(*places.T) for psf in psfs], places, shape)
    given = (settings.flux_scale or 1) * ref.unit / new.unit
    log_scale = log_scale or Surface(np.log([given * area]), shape)
    typical = float(np.exp(np.median(log_scale(*places.T)) if len(places) else log_scale(0, 0)))
    flux_scale = typical / area
    moved = _rescaled(moved, log_scale, typical, area)
    _spare_lone_saturation(mask, moved, ref)

    if settings.gain is None:
        sample = _gain_stars(registration, new, ref, mask, fwhm)
        per_count = _photon_variances((moved, ref), psfs, sample, fwhm)
    else:
        per_count = [flux_scale * new.unit / settings.gain, ref.unit / settings.gain]
    matched_new, matched_ref = (
        MatchedFrame(
            info=frame.info,
            image=frame.image,
            mask=frame.mask,
            psf=psf,
            noise=frame.noise,
            photon_variance=variance,
            extra_variance=frame.extra_variance,
        )
        for frame, psf, variance in zip((moved, ref), psfs, per_count, strict=True)
    )
    lesser = np.minimum(registration.ref.flux, registration.new.flux * flux_scale)
    return MatchedPair(
        new=matched_new,
        ref=matched_ref,
        mask=mask,
        registration=registration,
        static=replace(registration.ref, flux=lesser),
        psf_stars=len(places),
        flux_scale=flux_scale,
    )


def _on_reference_grid(
    new: PreparedFrame,
    ref: PreparedFrame,
    registration: Registration,
    settings: Settings,
    progress: Progress,
) -> PreparedFrame:
    """A copy with its pixels, noise and FWHM resampled; its list of sources stays as it was."""
    if settings.registered:
        return replace(new, image=new.image.copy())
    transform, extra = registration.transform, new.extra_variance
    image, mask = resample(new.image, new.mask, transform, progress)
    if extra is not None:
        extra = np.maximum(resample(extra, new.mask, transform, silent)[0], 0)
    boxes = transform(*ref.noise.centres())
    zoom = math.sqrt(transform.area)
    noise = Mesh(new.noise.nearest(boxes[..., 0], boxes[..., 1]) / zoom, ref.info.shape)
    return replace(
        new, image=image, mask=mask, noise=noise, extra_variance=extra, fwhm=new.fwhm / zoom
    )


def _rescaled(
    frame: PreparedFrame, log_scale: Surface, typical: float, area: float
) -> PreparedFrame:
    """In the reference's counts; the image is changed in place."""
    apply_scale(frame.image, log_scale, typical)
    factor = np.clip(np.exp(log_scale(*frame.noise.centres())), typical / 3, typical * 3)
    noise = replace(frame.noise, values=(frame.noise.values * factor).astype(np.float32))
    extra = frame.extra_variance
    extra = None if extra is None else extra * np.float32(typical**2 / area)
    return replace(frame, noise=noise, extra_variance=extra)


def _cut_stars(frames: Sequence[PreparedFrame], places: Array, size: int) -> list[StarStamps]:
    return [StarStamps.cut(f.image, f.noise.nearest(*places.T), places, size) for f in frames]


def _gain_stars(
    registration: Registration, new: PreparedFrame, ref: PreparedFrame, mask: Array, fwhm: float
) -> Array:
    """Places of stars of every brightness, with the bright ones well represented."""
    usable = registration.new.starlike(new.fwhm) & registration.ref.starlike(ref.fwhm)
    places = registration.ref.points[usable & (registration.ref.snr > 7)]
    most = min(GAIN_STARS, round(15_000 / fwhm**2) + 40)
    if len(places) > most:
        places = places[np.unique((np.linspace(0, 1, most) ** 2 * (len(places) - 1)).astype(int))]
    return places[_clear_of_defects(mask, places, fwhm)]


def _photon_variances(
    frames: Sequence[PreparedFrame], psfs: Sequence[PsfModel], places: Array, fwhm: float
) -> list[float]:
    """The variance that each count of light adds to each frame: one over its gain."""
    knees = TYPICAL_KNEE, TYPICAL_KNEE
    if len(places):
        stars = _cut_stars(frames, places, stamp_size(fwhm))
        knees = fit_knees(stars, [psf.at(*places.T) for psf in psfs])
    return [frame.noise.typical / knee for frame, knee in zip(frames, knees, strict=True)]


def _clear_of_defects(mask: Array, places: Array, fwhm: float) -> Array:
    """The stars with no lost pixel in the stamp; if those are few, with none in the core."""
    clear: Array = np.ones(len(places), bool)
    for size in (2 * math.ceil(fwhm) + 1, stamp_size(fwhm) * 3 // 4):
        lost = cut_stamps(mask, places[:, 0], places[:, 1], size, Defect.NO_DATA) & ~np.uint8(
            Defect.SPIKE
        )
        if np.count_nonzero(whole := lost.max(axis=(1, 2), initial=0) == 0) >= min(3, len(places)):
            clear = whole
    return clear


def _spare_lone_saturation(mask: Array, new: PreparedFrame, ref: PreparedFrame) -> None:
    """A source that saturates one frame and is far fainter in the other is news, not a defect.

    Clipping only takes light away, so a steady star is never the brighter where it is clipped.
    """
    flag, spread = np.uint8(Defect.SATURATED), math.ceil(max(new.fwhm, ref.fwhm))
    saturated = mask & flag
    for outline in cv2.findContours(saturated, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]:
        x, y, w, h = cv2.boundingRect(outline)
        core = np.s_[y : y + h, x : x + w]
        clipped, other = (new, ref) if (new.mask[core] & flag).any() else (ref, new)
        if (other.mask[core] & flag).any() or max(w, h) >= 2 * min(w, h) + 2:
            continue
        # Worse seeing takes light from the core too, but leaves it close by.
        around = np.s_[max(y - spread, 0) : y + h + spread, max(x - spread, 0) : x + w + spread]
        gained = min((clipped.image[box] - other.image[box]).sum() for box in (core, around))
        if gained > 0.6 * clipped.image[core].sum():
            mask[core] ^= (saturated[core] > 0) * np.uint8(Defect.SATURATED | Defect.CLIPPED)

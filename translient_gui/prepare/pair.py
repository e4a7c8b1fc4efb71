"""From two prepared frames to a matched pair."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from translient_gui.model.errors import InputError
from translient_gui.model.progress import Progress, silent, span
from translient_gui.model.psf import PsfModel
from translient_gui.model.quality import Defect
from translient_gui.model.settings import Settings
from translient_gui.numerics.mesh import Mesh
from translient_gui.numerics.polynomial import Surface
from translient_gui.prepare.clean.saturation import spare_lone_saturation
from translient_gui.prepare.frame import PreparedFrame
from translient_gui.prepare.matched import MatchedFrame, MatchedPair
from translient_gui.prepare.psf.flux_scale import WIDEST_RANGE, apply_scale
from translient_gui.prepare.psf.gain import sky_noise_in_electrons
from translient_gui.prepare.psf.solution import cut_stars, solve
from translient_gui.prepare.psf.stars import Calibrators
from translient_gui.prepare.register.registration import Registration, register_frames
from translient_gui.prepare.register.resample import Interpolation, lanczos, resample, resample_psf

LEAST_OVERLAP = 200
"""The least overlap of two frames, in pixels. Fewer cannot hold one star."""


def match_pair(
    new: PreparedFrame,
    ref: PreparedFrame,
    settings: Settings,
    given_psfs: tuple[PsfModel | None, PsfModel | None] = (None, None),
    progress: Progress = silent,
    interpolate: Interpolation = lanczos,
) -> MatchedPair:
    """Register the new frame to the reference, and fit the PSFs, flux scale and gains.

    ``given_psfs`` are the new and the reference frame's, each in its own pixels.
    """
    progress("Registering", 0.0)
    new, ref, registration = register_frames(new, ref, settings.registered)
    area = registration.transform.area
    moved = _on_reference_grid(
        new, ref, registration, settings, span(progress, 0.2, 0.7), interpolate
    )
    mask = moved.mask | ref.mask
    if np.count_nonzero(mask & np.uint8(Defect.NO_DATA)) > mask.size - LEAST_OVERLAP:
        raise InputError(f"{new.info.name} and {ref.info.name} do not overlap.")

    progress("Building the PSFs", 0.7)
    fwhm = max(ref.fwhm, moved.fwhm)
    stars = Calibrators(new, ref, registration, mask, fwhm)
    given = given_psfs[0] and resample_psf(given_psfs[0], registration.transform), given_psfs[1]
    solution = solve(moved, stars, given, settings.flux_scale)
    psfs, log_scale = solution.psfs, solution.log_scale

    progress("Matching the flux scale", 0.9)
    places = stars.places[stars.flux_stars]
    typical = float(np.exp(np.median(log_scale(*places.T)) if len(places) else log_scale(0, 0)))
    flux_scale = typical / area
    moved = _rescaled(moved, log_scale, typical, area)
    spare_lone_saturation(
        mask, ((moved.image, moved.mask), (ref.image, ref.mask)), max(moved.fwhm, ref.fwhm)
    )

    if settings.gain is None:
        per_count = _photon_variances((moved, ref), psfs, stars)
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
            unit=frame.unit,
            level=frame.sky,
            tilt=log_scale.less(math.log(typical)) if frame is moved else None,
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
        psf_stars=solution.psf_stars,
        flux_scale=flux_scale,
        warnings=(*registration.warnings, *solution.warnings),
    )


def _on_reference_grid(
    new: PreparedFrame,
    ref: PreparedFrame,
    registration: Registration,
    settings: Settings,
    progress: Progress,
    interpolate: Interpolation,
) -> PreparedFrame:
    """Return a copy with its pixels, noise and FWHM resampled; the source list is unchanged."""
    if settings.registered:
        return replace(new, image=new.image.copy())
    transform, extra = registration.transform, new.extra_variance
    image, mask = resample(new.image, new.mask, transform, progress, interpolate)
    if extra is not None:
        extra = np.maximum(resample(extra, new.mask, transform, silent, interpolate)[0], 0)
    boxes = transform(*ref.noise.centres())
    zoom = math.sqrt(transform.area)
    noise = Mesh(new.noise.nearest(boxes[..., 0], boxes[..., 1]) / zoom, ref.info.shape)
    return replace(
        new, image=image, mask=mask, noise=noise, extra_variance=extra, fwhm=new.fwhm / zoom
    )


def _rescaled(
    frame: PreparedFrame, log_scale: Surface, typical: float, area: float
) -> PreparedFrame:
    """Convert a frame to the reference's counts. The image is changed in place."""
    apply_scale(frame.image, log_scale, typical)
    factor = np.exp(log_scale(*frame.noise.centres()))
    factor = factor.clip(typical / WIDEST_RANGE, typical * WIDEST_RANGE)
    noise = replace(frame.noise, values=(frame.noise.values * factor).astype(np.float32))
    extra = frame.extra_variance
    extra = None if extra is None else extra * np.float32(typical**2 / area)
    return replace(frame, noise=noise, extra_variance=extra, sky=frame.sky * typical)


def _photon_variances(
    frames: Sequence[PreparedFrame], psfs: Sequence[PsfModel], stars: Calibrators
) -> list[float]:
    """Return the variance that each count of light adds to each frame: one over its gain."""
    places = stars.places[stars.gain_stars]
    stamps = cut_stars(frames, places, stars.fwhm)
    electrons = sky_noise_in_electrons(stamps, [psf.at(*places.T) for psf in psfs])
    return [frame.noise.typical / each for frame, each in zip(frames, electrons, strict=True)]

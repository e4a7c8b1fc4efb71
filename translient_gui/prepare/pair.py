"""Two prepared frames on one grid and one flux scale, each with its PSF and noise."""

import math
from dataclasses import dataclass, replace

import cv2
import numpy as np

from translient_gui.model.arrays import Array, Image
from translient_gui.model.errors import InputError
from translient_gui.model.frame import FrameInfo
from translient_gui.model.progress import Progress, silent, span
from translient_gui.model.psf import PsfModel
from translient_gui.model.quality import Defect
from translient_gui.model.settings import Settings
from translient_gui.prepare.flux_scale import fit_log_scale
from translient_gui.prepare.frame import PreparedFrame
from translient_gui.prepare.gain import TYPICAL_KNEE, photon_knee
from translient_gui.prepare.mesh import Mesh
from translient_gui.prepare.polynomial import Surface, unit_coordinates
from translient_gui.prepare.psf import StarStamps, build_psfs, choose_stars, stamp_size
from translient_gui.prepare.registration import Registration, register
from translient_gui.prepare.resample import resample, resample_psf
from translient_gui.prepare.stamps import cut_stamps, fitted_to
from translient_gui.prepare.stars import Sources
from translient_gui.stats.filters import Filters
from translient_gui.stats.fourier import centred_stamp, fast_size, inverse
from translient_gui.stats.profiles import fwhm_of
from translient_gui.stats.tiles import strips

PSF_FLOOR = 3e-3
"""Below this, the spectrum of a PSF measured from stars is mostly noise."""


@dataclass(frozen=True, kw_only=True)
class MatchedFrame:
    """One frame on the reference's grid, in the reference's counts."""

    info: FrameInfo
    image: Image
    mask: Array
    psf: PsfModel
    noise: Mesh
    """The white noise per pixel that equals the sky's noise on the scale of a star."""
    photon_variance: float
    """Variance added per count of a source's light."""
    extra_variance: Image | None

    def source_variance(self, light: Array, extra: Array | None) -> Array:
        """The variance beyond the sky's, given cuts of the image and of `extra_variance`."""
        variance = light * np.float32(self.photon_variance)
        return variance if extra is None else np.maximum(variance, extra)


@dataclass(frozen=True, kw_only=True)
class MatchedPair:
    new: MatchedFrame
    ref: MatchedFrame
    mask: Array
    """The defects of both frames."""
    registration: Registration
    static: Sources
    """Sources seen in both frames, on the reference's grid, with the lesser of their fluxes."""
    psf_stars: int
    flux_scale: float
    fwhm: float = math.nan
    """Of the difference's PSF, at the middle of the field."""

    @property
    def psf_size(self) -> int:
        return max(*self.new.psf.basis.shape[1:], *self.ref.psf.basis.shape[1:]) | 1

    @property
    def middle(self) -> tuple[float, float]:
        return unit_coordinates(self.mask.shape)[0]

    def filters(self, x: Array | float, y: Array | float, shape: tuple[int, int]) -> Filters:
        """For one place, or a stack of them for several."""
        psfs = self.new.psf.at(x, y), self.ref.psf.at(x, y)
        sigmas = self.new.noise.nearest(x, y), self.ref.noise.nearest(x, y)
        return Filters.build(*psfs, *sigmas, shape, PSF_FLOOR)


def match_pair(
    new: PreparedFrame,
    ref: PreparedFrame,
    settings: Settings,
    given_psfs: tuple[PsfModel | None, PsfModel | None] = (None, None),
    progress: Progress = silent,
) -> MatchedPair:
    """``given_psfs`` are the new and the reference frame's, each in its own pixels."""
    progress("Registering", 0.0)
    registration = register(new, ref, settings.registered)
    transform, shape = registration.transform, ref.info.shape
    image, mask, extra = (
        new.image.copy() if settings.registered else new.image,
        new.mask,
        new.extra_variance,
    )
    if not settings.registered:
        image, mask = resample(image, mask, transform, span(progress, 0.2, 0.7))
        extra = None if extra is None else resample(extra, new.mask, transform, silent)[0]
    both = mask | ref.mask
    if np.count_nonzero(both & np.uint8(Defect.NO_DATA)) > both.size - 200:
        raise InputError(f"{new.info.name} and {ref.info.name} do not overlap.")
    boxes = ref.noise.centres()
    noise = new.noise.nearest(*np.moveaxis(transform(*boxes), -1, 0)) / math.sqrt(transform.area)

    progress("Building the PSFs", 0.7)
    fwhm = max(ref.fwhm, new.fwhm / math.sqrt(transform.area))
    places = choose_stars(registration, ref.sources, new.fwhm, ref.fwhm, fwhm)
    places = places[_clear_of_defects(both, places, fwhm)]
    stars = [
        StarStamps.cut(pixels, mesh.nearest(*places.T), places, stamp_size(fwhm))
        for pixels, mesh in ((image, Mesh(noise, shape)), (ref.image, ref.noise))
    ]
    psf_new, psf_ref = given_psfs
    psf_new = psf_new and resample_psf(psf_new, transform)
    if psf_new is None or psf_ref is None:
        if len(places) == 0:
            raise InputError(
                f"{new.info.name} and {ref.info.name} share no clean star to model the PSF on; "
                "give --fwhm-new and --fwhm-ref, or --psf-new and --psf-ref."
            )
        built = build_psfs(stars, places, shape)
        psf_new, psf_ref = psf_new or built[0], psf_ref or built[1]

    progress("Matching the flux scale", 0.9)
    log_scale = None
    if settings.flux_scale is None and len(places):
        log_scale = fit_log_scale(
            *stars, psf_new.at(*places.T), psf_ref.at(*places.T), places, shape
        )
    if log_scale is None:
        log_scale = Surface(np.log([(settings.flux_scale or 1) * transform.area]), shape)
    typical = float(np.exp(np.median(log_scale(*places.T)) if len(places) else log_scale(0, 0)))
    _rescale(image, log_scale, typical)
    flux_scale = typical / transform.area
    noise = (noise * np.clip(np.exp(log_scale(*boxes)), typical / 3, typical * 3)).astype(
        np.float32
    )

    frames = [
        MatchedFrame(
            info=frame.info,
            image=pixels,
            mask=flags,
            psf=psf,
            noise=mesh,
            photon_variance=scale * _variance_per_count(frame, stamps, places, settings, area),
            extra_variance=plane,
        )
        for frame, pixels, flags, psf, mesh, stamps, scale, area, plane in (
            (
                new,
                image,
                mask,
                psf_new,
                Mesh(noise, shape),
                (stars[0], psf_new),
                flux_scale,
                transform.area,
                None if extra is None else np.maximum(extra, 0) * np.float32(typical * flux_scale),
            ),
            (
                ref,
                ref.image,
                ref.mask,
                psf_ref,
                ref.noise,
                (stars[1], psf_ref),
                1.0,
                1.0,
                ref.extra_variance,
            ),
        )
    ]
    _spare_lone_saturation(both, image, ref.image)
    lesser = np.minimum(registration.ref.flux, registration.new.flux * flux_scale)
    pair = MatchedPair(
        new=frames[0],
        ref=frames[1],
        mask=both,
        registration=registration,
        static=replace(registration.ref, flux=lesser),
        psf_stars=len(places),
        flux_scale=flux_scale,
    )
    size = fast_size(2 * pair.psf_size)
    psf_difference = inverse(pair.filters(*pair.middle, (size, size)).psf, size)
    return replace(pair, fwhm=fwhm_of(centred_stamp(psf_difference, pair.psf_size // 2)))


def _clear_of_defects(mask: Array, places: Array, fwhm: float) -> Array:
    """The stars with no lost pixel in the stamp; if those are few, with none in the core."""
    clear = np.ones(len(places), bool)
    for size in (2 * math.ceil(fwhm) + 1, stamp_size(fwhm) * 3 // 4):
        lost = cut_stamps(mask, *places.T, size, Defect.NO_DATA) & ~np.uint8(Defect.SPIKE)
        if np.count_nonzero(whole := ~lost.any(axis=(1, 2))) >= min(3, len(places)):
            clear = whole
    return clear


def _rescale(image: Image, log_scale: Surface, typical: float) -> None:
    """In place; bounded, since a polynomial may run wild beyond the last star."""
    if log_scale.order == 0:
        image *= np.float32(typical)
        return
    limits = math.log(typical / 3), math.log(typical * 3)
    for rows in strips(image.shape):
        image[rows] *= np.exp(log_scale.render(rows, slice(0, image.shape[1])).clip(*limits))


def _variance_per_count(
    frame: PreparedFrame,
    measured: tuple[StarStamps, PsfModel],
    places: Array,
    settings: Settings,
    area: float,
) -> float:
    """One over the gain, in the frame's own counts."""
    stars, psf = measured
    if settings.gain is not None:
        return 1 / settings.gain
    if len(places) == 0:
        return frame.noise.typical / TYPICAL_KNEE
    psfs = fitted_to(psf.at(*places.T), stars.pixels.shape[-1])
    knee = photon_knee(stars.pixels, psfs * stars.fluxes(psfs)[:, None, None], stars.noise)
    return float(np.median(stars.noise)) / knee * area


def _spare_lone_saturation(mask: Array, new: Image, ref: Image) -> None:
    """A source that saturates one frame and is absent from the other is news, not a defect."""
    saturated = mask & np.uint8(Defect.SATURATED)
    for outline in cv2.findContours(saturated, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]:
        x, y, w, h = cv2.boundingRect(outline)
        box = np.s_[y : y + h, x : x + w]
        dimmer, brighter = sorted(float(image[box].sum()) for image in (new, ref))
        if dimmer < 0.4 * brighter and max(w, h) < 2 * min(w, h) + 2:
            mask[box] ^= (saturated[box] > 0) * np.uint8(Defect.SATURATED | Defect.CLIPPED)

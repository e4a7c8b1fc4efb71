"""One frame, cleaned and measured on its own pixels, before resampling smears its defects."""

import math
from dataclasses import dataclass, replace

import numpy as np

from translient_gui.model.arrays import Array, Image
from translient_gui.model.errors import InputError
from translient_gui.model.frame import Frame, FrameInfo
from translient_gui.model.notice import Notice
from translient_gui.model.progress import Progress, silent
from translient_gui.model.quality import Defect
from translient_gui.model.settings import Settings
from translient_gui.numerics.mesh import Mesh
from translient_gui.prepare.calibrate.masters import Calibration
from translient_gui.prepare.clean import bayer as mosaic
from translient_gui.prepare.clean import cosmic_rays, dead_pixels, outlying_pixels
from translient_gui.prepare.clean.blank_cores import restore_cores
from translient_gui.prepare.clean.clipped_sky import restore_clipped_sky
from translient_gui.prepare.clean.overflow import unwrapped
from translient_gui.prepare.clean.saturation import mark_saturation
from translient_gui.prepare.clean.vignetted import blank_unlit
from translient_gui.prepare.sky import sky_level, sky_noise, subtract_sky
from translient_gui.prepare.star_width import DISTINCT, LEAST_LOCUS, Locus, stellar_loci
from translient_gui.prepare.stars import Sources, find_sources

SMALLEST_SIDE = 16
"""The smallest side of a frame, in pixels. Less cannot hold one star and the sky around it."""


@dataclass(frozen=True, kw_only=True)
class PreparedFrame:
    """A calibrated, cleaned frame with its sky, noise and sources."""

    info: FrameInfo
    image: Image
    """Calibrated and sky-subtracted, with spikes repaired and blanks at zero."""
    mask: Array
    """uint8 of `Defect` bits."""
    unit: float = 1.0
    """The factor by which the stored values were multiplied."""
    sky: float
    noise: Mesh
    extra_variance: Image | None
    """The variance in the file's variance plane in excess of the sky's."""
    sources: Sources
    fwhm: float
    saturation: float | None
    """The saturation level, in counts as stored in the file."""
    spikes: int
    loci: tuple[Locus, ...] = ()
    """The sources that `fwhm` was taken from, then other groups that might be the stars."""
    unlisted: int = 0
    """The number of faint peaks that were left out of `sources` for lack of room."""
    contrary_fwhm: float | None = None
    """The measured FWHM of the apparent stars, if it contradicts the FWHM that the user gave."""

    def with_locus(self, locus: Locus) -> "PreparedFrame":
        """Return a copy that takes this locus as the stars, with much sharper sources repaired."""
        image, mask, stars = self.image.copy(), self.mask.copy(), locus.stars
        suspects = outlying_pixels.find_departures(image, self.noise)
        shoulders = cosmic_rays.star_shoulders(image, stars.x, stars.y)
        cosmic_rays.repair_spikes(image, mask, self.noise, suspects.x, suspects.y, shoulders)
        sources, unlisted = find_sources(image, mask, self.noise, locus.fwhm)
        found = replace(self, sources=sources, unlisted=unlisted, fwhm=locus.fwhm, loci=(locus,))
        return replace(found, image=image, mask=mask)

    def without(self, marks: Sources) -> "PreparedFrame":
        """Return a copy whose source list omits ``marks``, which are artefacts of the detector."""
        listed = np.isin(self.sources.points @ [1, 1j], marks.points @ [1, 1j])
        return replace(self, sources=self.sources[~listed])


def prepare_frame(
    frame: Frame,
    settings: Settings,
    calibration: Calibration | None = None,
    progress: Progress = silent,
    given_fwhm: float | None = None,
) -> PreparedFrame:
    """Calibrate and clean a frame, subtract its sky, and find its sources.

    ``given_fwhm`` is the FWHM of the stars as given by the user, in this frame's pixels.
    """
    progress("Removing the sky", 0.0)
    frame = replace(frame, data=unwrapped(frame.data))
    image, notices = _usable_pixels(frame, calibration or Calibration())
    info = replace(frame.info, notices=(*frame.info.notices, *notices))
    unit = _workable_unit(image)
    if unit != 1:
        image *= np.float32(unit)
        notice = f"{info.name} was multiplied by {unit:g}, and so are its fluxes."
        info = replace(info, notices=(*info.notices, Notice("unit_changed", notice)))
    blank_unlit(image)
    dead_pixels.blank_dead_borders(image)
    bayer = mosaic.level_colours(image) or frame.info.bayer
    sky = sky_level(image)
    if sky is None:
        raise InputError(f"{frame.info.name} has too few valid pixels to measure its sky.")
    noise = sky_noise(image)
    subtract_sky(image, sky)
    blank = np.isnan(image)
    mask = blank.view(np.uint8) * np.uint8(Defect.NO_DATA)
    if blank.any():
        dead_pixels.fill_blanks(image, blank)
        restore_cores(image, mask, blank, noise.typical)
        dead_pixels.flag_pinholes(mask)
    del blank

    progress("Repairing hot pixels and cosmic rays", 0.3)
    departures = outlying_pixels.find_departures(image, noise)
    outlying_pixels.repair_lines(image, mask, departures, noise.typical)
    suspects = departures.x, departures.y
    trial = cosmic_rays.repair_spikes(image, mask, noise, *suspects, cosmic_rays.SHARPEST_STAR)
    loci = stellar_loci(image, mask, noise, given_fwhm)
    stars = loci[0].stars
    shoulders = cosmic_rays.star_shoulders(image, stars.x, stars.y)
    if shoulders[0] < cosmic_rays.SHARPEST_STAR[0]:
        # The first repairs took the stars to be wider than they are, and may have erased some.
        trial.undo(image, mask)
        shoulders = cosmic_rays.star_shoulders(image, stars.x, stars.y)
    cosmic_rays.repair_spikes(image, mask, noise, *suspects, shoulders)

    progress("Finding stars", 0.7)
    saturation = settings.saturation
    if saturation is None:
        level, width = sky.typical / unit, loci[0].fwhm
        saturation = mark_saturation(frame.data, image, mask, level, width, stars, info.saturation)
    else:
        mask[frame.data >= saturation] |= np.uint8(Defect.SATURATED)
    if bayer:
        image = mosaic.luminance(image)
        loci = stellar_loci(image, mask, noise, given_fwhm)
        notice = f"{info.name} is a raw colour mosaic; its luminance was used."
        info = replace(info, notices=(*info.notices, Notice("colour_mosaic", notice)))
    sources, unlisted = find_sources(image, mask, noise, loci[0].fwhm)
    return PreparedFrame(
        info=info,
        image=image,
        mask=mask,
        unit=unit,
        sky=sky.typical,
        noise=noise,
        extra_variance=_extra_variance(frame.variance, noise),
        sources=sources,
        fwhm=loci[0].fwhm,
        loci=loci,
        unlisted=unlisted,
        contrary_fwhm=_contrary_fwhm(image, mask, noise, loci[0]) if given_fwhm else None,
        saturation=saturation,
        spikes=int(np.count_nonzero(mask & np.uint8(Defect.SPIKE))),
    )


def _contrary_fwhm(image: Image, mask: Array, noise: Mesh, given: Locus) -> float | None:
    if len(given.stars) >= LEAST_LOCUS:
        return None
    own = stellar_loci(image, mask, noise)[0]
    differs = abs(math.log(own.fwhm / given.fwhm)) > DISTINCT
    return own.fwhm if differs and len(own.stars) >= LEAST_LOCUS else None


def _usable_pixels(frame: Frame, calibration: Calibration) -> tuple[Image, tuple[Notice, ...]]:
    """Return a calibrated copy, with NaN wherever there is no sky, and notices for the user."""
    name, (h, w) = frame.info.name, frame.data.shape
    if min(h, w) < SMALLEST_SIDE:
        raise InputError(f"{name} is {w}×{h} pixels; each side needs at least {SMALLEST_SIDE}.")
    image = calibration.apply(frame)
    if frame.bad is not None:
        image[frame.bad] = np.nan
    lowest, highest = np.fmin.reduce(image, axis=None), np.fmax.reduce(image, axis=None)
    if np.isinf(lowest) or np.isinf(highest):
        image[np.isinf(image)] = np.nan
    if not lowest < highest:
        raise InputError(f"{name} is blank or constant, so it shows no sky.")
    padded = dead_pixels.padding(frame.data)
    if padded is not None:
        image[padded] = np.nan
    notices: tuple[Notice, ...] = ()
    if missing := dead_pixels.unwritten_end(frame.data):
        image.ravel()[-missing:] = np.nan
        text = (
            f"The last {missing / image.size:.0%} of {name} holds one value, as when a file is "
            "copied only in part. That part was left out."
        )
        notices = (Notice("file_incomplete", text, name),)
    return image, notices + restore_clipped_sky(image, name)


def _workable_unit(image: Image) -> float:
    """Return a power of ten that keeps the squares of physical units (erg/s) within float32."""
    sample = np.abs(image.ravel()[:: image.size // 5000 | 1])
    sample = sample[sample > 0]
    exponent = round(math.log10(np.median(sample))) if sample.size else 0
    return 1.0 if -6 <= exponent <= 9 else 10.0 ** np.clip(2 - exponent, -36, 36)


def _extra_variance(variance: Image | None, noise: Mesh) -> Image | None:
    """Return the variance in excess of the sky's, from the file's variance plane.

    Only the plane's shape is trusted: its scale is often stale, so the measured sky noise sets it.
    """
    if variance is None:
        return None
    relative = np.where(np.isfinite(variance) & (variance > 0), variance, np.float32(np.nan))
    level = sky_level(relative)
    if level is None:
        return None
    relative /= level.render(0, 0, relative.shape)
    return np.nan_to_num(np.clip(relative - 1, 0, 1e8)) * noise.render(0, 0, relative.shape) ** 2

"""A matched pair from stamps that come registered and scaled, with their PSFs and variance."""

from dataclasses import replace

import numpy as np

from translient_gui.model.arrays import Array, Image
from translient_gui.model.errors import InputError
from translient_gui.model.frame import Frame
from translient_gui.model.psf import PsfModel
from translient_gui.model.quality import Defect
from translient_gui.numerics.mesh import Mesh
from translient_gui.numerics.robust import quantile_of
from translient_gui.numerics.stamps import fitted_to
from translient_gui.prepare.frame import SMALLEST_SIDE, PreparedFrame
from translient_gui.prepare.matched import MatchedFrame, MatchedPair
from translient_gui.prepare.pair import LEAST_OVERLAP
from translient_gui.prepare.register.registration import Registration
from translient_gui.prepare.register.transform import Transform
from translient_gui.prepare.stars import find_sources
from translient_gui.stats.profiles import fwhm_of

PSF_REACH = 2.5
"""Crop the PSF at this radius in FWHMs. The wings beyond have no weight in a matched filter, and
make every Fourier transform larger."""
SKY_QUANTILE = 0.25
"""The quantile of the variance plane that is taken as the sky's, since sources only add
variance."""


def delivered_frame(frame: Frame, psf: Image) -> PreparedFrame:
    """Prepare a frame whose sky the survey has already removed, and whose defects it repaired."""
    name, shape = frame.info.name, frame.info.shape
    if min(shape) < SMALLEST_SIDE:
        raise InputError(
            f"{name} is {shape[1]}×{shape[0]} pixels; each side needs {SMALLEST_SIDE}."
        )
    variance = np.zeros(shape, np.float32) if frame.variance is None else frame.variance
    valid = np.isfinite(frame.data) & np.isfinite(variance) & (variance > 0)
    if not valid.any() or np.ptp(frame.data[valid]) == 0:
        raise InputError(f"{name} is blank or constant, so it shows no sky.")
    sky = quantile_of(variance[valid], SKY_QUANTILE)
    image = np.where(valid, frame.data, np.float32(0))
    mask = ~valid * np.uint8(Defect.NO_DATA)
    noise, fwhm = Mesh(np.full((1, 1), np.sqrt(sky), np.float32), shape), fwhm_of(psf)
    return PreparedFrame(
        info=frame.info,
        image=image,
        mask=mask,
        sky=0.0,
        noise=noise,
        extra_variance=np.where(valid, np.maximum(variance - sky, 0), 0).astype(np.float32),
        sources=find_sources(image, mask, noise, fwhm)[0],
        fwhm=fwhm,
        saturation=None,
        spikes=0,
    )


def delivered_pair(
    new: PreparedFrame, ref: PreparedFrame, psfs: tuple[Image, Image]
) -> MatchedPair:
    """Build a matched pair from two frames that are already registered and on one flux scale."""
    mask, fwhm = new.mask | ref.mask, max(new.fwhm, ref.fwhm)
    if np.count_nonzero(mask & np.uint8(Defect.NO_DATA) == 0) < LEAST_OVERLAP:
        raise InputError(f"{new.info.name} and {ref.info.name} do not overlap.")
    size = 2 * round(PSF_REACH * fwhm) + 1
    matched_new, matched_ref = (
        MatchedFrame(
            info=frame.info,
            image=frame.image,
            mask=frame.mask,
            psf=PsfModel(fitted_to(psf[None], size)),
            noise=frame.noise,
            photon_variance=_per_count(frame),
            extra_variance=frame.extra_variance,
        )
        for frame, psf in zip((new, ref), psfs, strict=True)
    )
    in_new, in_ref = _recurring(new.sources.points, ref.sources.points, fwhm / 2)
    partners = new.sources[in_new], ref.sources[in_ref]
    return MatchedPair(
        new=matched_new,
        ref=matched_ref,
        mask=mask,
        registration=Registration(
            Transform.identity(mask.shape), *partners, "taken as already registered"
        ),
        static=replace(partners[1], flux=np.minimum(partners[0].flux, partners[1].flux)),
        psf_stars=0,
        flux_scale=1.0,
        noise_given=True,
    )


def _recurring(new: Array, ref: Array, reach: float) -> tuple[Array, Array]:
    if not len(new):
        return np.empty(0, int), np.empty(0, int)
    apart = np.linalg.norm(ref[:, None] - new, axis=-1)
    kept = np.flatnonzero(apart.min(axis=1) < reach)
    return apart.argmin(axis=1)[kept], kept


def _per_count(frame: PreparedFrame) -> float:
    """Return the variance added per count of light, fitted to the frame's variance plane."""
    light, extra = frame.image.astype(float), frame.extra_variance
    slope = np.sum(light * extra) / np.sum(light**2)
    return max(float(slope), 1e-6 * frame.noise.typical)

"""The report on what each automatic step found, and what it means for the result."""

import numpy as np

from translient_gui.model.quality import Defect, FrameQuality, PairQuality
from translient_gui.model.settings import FilePath, Settings
from translient_gui.prepare.frame import PreparedFrame
from translient_gui.prepare.matched import MatchedFrame, MatchedPair
from translient_gui.stats.call import PAPER_RADIUS
from translient_gui.stats.profiles import fwhm_of

NYQUIST_FWHM = 2.3
"""Pixels; the paper's condition for a well-sampled PSF."""


def report(
    new: PreparedFrame, ref: PreparedFrame, pair: MatchedPair, settings: Settings
) -> PairQuality:
    registration = pair.registration
    warnings = list[str](registration.warnings)
    notices = [*new.info.notices, *ref.info.notices]
    frames = (
        _frame(new, pair.new, pair, pair.flux_scale, settings.psf_new, settings.fwhm_new),
        _frame(ref, pair.ref, pair, 1.0, settings.psf_ref, settings.fwhm_ref),
    )
    own_widths = frames[0].fwhm * registration.transform.area**0.5, frames[1].fwhm
    if min(own_widths) < NYQUIST_FWHM:
        warnings.append(
            f"Undersampled (FWHM {min(own_widths):.1f} px, below {NYQUIST_FWHM}): bright stars "
            "subtract less well, and small shifts are harder to see."
        )
    if pair.psf_stars == 0 and settings.flux_scale is None:
        warnings.append("No star to match the flux scale on; the frames were taken to share one.")
    elif 0 < pair.psf_stars < 5:
        stars = "one star" if pair.psf_stars == 1 else f"{pair.psf_stars} stars"
        warnings.append(f"Only {stars} to calibrate on: a change in any of them is partly lost.")
    covered = np.mean(pair.mask[::4, ::4] & np.uint8(Defect.NO_DATA) == 0)
    if covered < 0.6:
        warnings.append(f"Only {covered:.0%} of the reference has data in both frames.")
    if new.info.band and ref.info.band and new.info.band != ref.info.band:
        warnings.append(
            f"The filters differ ({new.info.band} and {ref.info.band}): a star of unusual colour "
            "will seem to vary."
        )
    if settings.radius is None and pair.fwhm > PAPER_RADIUS:
        notices.append(
            f"The stars are wide, so the matching radius is one FWHM, {pair.fwhm:.1f} px."
        )
    return PairQuality(
        new=frames[0],
        ref=frames[1],
        fwhm_difference=pair.fwhm,
        registration=registration.description,
        matched_stars=len(registration.ref),
        registration_scatter=registration.scatter,
        flux_scale=pair.flux_scale,
        warnings=tuple(warnings),
        notices=tuple(dict.fromkeys(notices)),
    )


def _frame(
    frame: PreparedFrame,
    matched: MatchedFrame,
    pair: MatchedPair,
    scale: float,
    psf_file: FilePath | None,
    fwhm: float | None,
) -> FrameQuality:
    source = f"{pair.psf_stars} star{'s' * (pair.psf_stars != 1)}"
    if psf_file is not None:
        source = "the given file"
    elif fwhm is not None:
        source = "a Gaussian of the given FWHM"
    psf = matched.psf.at(*pair.middle)
    return FrameQuality(
        psf=psf,
        fwhm=fwhm_of(psf),
        psf_source=source + (", varying across the field" if matched.psf.varies else ""),
        stars=len(frame.sources),
        sky=frame.sky,
        noise=frame.noise.typical,
        gain=scale / matched.photon_variance,
        saturation=frame.saturation,
        spikes=frame.spikes,
    )

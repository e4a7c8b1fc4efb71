"""The report on what each automatic step found, and what it means for the result."""

import numpy as np

from translient_gui.model.notice import Notice, has_code
from translient_gui.model.quality import Defect, FrameQuality, PairQuality
from translient_gui.model.settings import FilePath, Settings
from translient_gui.prepare.agreement import contradictions
from translient_gui.prepare.frame import PreparedFrame
from translient_gui.prepare.linearity import linearity
from translient_gui.prepare.matched import MatchedFrame, MatchedPair
from translient_gui.stats.call import PAPER_RADIUS

NYQUIST_FWHM = 2.3
"""The paper's condition for a well-sampled PSF: the least FWHM, in pixels."""
SMALL_OVERLAP = 0.6
"""Warn if less than this fraction of the reference is covered, which dithering and overscan seldom
cause."""
GRAVE = (
    "not_linear",
    "mask_hides_much",
    "sky_clipped",
    "file_incomplete",
    "distortion_ignored",
    "times_disagree",
    "local_time",
    "clock_unset",
)
"""The codes of the file readers' notices that put results in doubt, and so become warnings."""


def report(
    new: PreparedFrame, ref: PreparedFrame, pair: MatchedPair, settings: Settings
) -> PairQuality:
    """Return the quality report of a matched pair, with its warnings and notices."""
    registration = pair.registration
    read = [*new.info.notices, *ref.info.notices]
    notices = [text for text in read if not has_code(text, *GRAVE)]
    warnings: list[str] = [*pair.warnings, *(text for text in read if has_code(text, *GRAVE))]
    warnings += [*linearity(new, ref, registration), *contradictions(new, ref, registration)]
    frames = (
        _frame(new, pair.new, pair, pair.flux_scale, settings.psf_new, settings.fwhm_new),
        _frame(ref, pair.ref, pair, 1.0, settings.psf_ref, settings.fwhm_ref),
    )
    own_widths = frames[0].fwhm * registration.transform.area**0.5, frames[1].fwhm
    if min(own_widths) < NYQUIST_FWHM:
        text = (
            f"Undersampled (FWHM {min(own_widths):.1f} px, below {NYQUIST_FWHM}): bright stars "
            "subtract less well, and small shifts are harder to see."
        )
        warnings.append(Notice("undersampled", text))
    covered = np.mean(pair.mask[::4, ::4] & np.uint8(Defect.NO_DATA) == 0)
    if covered < SMALL_OVERLAP:
        text = f"Only {covered:.0%} of the reference has data in both frames."
        warnings.append(Notice("small_overlap", text))
    if new.info.band and ref.info.band and new.info.band != ref.info.band:
        text = (
            f"The filters differ ({new.info.band} and {ref.info.band}): a star of unusual colour "
            "will seem to vary."
        )
        warnings.append(Notice("filters_differ", text))
    for frame in (new, ref):
        if frame.contrary_fwhm is not None:
            text = (
                f"The PSF given for {frame.info.name} is {frame.fwhm:.1f} px wide, but what look "
                f"like its stars are {frame.contrary_fwhm:.1f} px."
            )
            warnings.append(Notice("given_width_differs", text))
        if frame.unlisted:
            text = (
                f"{frame.info.name} is crowded: its {len(frame.sources):,} brightest sources serve "
                f"as field stars, and {frame.unlisted:,} fainter ones do not. All are searched."
            )
            notices.append(Notice("source_budget", text))
    if settings.radius is None and pair.fwhm > PAPER_RADIUS:
        text = f"The stars are wide, so the matching radius is one FWHM, {pair.fwhm:.1f} px."
        notices.append(Notice("wide_radius", text))
    return PairQuality(
        new=frames[0],
        ref=frames[1],
        fwhm_difference=pair.fwhm,
        registration=registration.description,
        matched_stars=len(registration.ref),
        registration_scatter=registration.scatter,
        flux_scale=pair.flux_scale,
        warnings=tuple(dict.fromkeys(warnings)),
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
    if pair.psf_stars == 0:
        source = "the point source on the galaxy"
    if psf_file is not None:
        source = "the given file"
    elif fwhm is not None:
        source = "a Gaussian of the given FWHM"
    psf = matched.psf.at(*pair.middle)
    return FrameQuality(
        psf=psf,
        fwhm=matched.fwhm,
        psf_source=source + (", varying across the field" if matched.psf.varies else ""),
        stars=len(frame.sources),
        sky=frame.sky,
        noise=frame.noise.typical,
        gain=scale / matched.photon_variance,
        saturation=frame.saturation,
        spikes=frame.spikes,
    )

"""What two frames' headers say, checked against the stars and the noise that they share."""

from typing import TYPE_CHECKING

import numpy as np

from translient_gui.formats.headers.solutions import SAME_SOLUTION, angle, separation
from translient_gui.formats.headers.wcs import to_icrs
from translient_gui.model.arrays import Image
from translient_gui.model.notice import Notice
from translient_gui.model.sky import pixel_scale
from translient_gui.prepare.frame import PreparedFrame
from translient_gui.prepare.register.registration import LEAST_MATCHED, WCS_LOCK, Registration

if TYPE_CHECKING:
    from astropy.wcs import WCS

SAME_STAR = 2.0
"""Sky solutions that differ by less than this many FWHMs still point at the same star."""
COMPARED_STARS = 200
SAME_NOISE = 0.8
"""Two frames are copies of one exposure if their finest detail correlates above this. Separate
exposures share the detector's pattern but correlate less, since each has its own photon noise."""
NOISE_PATCH = 256
"""The side, in pixels, of the central patch in which the noise is compared."""


def disagreement(new: "WCS", ref: "WCS", registration: Registration, fwhm: float) -> float:
    """Return two sky solutions' offset on the same stars, in arcseconds; 0 if they agree."""
    if len(registration.ref) < LEAST_MATCHED:
        return 0.0
    stars = registration.new[:COMPARED_STARS], registration.ref[:COMPARED_STARS]
    with WCS_LOCK:
        places = [to_icrs(wcs, s.x, s.y) for wcs, s in zip((new, ref), stars, strict=True)]
        scale = pixel_scale(ref)
    apart = float(np.median(separation(*places)))
    return apart if apart > max(SAME_SOLUTION, SAME_STAR * fwhm * scale) else 0.0


def contradictions(
    new: PreparedFrame, ref: PreparedFrame, registration: Registration
) -> list[Notice]:
    """Return warnings if the sky solutions disagree, or if both frames are one exposure."""
    first, second, notices = new.info, ref.info, []
    if (
        first.wcs
        and second.wcs
        and (apart := disagreement(first.wcs, second.wcs, registration, ref.fwhm))
    ):
        text = (
            f"The sky solutions of {first.name} and {second.name} are {angle(apart)} apart on "
            f"the same stars, so one is wrong. RA and Dec come from {second.name}."
        )
        notices.append(Notice("solutions_disagree", text))
    if first.time is not None and first.time == second.time and share_noise(new.image, ref.image):
        text = (
            f"{first.name} and {second.name} have the same time and the same noise: they are "
            "copies of one exposure, between which nothing in the sky can change."
        )
        notices.append(Notice("same_exposure", text))
    return notices


def share_noise(first: Image, second: Image) -> bool:
    """Return whether two images on the same pixels are one exposure, however calibrated."""
    if first.shape != second.shape:
        return False
    top, left = (max((n - NOISE_PATCH) // 2, 0) for n in first.shape)
    patches = (
        image[top : top + NOISE_PATCH, left : left + NOISE_PATCH] for image in (first, second)
    )
    # Two pixels apart, so that a colour mosaic cancels; signs, so that stars count for little.
    a, b = (np.sign(np.nan_to_num(p[:, 2:] - p[:, :-2])) for p in patches)
    agreeing = np.sum(a * b) / max(np.count_nonzero(a * b), 1)
    return bool(np.sin(np.pi / 2 * agreeing) > SAME_NOISE)

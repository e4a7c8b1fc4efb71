"""Whether counts are proportional to light, as the stars show it.

In a linear frame every unsaturated star has one shape. A stretch lifts the wings of a bright star
against its core, so that stars grow wider the brighter they are, long before any is saturated.
"""

import math

import numpy as np

from translient_gui.model.arrays import Array
from translient_gui.model.notice import Notice, has_code
from translient_gui.model.quality import Defect
from translient_gui.numerics.stamps import values_at
from translient_gui.prepare.frame import PreparedFrame
from translient_gui.prepare.register.registration import Registration
from translient_gui.prepare.stars import CLEAR_SNR, Sources

FEWEST_STARS, MOST_STARS = 8, 150
BELOW_CEILING = 0.85
"""A star flagged as saturated is still used if it peaks below this fraction of the highest peak."""
WIDENED = 1.12
"""Suspect a stretch if bright stars are this many times wider than faint ones. Charge spreading
adds only a few per cent."""
BENT_SCALE = 0.25
"""Warn if the flux ratios of bright and of faint stars differ by this many magnitudes."""
RANK_CORRELATION_SIGMA = 4.0
"""A trend needs a rank correlation of this significance, in σ."""
LEAST_RANK_CORRELATION = 0.75
"""The least rank correlation: a stretch widens every bright star, and galaxies only some."""
GRADUAL = 0.15
"""At least this fraction of a trend must lie between the faint and the intermediate stars."""
HEADROOM = 60.0
"""Look for a strong stretch only if the highest peak is within this many σ of the sky. A stretch
for display leaves 10 to 35σ, a camera hundreds."""
PRESSED = 0.6, 0.93
"""A star that peaks between these fractions of the highest peak is bright but not clipped."""
PILED_UP = 0.8
"""If this fraction of the clear stars reaches `PRESSED`, the ceiling is not camera saturation."""
SQUEEZED = 1.2
"""Suspect a strong stretch if those bright stars are this many times wider than the narrow
stars."""
_IF_NOT_LINEAR = (
    "If the counts are not linear, changes of brightness come out wrong; use raw frames if you can."
)


def linearity(new: PreparedFrame, ref: PreparedFrame, registration: Registration) -> list[Notice]:
    """Return warnings for frames whose counts do not look proportional to light.

    Only sources seen in both frames are used, which leaves out cosmic rays.
    """
    notices, known = [], False
    for frame, stars in ((new, registration.new), (ref, registration.ref)):
        name = frame.info.name
        if any(has_code(notice, "not_linear") for notice in frame.info.notices):
            known = True
        elif max(widening(frame, stars) / WIDENED, squeezing(frame, stars) / SQUEEZED) > 1:
            text = (
                f"In {name}, bright stars are wider than faint ones, as after a stretch or near "
                f"the full well. {_IF_NOT_LINEAR}"
            )
            notices.append(Notice("not_linear", text, name))
    if not (known or notices) and abs(bend := bending(registration)) > BENT_SCALE:
        text = (
            f"Between {new.info.name} and {ref.info.name}, bright and faint stars change by "
            f"{abs(bend):.1f} mag against each other. {_IF_NOT_LINEAR}"
        )
        notices.append(Notice("scales_differ", text, new.info.name))
    return notices


def widening(frame: PreparedFrame, stars: Sources) -> float:
    """Return the ratio of bright stars' FWHM to faint stars', or 1 if there is no clear trend."""
    stars = stars[(stars.snr > CLEAR_SNR) & (stars.defects & Defect.NO_DATA == 0)]
    if len(stars) < FEWEST_STARS:
        return 1.0
    peaks = values_at(frame.image, stars.x, stars.y)
    usable = stars.intact | (peaks < BELOW_CEILING * peaks.max())
    # By the peak and not the flux, which would itself grow with the width.
    return math.exp(_trend(peaks[usable], np.log(stars.fwhm[usable])))


def squeezing(frame: PreparedFrame, stars: Sources) -> float:
    """Return the ratio of bright stars' FWHM to narrow stars' under a strong stretch, or else 1.

    Such a stretch presses all peaks under a low ceiling, so that they no longer rank the stars.
    """
    stars = stars[(stars.snr > CLEAR_SNR) & (stars.defects & Defect.NO_DATA == 0)]
    peaks = values_at(frame.image, stars.x, stars.y)
    if len(stars) < FEWEST_STARS or peaks.max() > HEADROOM * frame.noise.typical:
        return 1.0
    order = np.argsort(-peaks)
    share = peaks[order] / peaks.max()
    pressed = order[(share > PRESSED[0]) & (share < PRESSED[1])][:FEWEST_STARS]
    if np.mean(share > PRESSED[0]) > PILED_UP:
        pressed = np.argsort(-stars.flux)[:3]
    if len(pressed) < 3:
        return 1.0
    return float(np.median(stars.fwhm[pressed]) / np.quantile(stars.fwhm, 0.2))


def bending(registration: Registration) -> float:
    """Return the magnitudes by which bright stars change more than faint ones; 0 if no trend."""
    new, ref = registration.new, registration.ref
    usable = new.intact & ref.intact & (np.minimum(new.snr, ref.snr) > CLEAR_SNR)
    first, second = np.log(new.flux[usable]), np.log(ref.flux[usable])
    return 2.5 / math.log(10) * _trend(first + second, first - second)


def _trend(brightness: Array, values: Array) -> float:
    """Return the brightest stars' value minus the faintest stars', or 0 if no steady trend."""
    ordered = values[np.argsort(brightness)[::-1]]
    # Faint sources are noisy and often galaxies, so the trend may be clear only without them.
    for reach in np.unique(np.minimum(FEWEST_STARS * 1.5 ** np.arange(16), len(values)))[::-1]:
        if (count := int(reach)) < FEWEST_STARS:
            break
        chosen = ordered[np.linspace(0, count - 1, min(count, MOST_STARS)).astype(int)]
        ranks = np.argsort(np.argsort(chosen))
        rho = abs(np.corrcoef(np.arange(len(chosen)), ranks)[0, 1])
        sure = math.atanh(min(rho, 0.999)) * math.sqrt(len(chosen) - 3)
        bright, middle, faint = (float(np.median(part)) for part in np.array_split(chosen, 3))
        # Saturation widens only the brightest.
        gradual = (middle - faint) * np.sign(bright - faint) > GRADUAL * abs(bright - faint)
        if rho > LEAST_RANK_CORRELATION and sure > RANK_CORRELATION_SIGMA and gradual:
            return bright - faint
    return 0.0

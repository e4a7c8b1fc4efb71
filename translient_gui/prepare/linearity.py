"""Whether counts are proportional to light, as the stars show it.

In a linear frame every unsaturated star has one shape. A stretch lifts the wings of a bright star
against its core, so that stars grow wider the brighter they are, long before any is saturated.
"""

import math

import numpy as np

from translient_gui.formats.headers.describe import NOT_LINEAR
from translient_gui.model.arrays import Array
from translient_gui.model.notice import Notice, has_code
from translient_gui.model.quality import Defect
from translient_gui.numerics.stamps import values_at
from translient_gui.prepare.frame import PreparedFrame
from translient_gui.prepare.register.registration import Registration
from translient_gui.prepare.stars import CLEAR_SNR, Sources

FEWEST_STARS, MOST_STARS = 8, 150
BELOW_CEILING = 0.85
"""A share of the highest peak, below which a star counts though it was taken for saturated."""
WIDENED = 1.12
"""The bright stars' width over the faint ones'. Charge that spreads adds a few per cent."""
BENT_SCALE = 0.25
"""Magnitudes between the flux ratios of bright and of faint stars."""
RANK_CORRELATION_SIGMA = 4.0
"""σ of the rank correlation."""
LEAST_RANK_CORRELATION = 0.75
"""The least rank correlation: a stretch widens every bright star, and galaxies only some."""
GRADUAL = 0.15
"""The least share of the trend that lies between the faint stars and the middling ones."""
HEADROOM = 60.0
"""σ from the sky to the highest peak. A stretch for the eye leaves 10 to 35, a camera hundreds."""
PRESSED = 0.6, 0.93
"""Shares of the highest peak between which a star is bright, but not cut off by saturation."""
PILED_UP = 0.8
"""If this share of the clear stars reaches that range, the ceiling is no camera's."""
SQUEEZED = 1.2
"""How much wider than the narrow stars those must be."""


def linearity(new: PreparedFrame, ref: PreparedFrame, registration: Registration) -> list[Notice]:
    """Only sources seen in both frames count, which leaves out cosmic rays."""
    notices, known = [], False
    for frame, stars in ((new, registration.new), (ref, registration.ref)):
        name = frame.info.name
        if any(has_code(notice, "not_linear") for notice in frame.info.notices):
            known = True
        elif max(widening(frame, stars) / WIDENED, squeezing(frame, stars) / SQUEEZED) > 1:
            text = (
                f"{name} does not look linear: the brighter its stars, the wider they are, as "
                f"after a stretch. {NOT_LINEAR}"
            )
            notices.append(Notice("not_linear", text, name))
    if not (known or notices) and abs(bend := bending(registration)) > BENT_SCALE:
        text = (
            f"{new.info.name} or {ref.info.name} does not look linear: between them, bright and "
            f"faint stars change by {abs(bend):.1f} mag against each other. {NOT_LINEAR}"
        )
        notices.append(Notice("scales_differ", text, new.info.name))
    return notices


def widening(frame: PreparedFrame, stars: Sources) -> float:
    """How much wider bright stars are than faint ones; 1 unless that is a clear trend."""
    stars = stars[(stars.snr > CLEAR_SNR) & (stars.defects & Defect.NO_DATA == 0)]
    if len(stars) < FEWEST_STARS:
        return 1.0
    peaks = values_at(frame.image, stars.x, stars.y)
    usable = stars.intact | (peaks < BELOW_CEILING * peaks.max())
    # By the peak and not the flux, which would itself grow with the width.
    return math.exp(_trend(peaks[usable], np.log(stars.fwhm[usable])))


def squeezing(frame: PreparedFrame, stars: Sources) -> float:
    """The same for a strong stretch, which presses all peaks under a low ceiling, so that they
    no longer tell the stars' order."""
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
    """Magnitudes by which bright stars change more than faint ones; 0 unless a clear trend."""
    new, ref = registration.new, registration.ref
    usable = new.intact & ref.intact & (np.minimum(new.snr, ref.snr) > CLEAR_SNR)
    first, second = np.log(new.flux[usable]), np.log(ref.flux[usable])
    return 2.5 / math.log(10) * _trend(first + second, first - second)


def _trend(brightness: Array, values: Array) -> float:
    """The brightest stars' value less the faintest ones', if the values follow all the way."""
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

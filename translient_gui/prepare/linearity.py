"""Whether counts are proportional to light, as the stars show it.

In a linear frame every unsaturated star has one shape. A stretch lifts the wings of a bright star
against its core, so that stars grow wider the brighter they are, long before any is saturated.
"""

import math

import numpy as np

from translient_gui.formats.describe import NOT_LINEAR
from translient_gui.model.arrays import Array
from translient_gui.model.notice import Notice, has_code
from translient_gui.model.quality import Defect
from translient_gui.prepare.frame import PreparedFrame
from translient_gui.prepare.registration import Registration
from translient_gui.prepare.stamps import values_at
from translient_gui.prepare.stars import CLEAR_SNR, Sources

FEWEST_STARS = 8
BELOW_CEILING = 0.85
"""A share of the highest peak, below which a star counts though it was taken for saturated."""
WIDENED = 1.12
"""The bright stars' width over the faint ones'. Charge that spreads adds a few per cent."""
BENT_SCALE = 0.25
"""Magnitudes between the flux ratios of bright and of faint stars."""
SURE = 4.0
"""σ of the rank correlation."""
TIGHT = 0.75
"""The least rank correlation: a stretch widens every bright star, and galaxies only some."""


def linearity(new: PreparedFrame, ref: PreparedFrame, registration: Registration) -> list[Notice]:
    """Only sources seen in both frames count, which leaves out cosmic rays."""
    notices, known = [], False
    for frame, stars in ((new, registration.new), (ref, registration.ref)):
        name = frame.info.name
        if any(has_code(notice, "not_linear") for notice in frame.info.notices):
            known = True
        elif widening(frame, stars) > WIDENED:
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


def bending(registration: Registration) -> float:
    """Magnitudes by which bright stars change more than faint ones; 0 unless a clear trend."""
    new, ref = registration.new, registration.ref
    usable = new.intact & ref.intact & (np.minimum(new.snr, ref.snr) > CLEAR_SNR)
    first, second = np.log(new.flux[usable]), np.log(ref.flux[usable])
    return 2.5 / math.log(10) * _trend(first + second, first - second)


def _trend(brightness: Array, values: Array) -> float:
    """The brightest quarter's median less the faintest quarter's, if the values follow closely."""
    if len(values) < FEWEST_STARS:
        return 0.0
    order = np.argsort(brightness)[::-1]
    # Faint stars are the many; so that they do not drown the trend, ranks are taken in steps.
    order = order[np.unique(np.geomspace(1, len(order), 80).round().astype(int)) - 1]
    values, count = values[order], len(order)
    rho = abs(np.corrcoef(np.arange(count), np.argsort(np.argsort(values)))[0, 1])
    if rho < TIGHT or math.atanh(min(rho, 0.999)) * math.sqrt(count - 3) < SURE:
        return 0.0
    quarter = max(count // 4, 3)
    return float(np.median(values[:quarter]) - np.median(values[-quarter:]))

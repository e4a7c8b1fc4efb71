"""Positions whose flux scatters or trends over a sequence, and the stars to compare them with."""

import numpy as np

from translient_gui.detect.clues import Clues
from translient_gui.detect.places import Places
from translient_gui.model.notice import Notice
from translient_gui.model.sequence import FRAMES_FOR_DIPS
from translient_gui.numerics.stamps import Neighbours
from translient_gui.prepare.stars import Sources
from translient_gui.subtract.series import Series

MOST_CONTROLS = 240
"""The most control stars, measured for comparison: the brightest, and a sample of the rest."""
PRECISE_SNR = 50.0
"""Above this S/N, aperture photometry shows changes that are too shallow for the differences."""
OPEN_SKY = 2.0
"""A seed over this many FWHMs from a star cannot slide onto the star's residuals when centred."""
ON_STAR, BESIDE_STAR = 0.3, 1.3
"""A seed within `ON_STAR` FWHMs of a star is that star. Within `BESIDE_STAR` FWHMs, both the seed
and the star are measured."""


def propose(clues: Clues) -> Places:
    """Propose the varying positions, the stars beside them, and the control stars."""
    series, seeds = clues.series, clues.leads.seeds
    whole, half = whole_stars(series), MOST_CONTROLS // 2
    stars = whole.points
    ranks = np.r_[np.arange(half), np.linspace(half, max(len(stars) - 1, half), half)]
    controls = np.unique(ranks[ranks < len(stars)].astype(int))
    left_out = np.count_nonzero(np.delete(whole.snr, controls) > PRECISE_SNR)
    if left_out and len(series) >= FRAMES_FOR_DIPS:
        text = (
            f"Changes of a few per cent, such as transits, were looked for on {len(controls)} "
            f"stars, the {half} brightest among them. On {left_out:,} other bright stars, only "
            "a larger change would be listed."
        )
        clues.notices.append(Notice("shallow_search_limited", text))
    near, apart = Neighbours(stars).nearest(seeds)
    chosen = np.union1d(controls, near[apart < BESIDE_STAR * series.fwhm])
    apart = apart.min(axis=1, initial=np.inf) / series.fwhm
    free, none = apart >= ON_STAR, np.zeros(len(chosen), bool)
    return Places.fixed(
        np.concatenate([stars[chosen], seeds[free]]),
        len(series),
        control=np.r_[np.isin(chosen, controls), ~free[free]],
        rough=np.r_[none, free[free]],
        on_open_sky=np.r_[none, apart[free] > OPEN_SKY],
    )


def whole_stars(series: Series) -> Sources:
    """Return the unsaturated, uncut stars, brightest first."""
    stars = series.sources
    return stars[stars.intact & (stars.snr > 5) & (stars.fwhm > 0.6 * series.earliest.fwhm)]

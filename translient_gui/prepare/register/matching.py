"""Cross-matches the sources of two frames, and judges whether the match could be chance."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from translient_gui.model.arrays import Array
from translient_gui.model.quality import Defect
from translient_gui.numerics.stamps import Neighbours, values_at
from translient_gui.prepare.frame import PreparedFrame
from translient_gui.prepare.register.odds import log_odds
from translient_gui.prepare.register.transform import Transform, fit_transform
from translient_gui.prepare.star_width import Locus
from translient_gui.prepare.stars import CENTROID_ERROR, NARROWEST_STAR, WIDTH_TOLERANCE, Sources
from translient_gui.prepare.target import is_central, without_target

CENTROID_FLOOR = 0.02
"""The least centroid error in pixels, so that the brightest star, perhaps the target, cannot
dominate the fit."""
MOST_FITTED = 1500
"""Fit at most this many of the brightest stars; fainter ones would add little weight."""
RECURRING_SHARE = 1 / 3
"""At least this fraction of a frame's brightest stars is found again in a frame of the same sky,
even a far shallower one. For cosmic rays the fraction is a few per cent."""
BRIGHTEST_STARS = 12
"""The number of a locus's brightest stars on which `RECURRING_SHARE` is tested."""


def match_radius(fwhm: float) -> float:
    """Return the distance in pixels within which two sources match: about half a FWHM."""
    return 1.2 + 0.3 * fwhm


@dataclass(frozen=True)
class Match:
    """Two frames under one trial transform."""

    new: PreparedFrame
    ref: PreparedFrame
    transform: Transform

    @property
    def fwhm(self) -> float:
        """The larger of the two frames' FWHMs, in the new frame's pixels."""
        return max(self.new.fwhm, self.ref.fwhm * math.sqrt(self.transform.area))

    @cached_property
    def partners(self) -> tuple[Sources, Sources]:
        """The new and the reference frame's sources that are each other's nearest."""
        new, ref = self.new.sources, self.ref.sources
        if len(new) == 0 or len(ref) == 0:
            return new[:0], ref[:0]
        placed = self.transform(ref.x, ref.y)
        near, apart = (a[:, 0] for a in Neighbours(new.points).nearest(placed))
        close = np.flatnonzero(apart < match_radius(self.fwhm))
        close = close[np.argsort(apart[close], kind="stable")]
        close = np.sort(close[np.unique(near[close], return_index=True)[1]])
        return new[near[close]], ref[close]

    @property
    def displacement(self) -> float:
        """Pixels by which the transform moves the typical matched source."""
        places = self.partners[1].points
        moved = np.hypot(*(self.transform(*places.T) - places).T)
        return float(np.median(moved)) if len(moved) else 0.0

    @property
    def moved(self) -> bool:
        """Whether the sky has moved relative to the detector by more than the match radius."""
        return self.displacement > match_radius(self.fwhm)

    def refined(self, by_header: Transform | None = None) -> "Match":
        """Fit, match again and repeat, so that a guess good in one corner spreads to the rest."""
        match, matched = self, 0
        for _ in range(8):
            there, here = match.partners
            if len(here) == 0:
                break
            settled, matched = len(here) <= 1.02 * matched, len(here)
            good = there.starlike(self.new.fwhm) & here.starlike(self.ref.fwhm)
            good |= np.count_nonzero(good) < 3
            if np.count_nonzero(others := without_target(good, here.points, self.ref)):
                good = others
            there, here = there[good][:MOST_FITTED], here[good][:MOST_FITTED]
            guess, zoom = match.transform, math.sqrt(match.transform.area)
            noise = np.hypot(self.new.fwhm / there.snr, zoom * self.ref.fwhm / here.snr)
            errors = np.hypot(CENTROID_ERROR * noise, CENTROID_FLOOR)
            fitted = fit_transform(
                there.points, here.points, errors, guess, self.new.info.shape, by_header
            )
            if not fitted.area > 0.5 * match.transform.area:
                break
            match = Match(self.new, self.ref, fitted)
            if settled:
                break
        return match

    @cached_property
    def log_odds(self) -> float:
        """The log odds, against chance, that both frames show the same sky under this transform."""
        new, ref = (sky_sources(frame)[:MOST_FITTED] for frame in (self.new, self.ref))
        placed = self.transform(ref.x, ref.y)
        # Observers centre their target, so sources in both middles agree whatever the field.
        free = is_central(ref.points, self.ref) & is_central(placed, self.new)
        ref = ref[_covers(self.new, placed) & ~free]
        new = new[_covers(self.ref, self.transform.back(new.points))]
        return log_odds(new, ref, self.transform, self.fwhm)

    def recurs(self, locus: Locus, of_new: bool) -> bool:
        """Return whether this locus's brightest stars are found again in the other frame."""
        stars, other = locus.stars, self.ref if of_new else self.new
        places = self.transform.back(stars.points) if of_new else self.transform(stars.x, stars.y)
        places = places[_covers(other, places)][:BRIGHTEST_STARS]
        seen = Sources.joined([other.sources, *(each.stars for each in other.loci)])
        apart = Neighbours(seen.points).nearest(places)[1]
        found = np.count_nonzero(apart < match_radius(max(other.fwhm, locus.fwhm)))
        return bool(found >= RECURRING_SHARE * len(places))

    @cached_property
    def recurring(self) -> int:
        """The number of frames, 0 to 2, whose presumed stars are found again in the other."""
        return self.recurs(self.new.loci[0], True) + self.recurs(self.ref.loci[0], False)


def sky_sources(frame: PreparedFrame) -> Sources:
    """Return a frame's sources without the artefacts of the detector.

    The remains of hot pixels and cosmic rays are narrower than any star, and the glow along the
    border is wider.
    """
    sources, (h, w) = frame.sources, frame.info.shape
    border = np.minimum(sources.points, [w - 1, h - 1] - sources.points).min(axis=1) < frame.fwhm
    glow = border & (np.log(sources.fwhm / frame.fwhm) > WIDTH_TOLERANCE)
    return sources[(sources.fwhm > NARROWEST_STAR * frame.fwhm) & ~glow]


def _covers(frame: PreparedFrame, places: Array) -> Array:
    inside = ((places > -0.5) & (places < np.array(frame.info.shape[::-1]) - 0.5)).all(axis=1)
    places = np.where(inside[:, None], places, 0)
    return inside & (values_at(frame.mask, *places.T) & np.uint8(Defect.NO_DATA) == 0)

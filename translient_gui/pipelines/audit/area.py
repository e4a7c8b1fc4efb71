"""How much of the field was searched: its masks, and where bright planted sources were lost."""

import cv2
import numpy as np

from translient_gui.model.arrays import Array
from translient_gui.model.audit import SearchedArea, Unsearched
from translient_gui.model.quality import Defect
from translient_gui.numerics.stamps import values_at

WIDEST_MARGIN = {Defect.NO_DATA: 3.0, Defect.SATURATED: 6.0}
"""The widest unsearched margin to look for around each kind of mask, in FWHMs."""


class Clearance:
    """Each pixel's distance from the masks; the outside of the frame counts as having no data."""

    def __init__(self, mask: Array, fwhm: float) -> None:
        self.shape, self.fwhm = mask.shape, fwhm
        self.pixels: dict[Defect, Array] = {}
        for defect in WIDEST_MARGIN:
            clear = (mask & np.uint8(defect) == 0).view(np.uint8)
            clear = np.pad(clear, 1, constant_values=defect != Defect.NO_DATA)
            distance = cv2.distanceTransform(clear, cv2.DIST_L2, 5)[1:-1, 1:-1]
            self.pixels[defect] = np.minimum(distance, 255, out=distance).round().astype(np.uint8)

    def of(self, defect: Defect, places: Array) -> Array:
        """Return each position's distance from this kind of mask, in pixels."""
        return values_at(self.pixels[defect], places[..., 0], places[..., 1])

    def least(self, places: Array) -> Array:
        """Return each position's distance from the nearer mask; 0 outside the frame."""
        inside = ((places > -0.5) & (places < np.array(self.shape[::-1]) - 0.5)).all(axis=-1)
        return inside * np.minimum(*(self.of(defect, places) for defect in self.pixels))

    def anywhere(self, rng: np.random.Generator, count: int) -> Array:
        """Draw `count` random positions, and return those that are not masked."""
        places = rng.random((count, 2)) * self.shape[::-1] - 0.5
        return places[self.least(places) > 0]

    def beside(self, defect: Defect, rng: np.random.Generator) -> Array:
        """Return random unmasked positions that may lie in this mask's margin."""
        places = self.anywhere(rng, 100_000)
        return places[self.of(defect, places) < WIDEST_MARGIN[defect] * self.fwhm]


def searched_area(clearance: Clearance, places: Array, listed: Array, fair: Array) -> SearchedArea:
    """Estimate the searched area from which bright planted sources were recovered.

    The ``fair`` sources were placed anywhere in the field, and the rest beside a mask.
    """
    unsearched = np.zeros(clearance.shape, np.uint8)
    for defect, pixels in clearance.pixels.items():
        distances = clearance.of(defect, places)
        near = distances < WIDEST_MARGIN[defect] * clearance.fwhm
        unsearched[pixels <= _margin(distances[near], listed[near])] = Unsearched.MARGIN
    unsearched[clearance.pixels[Defect.SATURATED] == 0] = Unsearched.SATURATED
    unsearched[clearance.pixels[Defect.NO_DATA] == 0] = Unsearched.NO_DATA
    names = dict(zip(("no_data", "saturated", "margins"), Unsearched, strict=True))
    shares = {
        name: int(np.count_nonzero(unsearched == np.uint8(why))) / unsearched.size
        for name, why in names.items()
    }
    outside = values_at(unsearched, places[:, 0], places[:, 1]) == 0
    sample = listed[outside & fair]
    # Without a planted source as evidence, no area counts as searched.
    lost = 1 - float(sample.mean()) if len(sample) else 1.0
    shares["elsewhere"] = (1 - sum(shares.values())) * lost
    return SearchedArea(
        unsearched=unsearched, shares=shares, tried=places[outside], lost=places[outside & ~listed]
    )


def _margin(distances: Array, listed: Array) -> int:
    """Return the distance within which lost planted sources most outnumber recovered ones."""
    balance = np.bincount(distances, np.where(listed, -1, 1), minlength=1).cumsum()
    return int(balance.argmax())

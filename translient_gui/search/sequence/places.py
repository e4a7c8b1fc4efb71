"""The fixed places that are measured in every frame, and the stars among them as a yardstick."""

from dataclasses import dataclass

import numpy as np

from translient_gui.model.arrays import Array
from translient_gui.prepare.stamps import Neighbours
from translient_gui.search.sequence.readings import Readings
from translient_gui.subtract.series import Series

MOST_CONTROLS = 240
PEERS = 15


@dataclass(frozen=True)
class Places:
    points: Array
    control: Array
    """Which were picked for their brightness alone, and so show what stars usually do."""
    source: Array
    """Which are on a source of the earliest frame."""


def choose_places(series: Series, seeds: Array) -> Places:
    """The seeds, the sources beside them, and a sample of all stars as the yardstick."""
    stars = series.sources
    stars = stars[stars.intact & (stars.snr > 5) & (stars.fwhm > 0.6 * series.earliest.fwhm)]
    half = MOST_CONTROLS // 2
    ranks = np.r_[np.arange(half), np.linspace(half, max(len(stars) - 1, half), half)]
    controls = np.unique(ranks[ranks < len(stars)].astype(int))
    near, apart = Neighbours(stars.points).nearest(seeds)
    chosen = np.union1d(controls, near[apart < 1.3 * series.fwhm])
    free = seeds[~(apart < 0.3 * series.fwhm).any(axis=1)]
    none = np.zeros(len(free), bool)
    return Places(
        np.concatenate([stars.points[chosen], free]),
        np.r_[np.isin(chosen, controls), none],
        np.r_[np.ones(len(chosen), bool), none],
    )


def listing_limit(series: Series) -> float:
    """The score from which an object is listed: one above the threshold of a single pair."""
    return series.settings.threshold + 1


def usual(values: Array, controls: Array, r: Readings) -> Array:
    """The median among the control stars nearest in brightness; 0 if there are too few."""
    if np.count_nonzero(controls) < 5:
        return np.zeros(len(values))
    light = np.median(r.flux, axis=1) / np.median(r.noise)
    level = np.log(np.maximum(light, 1))[:, None]
    near = Neighbours(level[controls]).nearest(level, PEERS)[0]
    return np.median(values[controls][near], axis=1)
